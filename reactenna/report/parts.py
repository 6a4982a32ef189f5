"""The tables of what to build: the cut list, the settings by mode, and any other variables of a design."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from reactenna.basics.digits import exact_texts
from reactenna.basics.units import LENGTH, engineering
from reactenna.report.html import Section, Table
from reactenna.report.ruler import Ruler
from reactenna.synthesis.variables.variable import Variable

Rows = Sequence[Mapping[str, Any]]
# The heading of each column of loads.csv that the report shows, in their order.
_HEADINGS = {
    "part": "Part",
    "port": "Port",
    "placement": "Placement",
    "tag": "Wire",
    "segment": "Segment",
    "length_mm": "Length ({unit})",
    "capacitance_pf": "C (pF)",
    "inductance_nh": "L (nH)",
    "voltage_v": "Bias (V)",
    "state": "State",
    "resistance_ohm": "R (Ω)",
    "reactance_ohm": "X (Ω)",
    "description": "Load",
}
# What a builder sets is shown exactly, with at least so many decimals.
_FEWEST_DECIMALS = {"capacitance_pf": 0, "inductance_nh": 0, "voltage_v": 2, "state": 0}
# What merely follows from that is shown in these formats.
_FORMATS = {"resistance_ohm": ".2f", "reactance_ohm": ".4g"}


@dataclass(frozen=True)
class PartLists:
    """The rows of loads.csv, sizes.csv and wires.csv, and the design's `variables` and `steps` of rounding."""

    loads: Rows = ()
    matching: Rows = ()
    sizes: Rows = ()
    wires: Rows = ()
    variables: Sequence[Variable] = ()
    steps: Mapping[str, float] = field(default_factory=dict)


def _has_value(cell: object) -> bool:
    return not (isinstance(cell, float) and np.isnan(cell))


def _column_texts(key: str, rows: Rows, ruler: Ruler) -> list[str]:
    values = [row[key] for row in rows]
    if key == "length_mm":
        metres = np.divide(values, 1e3)
        return list(map(ruler.fitted(metres).text, metres))
    # A varactor that is set by its bias has whatever capacitance follows from that.
    follows_bias = [key == "capacitance_pf" and _has_value(row.get("voltage_v", np.nan)) for row in rows]
    if key in _FEWEST_DECIMALS:
        exact = exact_texts(np.where(follows_bias, np.nan, values), _FEWEST_DECIMALS[key])
        return [f"{values[row]:.4g}" if follows_bias[row] else exact[row] for row in range(len(rows))]
    return [format(value, _FORMATS.get(key, "")) if _has_value(value) else "" for value in values]


def parts_table(rows: Rows, ruler: Ruler, *, of_a_deck: bool = False) -> Table:
    """Return rows of loads.csv as a table, without the columns that say nothing. Only a deck's ports show a wire."""
    left_out = set() if of_a_deck else {"tag", "segment"}
    if not any(row.get("resistance_ohm", 0) > 0 for row in rows):
        left_out.add("resistance_ohm")
    keys = [key for key in _HEADINGS if key in rows[0] and key not in left_out]
    keys = [key for key in keys if any(_has_value(row[key]) for row in rows)]
    columns = [_column_texts(key, rows, ruler) for key in keys]
    note = "The same list is in loads.csv."
    if frequency := rows[0].get("at_frequency_hz"):
        note = f"Impedances are at {engineering(frequency, 'Hz', 6)}. {note}"
    headings = [_HEADINGS[key].format(unit=ruler.unit) for key in keys]
    return Table(headings, [list(cells) for cells in zip(*columns, strict=True)], note)


def cut_list_section(parts: PartLists, ruler: Ruler, *, of_a_deck: bool) -> Section:
    """Return the list of what to build at each loaded port."""
    lengths = [row["length_mm"] for row in parts.loads if "length_mm" in row]
    sentences = []
    if lengths:
        sentences.append("Lengths run from the port to the line's far end.")
        sentences.append(ruler.rounding_note(parts.steps.get("length")))
    if any(length < 0 for length in lengths):
        sentences.append("A negative length shortens the line that is already there.")
    text = " ".join(filter(None, sentences))
    return Section("Cut list", text, [], [parts_table(parts.loads, ruler, of_a_deck=of_a_deck)])


def _setting_texts(load: xr.Dataset, ruler: Ruler) -> list[str]:
    """Return what one tunable load is in each mode: the number that modes.csv has, and then its description."""
    descriptions = load["description"].values.tolist()
    dials = {"length": (1 / LENGTH.units[ruler.unit], ruler.unit), "voltage": (1, "V"), "capacitance": (1e12, "pF")}
    for name, (scale, unit) in dials.items():
        if name in load and "mode" in load[name].dims and np.isfinite(load[name]).all():
            values = exact_texts(scale * load[name].values)
            return [f"{value} {unit}: {words}" for value, words in zip(values, descriptions, strict=True)]
    return list(descriptions)


def modes_section(loads: xr.Dataset, ruler: Ruler) -> Section:
    """Return the setting of each tunable load in each mode, from loads.nc."""
    tunable = loads["port"].values[loads["is_tunable"].values == 1]
    rows = [[str(port), *_setting_texts(loads.sel(port=port), ruler)] for port in tunable]
    note = "modes.csv has the same as numbers, with one row for each mode."
    table = Table(["Port", *loads["mode"].values.tolist()], rows, note)
    return Section("Modes", "All other parts are the same in every mode.", [], [table])


def variable_sections(variables: Iterable[Variable]) -> list[Section]:
    """Return a section for each of a design's variables that has no table made for it."""
    sections = []
    for variable in variables:
        if not variable.has_its_own_table:
            columns = variable.columns()
            rows = [list(row) for row in zip(columns, exact_texts(list(columns.values())), strict=True)]
            sections.append(Section(variable.title, "", [], [Table(["Name", "Value"], rows)]))
    return sections
