"""sweep.nc: the figures and the designs of all cases, with one dimension for each swept key."""

import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from reactenna.pipeline.datasets import stamped
from reactenna.pipeline.files import compact_json
from reactenna.pipeline.outputs.sweep_table import SweepTable, stored_rows
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.job_list import Plan
from reactenna.synthesis.problem.figures import figure_attributes

# The values and the unit of each swept key. An axis of text has no unit.
Axes = Mapping[str, tuple[list[Any], str]]


class LoadQuantity(NamedTuple):
    """A variable of sweep.nc, with the column of loads.csv that it comes from and the factor to its SI unit."""

    name: str
    column: str
    scale: float
    unit: str


# What a builder sets, which codebook.csv has too.
LOAD_SETTINGS = (
    LoadQuantity("length", "length_mm", 1e-3, "m"),
    LoadQuantity("capacitance", "capacitance_pf", 1e-12, "F"),
    LoadQuantity("inductance", "inductance_nh", 1e-9, "H"),
    LoadQuantity("voltage", "voltage_v", 1, "V"),
    LoadQuantity("state", "state", 1, "1"),
)
_LOAD_QUANTITIES = (
    *LOAD_SETTINGS,
    LoadQuantity("reactance", "reactance_ohm", 1, "ohm"),
    LoadQuantity("reflection_phase", "reflection_phase_deg", 1, "degree"),
)

# The unit of a design's variable, by the end of its name in the summary.
_UNIT_OF_SUFFIX = {"mm": "mm", "pf": "pF", "nh": "nH", "v": "V", "deg": "degree"}
_POSITION_NAME = re.compile(r"element_\d+_[xyz]_mm")


def column_name(name: str, axes: Axes) -> str:
    """Return the name of a result beside the axes. A swept key such as `bound` keeps the plain name."""
    return f"{name}_value" if name in axes else name


def _add(dataset: xr.Dataset, name: str, by_case: NDArray[Any], more_dimensions: tuple[str, ...], unit: str) -> None:
    """Add a variable from an array whose first axis runs over the cases."""
    cases = dataset["number"]
    values = by_case.reshape(*cases.shape, *by_case.shape[1:])
    dataset[name] = ((*cases.dims, *more_dimensions), values, {"units": unit} if unit else {})


def _add_loads(dataset: xr.Dataset, store: Store, plan: Plan) -> None:
    """Add each quantity that some load has, with NaN where a case has no such port or its load no such quantity."""
    ports = sorted({load["port"] for stored in stored_rows(store, plan) for load in stored["loads"]})
    index_of_port = {port: index for index, port in enumerate(ports)}
    values = np.full((len(_LOAD_QUANTITIES), len(plan.cases), len(ports)), np.nan)
    for case, stored in enumerate(stored_rows(store, plan)):
        for load in stored["loads"]:
            quantities = [load.get(quantity.column) for quantity in _LOAD_QUANTITIES]
            values[:, case, index_of_port[load["port"]]] = np.array(quantities, float)
    for quantity, by_case in zip(_LOAD_QUANTITIES, values, strict=True):
        if np.isfinite(by_case).any():
            dataset.coords["port"] = ports
            _add(dataset, quantity.name, quantity.scale * by_case, ("port",), quantity.unit)


def _add_excitations(dataset: xr.Dataset, feeds_by_case: list[list[Any]]) -> None:
    """Add the waves into the feeds, from each case's rows of a feed's number and a real and an imaginary part."""
    numbers = sorted({number for feeds in feeds_by_case for number, _, _ in feeds})
    if not numbers:
        return
    excitation = np.full((len(feeds_by_case), len(numbers)), np.nan, dtype=complex)
    for case, feeds in enumerate(feeds_by_case):
        for number, real, imaginary in feeds:
            excitation[case, numbers.index(number)] = complex(real, imaginary)
    dataset.coords["driven"] = numbers
    _add(dataset, "excitation", excitation, ("driven",), "1")


def _add_positions(dataset: xr.Dataset, positions_by_case: list[Any]) -> None:
    """Add the places of the elements, with NaN where a case moves none."""
    count = max(map(len, positions_by_case))
    if not count:
        return
    places = np.full((len(positions_by_case), count, 3), np.nan)
    for case, positions in enumerate(positions_by_case):
        places[case, : len(positions)] = np.reshape(positions, (-1, 3))
    dataset.coords.update({"element": np.arange(1, count + 1), "axis": ["x", "y", "z"]})
    _add(dataset, "position", places, ("element", "axis"), "m")


def _add_variables(dataset: xr.Dataset, axes: Axes, variables_by_case: list[Mapping[str, float]]) -> None:
    """Add each of the summaries' `variables`, but for the positions, which have one array for them all."""
    for name in dict.fromkeys(name for variables in variables_by_case for name in variables):
        if not _POSITION_NAME.fullmatch(name):
            values = np.array([variables.get(name, np.nan) for variables in variables_by_case])
            unit = _UNIT_OF_SUFFIX.get(name.rpartition("_")[2], "1")
            _add(dataset, column_name(name, axes), values, (), unit)


def sweep_dataset(store: Store, plan: Plan, axes: Axes, table: SweepTable) -> xr.Dataset:
    """Return the content of sweep.nc."""
    dataset = xr.Dataset(
        coords={key: (key, values, {"units": unit} if unit else {}) for key, (values, unit) in axes.items()}
    )
    numbers = np.arange(1, len(plan.cases) + 1).reshape([len(values) for values, _ in axes.values()])
    dataset["number"] = (list(axes), numbers, {"units": "1", "long_name": "for `reactenna case`"})
    for column in table.rows[0]:
        unit = table.units.get(column, "")
        values = np.array([row[column] for row in table.rows], float if unit else object)
        _add(dataset, column_name(column, axes), values, (), unit)
    _add(dataset, "settings", np.array([compact_json(case.settings) for case in plan.cases], object), (), "")
    _add_loads(dataset, store, plan)
    _add_excitations(dataset, [stored["feeds"] for stored in stored_rows(store, plan)])
    _add_positions(dataset, [stored.get("positions", ()) for stored in stored_rows(store, plan)])
    _add_variables(dataset, axes, table.variables)
    description = figure_attributes(table.figures)
    return stamped(dataset, "sweep", plan.cases[0].settings, sweep=json.dumps(plan.axes), **description)
