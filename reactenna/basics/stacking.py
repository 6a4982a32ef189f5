"""Joining the datasets of several goals into one, and taking that apart again.

The goals may differ in their frequencies, their directions and their variables.
"""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

# What stands where a goal has no value, by NumPy's letter for the kind of data.
_FILL_VALUES: dict[str, Any] = {"U": "", "O": "", "i": 0, "f": np.nan, "c": np.nan}


def _with_indices(part: "xr.Dataset", dimensions: set[str]) -> "xr.Dataset":
    """Number the places along these dimensions, and turn all coordinates that are not indices into variables."""
    numbers = {name: np.arange(part.sizes[name]) for name in dimensions if name in part.dims}
    return part.reset_coords().assign_coords(numbers)


def stacked(parts: Mapping[str, "xr.Dataset"]) -> "xr.Dataset":
    """Join datasets, given by their goals' names, along a new dimension `goal`.

    Where a goal has no value there is NaN, 0 or "". The attribute `goals` records what `unstacked` needs: each goal's
    attributes, its variables, and its places along every other dimension. A lone goal with no name stays as it is.
    """
    import xarray as xr

    if list(parts) == [""]:
        return parts[""]
    # xarray can pad a dimension to a common length only if it has an index.
    without_index = {str(name) for part in parts.values() for name in part.dims if name not in part.coords}
    indexed = {goal: _with_indices(part, without_index) for goal, part in parts.items()}
    fill_values = {
        name: _FILL_VALUES[variable.dtype.kind]
        for part in indexed.values()
        for name, variable in part.data_vars.items()
    }
    whole = xr.concat(
        list(indexed.values()), "goal", data_vars="all", join="outer", fill_value=fill_values, combine_attrs="override"
    )
    records = {}
    for goal, part in indexed.items():
        records[goal] = {
            "attributes": parts[goal].attrs,
            "variables": list(part.data_vars),
            "coordinates": list(parts[goal].coords),
            "places": {axis: whole.indexes[axis].get_indexer(part.indexes[axis]).tolist() for axis in part.dims},
        }
    whole.attrs = {"goals": json.dumps(records, ensure_ascii=False, default=lambda number: number.item())}
    return whole.drop_vars(without_index).assign_coords(goal=list(parts))


def attributes_by_goal(dataset: "xr.Dataset") -> dict[str, dict[str, Any]]:
    """Return the attributes of each goal's dataset by the goal's name, without taking the data apart."""
    if "goal" not in dataset.dims:
        return {"": dataset.attrs}
    return {goal: record["attributes"] for goal, record in json.loads(dataset.attrs["goals"]).items()}


def unstacked(dataset: "xr.Dataset") -> dict[str, "xr.Dataset"]:
    """Return the datasets that `stacked` joined, by their goals' names. A lone goal has the name ""."""
    if "goal" not in dataset.dims:
        return {"": dataset}
    parts = {}
    for goal, record in json.loads(dataset.attrs["goals"]).items():
        places = {axis: np.array(indices, dtype=int) for axis, indices in record["places"].items()}
        padded = dataset[record["variables"]].sel(goal=goal, drop=True)
        part = padded.isel(places, missing_dims="ignore")
        part = part.set_coords([name for name in record["coordinates"] if name in part])
        part.attrs = record["attributes"]
        parts[goal] = part
    return parts


def in_mode(loads: "xr.Dataset", mode: str | None) -> "xr.Dataset":
    """Return loads.nc as it stands in the mode with this name. That of a design with one mode is returned whole."""
    return loads.sel(mode=mode) if "mode" in loads.dims else loads
