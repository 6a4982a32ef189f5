"""What a builder takes to the workshop: the sizes, a drawing with its dimensions, and how far to trust them."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from reactenna.report.dimensions import dimensioned
from reactenna.report.headlines import Summary
from reactenna.report.html import Section, Table
from reactenna.report.parts import PartLists, Rows
from reactenna.report.ruler import Ruler
from reactenna.synthesis.problem.figures import described_in_summary

_MOST_WIRES = 60
_MOST_GOALS = 12
# A second view is drawn unless the antenna's least extent is under this share of its greatest.
_FLAT = 0.05
_HEADINGS = {
    "length_mm": "Length",
    "diameter_mm": "Diameter",
    "x_mm": "x",
    "y_mm": "y",
    "z_mm": "z",
    "length_before_mm": "Length before",
}


def _symbol_table(rows: Rows) -> Table:
    cells = [[row["symbol"], f"{row['value']:.10g}", f"{row['value_before']:.6g}"] for row in rows]
    return Table(["Symbol", "Value", "Before"], cells, "resized.nec is your own deck with these values.")


def _length_table(rows: Rows, ruler: Ruler, label: str, note: str) -> Table:
    """Return rows of lengths in the ruler's unit, each under its `label`. A column that is all 0 is left out."""
    keys = [key for key in _HEADINGS if any(row.get(key) for row in rows)]
    cells = []
    for row in rows:
        lengths = np.round(ruler.in_unit([row[key] / 1e3 for key in keys]), 7)
        cells.append([str(row[label]), *(f"{length:z.10g}" for length in lengths)])
    return Table([label.title(), *(f"{_HEADINGS[key]} ({ruler.unit})" for key in keys)], cells, note)


def _size_tables(parts: PartLists, ruler: Ruler) -> Iterator[Table]:
    if parts.wires:
        note = "wires.csv has every wire. Places are those of their middles."
        yield _length_table(parts.wires[:_MOST_WIRES], ruler, "tag", note)
    if "symbol" in parts.sizes[0]:
        yield _symbol_table(parts.sizes)
    else:
        yield _length_table(parts.sizes, ruler, "element", "The same is in sizes.csv.")


def convergence_tables(summary: Summary) -> Iterator[Table]:
    """Yield, for each goal that was solved again with finer segments, how much that changes its figures."""
    for goal in summary["goals"][:_MOST_GOALS]:
        finer = goal["finer_segments"]
        if not finer:
            continue
        rows = []
        for figure in described_in_summary(summary):
            coarse_value = goal.get(figure.key)
            fine_value = finer.get(figure.key)
            if coarse_value is not None and fine_value is not None:
                change = f"{fine_value - coarse_value:+z.2f}"
                rows.append([figure.title, figure.text(coarse_value), figure.text(fine_value), change])
        average = "not physical" if finer["average_gain"] is None else f"{finer['average_gain']:.3f}"
        note = f"The average-gain test, with every loss taken out, gives {average}. A perfect model gives 1."
        headings = [goal["name"] or "Figure", *(f"{count} segments" for count in finer["segments"]), "Change"]
        yield Table(headings, rows, note)


def sizes_section(summary: Summary, parts: PartLists, geometry: xr.Dataset, ruler: Ruler) -> Section:
    """Return the drawing and the tables of a design that has changed its wires."""
    extents = np.ptp(np.vstack([geometry["start"].values, geometry["end"].values]), axis=0)
    views = [dimensioned(geometry, ruler.unit)]
    if extents.min() > _FLAT * extents.max():
        views.append(dimensioned(geometry, ruler.unit, across=1))
    text = ruler.rounding_note(parts.steps.get("size")) or "Every figure in this report is for these sizes as printed."
    return Section("Sizes", text, views, [*_size_tables(parts, ruler), *convergence_tables(summary)])
