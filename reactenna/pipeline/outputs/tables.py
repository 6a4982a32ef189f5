"""The list of loads as rows, and rows as CSV."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from reactenna.basics.units import LENGTH
from reactenna.geometry.antenna import Sizes
from reactenna.geometry.wires.structure import Wire
from reactenna.network.multiport import middle_index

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


def _rows(columns: Mapping[str, NDArray[Any]]) -> list[dict[str, Any]]:
    return [
        dict(zip(columns, row, strict=True)) for row in zip(*(part.tolist() for part in columns.values()), strict=True)
    ]


def _value_columns(loads: xr.Dataset, unit: str | None, prefix: str = "") -> dict[str, NDArray[Any]]:
    """Lengths and values. A study in feet or inches gets those too."""
    columns = {
        column: loads[prefix + name].values * scale
        for name, (column, scale) in _COLUMNS.items()
        if prefix + name in loads
    }
    if "length_mm" in columns:
        columns["length_mm"] = columns["length_mm"].round(7) + 0.0
        if unit in ("ft", "in"):
            columns[f"length_{unit}"] = columns["length_mm"] / (1e3 * LENGTH.units[unit])
    return columns


def _in_one_mode(loads: xr.Dataset, geometry: xr.Dataset, unit: str | None) -> list[dict[str, Any]]:
    middle = loads.isel(frequency=middle_index(loads["frequency"].values))
    columns = {"port": middle["port"].values, "kind": middle["kind"].values, **_value_columns(middle, unit)}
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
    return _rows(columns)


def load_rows(loads: xr.Dataset, geometry: xr.Dataset, unit: str | None = None) -> list[dict[str, Any]]:
    """One row for each load, with its impedance in the middle of the band. One that the modes set has no values."""
    if "mode" not in loads.dims:
        return _in_one_mode(loads, geometry, unit)
    rows = _in_one_mode(loads.isel(mode=0), geometry, unit)
    for row in compress(rows, loads["is_tunable"].values):
        row |= {key: np.nan for key, value in row.items() if isinstance(value, float) and key != "at_frequency_hz"}
        row["description"] = "tunable: see the table of modes"
    return rows


def _in_units(sizes: Mapping[str, ArrayLike], unit: str | None) -> dict[str, NDArray[Any]]:
    """Columns in mm and, for a study in feet or inches, in those too."""
    return {
        f"{name}_{own}": np.divide(values, LENGTH.units[own]).round(7) + 0.0
        for own in ["mm", *([unit] if unit in ("ft", "in") else [])]
        for name, values in sizes.items()
    }


def size_rows(design: xr.Dataset, first: Sizes, unit: str | None = None) -> list[dict[str, Any]]:
    """One row for each element or symbol, if those were varied, with what it was at `first`."""
    if "symbol_value" in design:
        names = design["symbol"].values
        before = np.array([dict(first.symbols)[name] for name in names])
        return _rows({"symbol": names, "value": design["symbol_value"].values, "value_before": before})
    if "element_length" not in design:
        return []
    sizes = {"length": design["element_length"].values, **dict(zip("xyz", design["position"].values.T, strict=True))}
    return _rows({"element": design["element"].values} | _in_units(sizes | {"length_before": first.lengths}, unit))


def wire_rows(wires: Sequence[Wire], unit: str | None = None) -> list[dict[str, Any]]:
    """One row for each wire, with its length, its diameter and the place of its middle."""
    middles = np.array([np.add(wire.start, wire.end) / 2 for wire in wires])
    sizes = {"length": [wire.length for wire in wires], "diameter": [2 * wire.radius for wire in wires]}
    return _rows(
        {"tag": np.array([wire.tag for wire in wires])}
        | _in_units({**sizes, **dict(zip("xyz", middles.T, strict=True))}, unit)
    )


def matching_rows(loads: xr.Dataset, unit: str | None = None) -> list[dict[str, Any]]:
    """One row for each part of the matching networks, from the antenna on. Its `port` is its feed."""
    if "matching_part" not in loads.dims:
        return []
    names = {"port": "feed", "kind": "kind", "part": "part", "placement": "placement", "description": "description"}
    columns = {column: loads[f"matching_{name}"].values for column, name in names.items()}
    columns["kind"] = np.full(loads.sizes["matching_part"], "matching")
    return _rows(columns | _value_columns(loads, unit, "matching_"))


def mode_rows(loads: xr.Dataset) -> list[dict[str, Any]]:
    """One row for each mode, with a number for each tunable load: its state, its voltage, or else its values."""
    if "mode" not in loads.dims:
        return []
    columns = {"number": np.arange(loads.sizes["mode"]), "mode": loads["mode"].values}
    for port in loads["port"].values[loads["is_tunable"].values == 1]:
        own = {
            key: values
            for key, values in _value_columns(loads.sel(port=port), None).items()
            if np.isfinite(values).any()
        }
        keys = [key for key in own if key in ("state", "voltage_v")] or list(own)
        columns |= {f"port_{port}_{key}": own[key] for key in keys}
        if not all(np.isfinite(own[key]).all() for key in keys) or not keys:
            columns[f"port_{port}_description"] = loads["description"].sel(port=port).values
    return _rows(columns)
