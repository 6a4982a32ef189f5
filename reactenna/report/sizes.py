"""What a builder takes to the workshop: the sizes, a drawing with its dimensions, and how far to trust them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from reactenna.basics.arrays import FloatArray
from reactenna.basics.units import LENGTH
from reactenna.report.drawing import BLUE, GREY, RED, Caption, add_legend, picture
from reactenna.report.headlines import Summary
from reactenna.report.html import Section, Table
from reactenna.report.parts import PartLists, Rows
from reactenna.synthesis.problem.figures import standard_and

_MOST_DIMENSIONS, _MOST_WIRES = 24, 60
_WORDS = {"fontsize": 7, "ha": "center", "va": "center", "bbox": {"color": "white", "pad": 0.5}}


def _number(value: float) -> str:
    return f"{round(value, 3) + 0.0:.6g}"


def _dimension(axes: Any, start: FloatArray, end: FloatArray, shift: FloatArray, *, turn: float) -> None:
    """An arrow between two points, drawn `shift` away from them."""
    for point in (start, end):
        axes.plot(*np.column_stack([point, point + 1.15 * shift]), color=GREY, lw=0.4)
    style = {"arrowstyle": "<->", "lw": 0.6, "color": GREY, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 6}
    axes.annotate("", start + shift, end + shift, arrowprops=style)
    axes.text(*((start + end) / 2 + shift), _number(float(np.linalg.norm(end - start))), rotation=turn, **_WORDS)


@picture(4.0)
def dimensioned(axes: Any, geometry: xr.Dataset, unit: str, *, across: int = 0) -> Caption:
    """Seen along the axis in which the wires are least spread, or with `across`, along the next."""
    wires, first = (
        np.stack([geometry[f"{own}{end}"].values for end in ("start", "end")], axis=1) / LENGTH.units[unit]
        for own in ("", "first_")
    )
    shown = np.sort(np.delete(np.argsort(np.ptp(wires, axis=(0, 1)), kind="stable"), across))
    lengths, wires = np.linalg.norm(wires[:, 1] - wires[:, 0], axis=1), wires[..., shown]
    for own, style in (
        (first[..., shown], {"color": "#c8c8c8", "lw": 0.8, "ls": "--", "label": "before"}),
        (wires, {"color": BLUE, "lw": 1.5}),
    ):
        for wire in own:
            axes.plot(*wire.T, **style)
    feeds = geometry["port_position"].values[geometry["is_driven"].values == 1][:, shown] / LENGTH.units[unit]
    axes.plot(*feeds.T, "*", color=RED, ms=8, label="feed" if len(feeds) else None)
    low, high, spans = wires.min(axis=(0, 1)), wires.max(axis=(0, 1)), wires[:, 1] - wires[:, 0]
    gap, is_whole = 0.07 * (high - low).max(), np.linalg.norm(spans, axis=1) > 0.999 * lengths
    are_elements = is_whole.all() and np.abs(spans[:, 0]).max() < 1e-9 * gap
    labelled = (
        range(len(wires)) if are_elements else np.unique(np.where(is_whole, lengths.round(6), 0), return_index=True)[1]
    )
    for index in (own for own in labelled[:_MOST_DIMENSIONS] if is_whole[own]):
        turn, ends = np.degrees(np.arctan2(*spans[index][::-1])), wires[index][np.argsort(wires[index, :, 1])]
        place = (
            ends[1] + [0, 0.9 * gap]
            if are_elements
            else ends[0] + 0.3 * (ends[1] - ends[0])
            if lengths[index] > 5 * gap
            else ends.mean(axis=0)
        )
        axes.text(*place, _number(lengths[index]), rotation=90 - (90 - turn) % 180, color=BLUE, **_WORDS)
    if are_elements:
        for place in np.unique(wires[:, 0, 0].round(9))[:_MOST_DIMENSIONS]:
            axes.text(place, low[1] - 0.9 * gap, _number(place - low[0]), rotation=90, **_WORDS)
    elif high[1] > low[1]:
        _dimension(axes, np.array([high[0], low[1]]), high, np.array([gap, 0]), turn=90)
    if high[0] > low[0]:
        _dimension(axes, low, np.array([high[0], low[1]]), np.array([0, -gap * (1 + 1.2 * are_elements)]), turn=0)
    axes.set(xlim=(low[0] - gap, high[0] + 2 * gap), ylim=(low[1] - 3 * gap, high[1] + 2 * gap), aspect="equal")
    axes.axis("off")
    add_legend(axes)
    places = " Under each element is its place along the boom." * bool(are_elements)
    return (
        f"Drawing, {'xyz'[shown[0]]} across and {'xyz'[shown[1]]} up",
        f"In {unit}, between the wires' axes. Blue numbers are lengths.{places}",
    )


def _table(rows: Rows, unit: str) -> Table:
    if "symbol" in rows[0]:
        cells = [[row["symbol"], f"{row['value']:.10g}", f"{row['value_before']:.6g}"] for row in rows]
        return Table(["Symbol", "Value", "Before"], cells, "resized.nec is your own deck with these values.")
    key, scale = next(iter(rows[0])), 1e-3 / LENGTH.units[unit]
    names = {"length": "Length", "diameter": "Diameter", "x": "x", "y": "y", "z": "z", "length_before": "Length before"}
    names = {name: title for name, title in names.items() if any(row.get(f"{name}_mm") for row in rows)}
    cells = [[str(row[key]), *(f"{round(scale * row[f'{name}_mm'], 6):.7g}" for name in names)] for row in rows]
    note = (
        "wires.csv has every wire. Places are those of their middles." if key == "tag" else "The same is in sizes.csv."
    )
    return Table([key.title(), *(f"{title} ({unit})" for title in names.values())], cells, note)


def convergence_tables(summary: Summary) -> Iterator[Table]:
    for goal in summary["goals"][:12]:
        if finer := goal["finer_segments"]:
            figures = (
                part
                for part in standard_and(summary["other_figures"])
                if None not in (goal[part.key], finer.get(part.key))
            )
            rows = [
                [
                    part.title,
                    part.text(goal[part.key]),
                    part.text(finer[part.key]),
                    f"{finer[part.key] - goal[part.key]:+z.2f}",
                ]
                for part in figures
            ]
            average = "not physical" if finer["average_gain"] is None else f"{finer['average_gain']:.3f}"
            note = f"The average-gain test, with every loss taken out, gives {average}. A perfect model gives 1."
            yield Table(
                [goal["name"] or "Figure", *(f"{count} segments" for count in finer["segments"]), "Change"], rows, note
            )


def sizes_section(summary: Summary, parts: PartLists, geometry: xr.Dataset, unit: str) -> Section:
    extents = np.ptp(np.vstack([geometry["start"].values, geometry["end"].values]), axis=0)
    views = [
        dimensioned(geometry, unit, across=across) for across in range(1 + int(extents.min() > 0.05 * extents.max()))
    ]
    text = "These are rounded to what can be cut, and every figure in this report is for them as they stand here."
    tables = [_table(rows, unit) for rows in (parts.wires[:_MOST_WIRES], parts.sizes) if rows]
    return Section("Sizes", text, views, [*tables, *convergence_tables(summary)])
