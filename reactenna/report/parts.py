"""The tables of what to build: the cut list, and the settings by mode."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import xarray as xr

from reactenna.basics.units import engineering
from reactenna.report.html import Section, Table
from reactenna.report.ruler import Ruler

Rows = Sequence[Mapping[str, Any]]
_COLUMNS = {
    "part": ("Part", "{}"),
    "port": ("Port", "{}"),
    "placement": ("Placement", "{}"),
    "tag": ("Wire", "{}"),
    "segment": ("Segment", "{}"),
    "length": ("Length", "{}"),
    "capacitance_pf": ("C (pF)", "{:.4g}"),
    "inductance_nh": ("L (nH)", "{:.4g}"),
    "voltage_v": ("Bias (V)", "{:.2f}"),
    "state": ("State", "{:.0f}"),
    "resistance_ohm": ("R (Ω)", "{:.2f}"),
    "reactance_ohm": ("X (Ω)", "{:.4g}"),
    "description": ("Load", "{}"),
}


@dataclass(frozen=True)
class PartLists:
    """The rows of loads.csv, sizes.csv and wires.csv."""

    loads: Rows = ()
    matching: Rows = ()
    sizes: Rows = ()
    wires: Rows = ()


def parts_table(rows: Rows, ruler: Ruler, *, of_a_deck: bool = False) -> Table:
    if "length_mm" in rows[0]:
        rows = [{**row, "length": ruler.text(row["length_mm"] / 1e3)} for row in rows]
    keys = [key for key in _COLUMNS if key in rows[0] and any(row[key] == row[key] for row in rows)]
    keys = [key for key in keys if key != "resistance_ohm" or any(row[key] > 0 for row in rows)]
    if not of_a_deck:
        keys = [key for key in keys if key not in ("tag", "segment")]
    cells = [["" if row[key] != row[key] else _COLUMNS[key][1].format(row[key]) for key in keys] for row in rows]
    note = "The same list is in loads.csv, with every digit."
    if frequency := rows[0].get("at_frequency_hz"):
        note = f"Impedances are at {engineering(frequency, 'Hz', 6)}. {note}"
    return Table([f"Length ({ruler.unit})" if key == "length" else _COLUMNS[key][0] for key in keys], cells, note)


def cut_list_section(rows: Rows, ruler: Ruler, *, of_a_deck: bool) -> Section:
    lengths = [row["length_mm"] for row in rows if "length_mm" in row]
    text = "Lengths run from the port to the line's far end." if lengths else ""
    if any(length < 0 for length in lengths):
        text += " A negative one shortens the line that is already there."
    return Section("Cut list", text, [], [parts_table(rows, ruler, of_a_deck=of_a_deck)])


def modes_section(loads: xr.Dataset) -> Section:
    settings = loads["description"].sel(port=loads["is_tunable"] == 1)
    rows = [[str(port), *settings.sel(port=port).values.tolist()] for port in settings["port"].values]
    note = "modes.csv has the same as numbers, with one row for each mode."
    table = Table(["Port", *loads["mode"].values.tolist()], rows, note)
    return Section("Modes", "All other parts are the same in every mode.", [], [table])
