"""The lists of what to build as rows, and rows as CSV."""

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
from reactenna.synthesis.variables.variable import Variable

# For each quantity of loads.nc: its column, and the factor from SI units to the column's.
_COLUMNS = {
    "length": ("length_mm", 1e3),
    "capacitance": ("capacitance_pf", 1e12),
    "inductance": ("inductance_nh", 1e9),
    "voltage": ("voltage_v", 1),
    "state": ("state", 1),
}


# Digits past these in a column of millimetres, feet or inches are only the arithmetic's.
_MOST_DECIMALS = 7


def _cell(value: object) -> object:
    """Return a value as a CSV file has it. NaN is an empty cell."""
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.12g}"
    if not isinstance(value, str):
        return value
    # A spreadsheet would start a new row at a line break, and run some text as a formula.
    text = "".join(letter if letter.isprintable() else " " for letter in value)
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@")) else text


def csv_text(rows: Iterable[Mapping[str, object]]) -> str:
    """Return rows as a CSV file, which has a column for every key that any of them has."""
    rows = list(rows)
    headings = list(dict.fromkeys(key for row in rows for key in row)) or ["port"]
    text = io.StringIO()
    writer = csv.DictWriter(text, headings, lineterminator="\n")
    writer.writerow({key: _cell(key) for key in headings})
    writer.writerows({key: _cell(value) for key, value in row.items()} for row in rows)
    return text.getvalue()


def _rows(columns: Mapping[str, NDArray[Any]]) -> list[dict[str, Any]]:
    lists = [column.tolist() for column in columns.values()]
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*lists, strict=True)]


def _length_columns(lengths: Mapping[str, ArrayLike], unit: str | None) -> dict[str, NDArray[Any]]:
    """Return lengths in metres as columns in mm and, for a study in feet or inches, in those too."""
    columns = {}
    for shown_in in ["mm", unit] if unit in ("ft", "in") else ["mm"]:
        for name, metres in lengths.items():
            # Adding zero turns -0.0 into 0.0.
            columns[f"{name}_{shown_in}"] = np.divide(metres, LENGTH.units[shown_in]).round(_MOST_DECIMALS) + 0.0
    return columns


def _value_columns(loads: xr.Dataset, unit: str | None, prefix: str = "") -> dict[str, NDArray[Any]]:
    """Return the lengths and the values of the loads or, with the prefix `matching_`, of the matching parts."""
    columns = {
        column: loads[prefix + name].values * scale
        for name, (column, scale) in _COLUMNS.items()
        if prefix + name in loads
    }
    if f"{prefix}length" in loads:
        columns |= _length_columns({"length": loads[f"{prefix}length"].values}, unit)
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
    """Return a row for each load, with its impedance in the middle of the band. One that modes set has no values."""
    rows = _in_one_mode(loads.isel(mode=0, missing_dims="ignore"), geometry, unit)
    for row in compress(rows, np.asarray(loads.get("is_tunable", ()))):
        row |= {key: np.nan for key, value in row.items() if isinstance(value, float) and key != "at_frequency_hz"}
        row["description"] = "tunable: see the table of modes"
    return rows


def size_rows(variables: Iterable[Variable], first: Sizes, unit: str | None = None) -> list[dict[str, Any]]:
    """Return a row for each symbol or element of a design that changes them. `first` has the study's own sizes."""
    plain: dict[str, NDArray[Any]] = {}
    lengths: dict[str, ArrayLike] = {}
    # What is applied later comes first, so that new lengths replace those that a list of places shows beside them.
    for variable in reversed(list(variables)):
        columns = variable.size_columns(first)
        plain |= columns.plain
        lengths |= columns.lengths
    return _rows(plain | _length_columns(lengths, unit))


def wire_rows(wires: Sequence[Wire], unit: str | None = None) -> list[dict[str, Any]]:
    """Return a row for each wire, with its length, its diameter and the place of its middle."""
    middles = np.array([np.add(wire.start, wire.end) / 2 for wire in wires])
    lengths = {
        "length": [wire.length for wire in wires],
        "diameter": [2 * wire.radius for wire in wires],
        **dict(zip("xyz", middles.T, strict=True)),
    }
    return _rows({"tag": np.array([wire.tag for wire in wires])} | _length_columns(lengths, unit))


def matching_rows(loads: xr.Dataset, unit: str | None = None) -> list[dict[str, Any]]:
    """Return a row for each part of the matching networks, from the antenna on. Its `port` is its feed."""
    if "matching_part" not in loads.dims:
        return []
    columns = {
        "port": loads["matching_feed"].values,
        "kind": np.full(loads.sizes["matching_part"], "matching"),
        "part": loads["matching_part"].values,
        "placement": loads["matching_placement"].values,
        "description": loads["matching_description"].values,
    }
    return _rows(columns | _value_columns(loads, unit, "matching_"))


def _columns_of_tunable_load(load: xr.Dataset) -> dict[str, NDArray[Any]]:
    """Return what firmware sets in each mode: a state or a bias, or else the values. Words fill in for any gap."""
    known = {key: values for key, values in _value_columns(load, None).items() if np.isfinite(values).any()}
    columns = {key: values for key, values in known.items() if key in ("state", "voltage_v")} or known
    if not columns or not all(np.isfinite(values).all() for values in columns.values()):
        columns["description"] = load["description"].values
    return columns


def mode_rows(loads: xr.Dataset) -> list[dict[str, Any]]:
    """Return a row for each mode, with a column for each tunable load."""
    if "mode" not in loads.dims:
        return []
    columns = {"number": np.arange(loads.sizes["mode"]), "mode": loads["mode"].values}
    for port in loads["port"].values[loads["is_tunable"].values == 1]:
        of_this_load = _columns_of_tunable_load(loads.sel(port=port))
        columns |= {f"port_{port}_{key}": values for key, values in of_this_load.items()}
    return _rows(columns)
