"""The list of loads as rows, and rows as CSV."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from reactenna.basics.units import LENGTH
from reactenna.network.multiport import middle_index
from reactenna.pipeline.stages.loads import PART_UNITS

_COLUMNS = {
    "length": ("length_mm", 1e3),
    "capacitance": ("capacitance_pf", 1e12),
    "inductance": ("inductance_nh", 1e9),
    "voltage": ("voltage_v", 1),
    "state": ("state", 1),
}


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.10g}"
    if not isinstance(value, str):
        return value
    # A spreadsheet would start a new row at a line break, and run some text as a formula.
    text = "".join(letter if letter.isprintable() else " " for letter in value)
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@")) else text


def csv_text(rows: Iterable[Mapping[str, object]]) -> str:
    listed, text = list(rows), io.StringIO()
    writer = csv.DictWriter(
        text, list(dict.fromkeys(key for row in listed for key in row)) or ["port"], lineterminator="\n"
    )
    writer.writerow({key: _cell(key) for key in writer.fieldnames})
    writer.writerows({key: _cell(value) for key, value in row.items()} for row in listed)
    return text.getvalue()


def load_rows(loads: xr.Dataset, geometry: xr.Dataset, unit: str | None = None) -> list[dict[str, Any]]:
    """One row for each load, with its impedance in the middle of the band. A study in feet or inches gets those too."""
    middle = loads.isel(frequency=middle_index(loads["frequency"].values))
    columns = {"port": middle["port"].values, "kind": middle["kind"].values}
    columns |= {_COLUMNS[name][0]: middle[name].values * _COLUMNS[name][1] for name in PART_UNITS if name in middle}
    if "length" in middle:
        columns["length_mm"] = columns["length_mm"].round(7) + 0.0
        if unit in ("ft", "in"):
            columns[f"length_{unit}"] = columns["length_mm"] / (1e3 * LENGTH.units[unit])
    if loads.sizes["frequency"] > 1:
        columns["at_frequency_hz"] = np.full(middle.sizes["port"], middle["frequency"].item())
    columns |= {
        "resistance_ohm": np.round(middle["impedance"].values.real, 6) + 0.0,
        "reactance_ohm": middle["impedance"].values.imag,
        "reflection_phase_deg": np.angle(middle["reflection"].values, deg=True),
        "description": middle["description"].values,
    }
    if "port_tag" in geometry:
        columns |= {name: geometry[f"port_{name}"].sel(port=middle["port"]).values for name in ("tag", "segment")}
    return [
        dict(zip(columns, row, strict=True)) for row in zip(*(part.tolist() for part in columns.values()), strict=True)
    ]
