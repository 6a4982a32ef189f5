"""One dataset from those of several goals, which may differ in their frequencies and their directions; and back."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

_FILLS: dict[str, Any] = {"U": "", "O": "", "i": 0, "f": np.nan, "c": np.nan}


def stacked(parts: Mapping[str, "xr.Dataset"]) -> "xr.Dataset":
    """Along a new dimension `goal`, with NaN, 0 or "" where a goal has no value. A lone unnamed goal stays as it is.

    The attribute `goals` has each one's own attributes, its variables, and its places along every other dimension.
    """
    import xarray as xr

    if list(parts) == [""]:
        return parts[""]
    unlabelled = {name for part in parts.values() for name in part.dims if name not in part.coords}
    labelled = [
        part.reset_coords().assign_coords({name: np.arange(part.sizes[name]) for name in unlabelled & set(part.dims)})
        for part in parts.values()
    ]
    fills = {name: _FILLS[own.dtype.kind] for part in labelled for name, own in part.data_vars.items()}
    whole = xr.concat(labelled, "goal", data_vars="all", join="outer", fill_value=fills, combine_attrs="override")
    records = {
        name: {
            "attributes": part.attrs,
            "variables": list(own.data_vars),
            "coordinates": list(part.coords),
            "places": {axis: whole.indexes[axis].get_indexer(own.indexes[axis]).tolist() for axis in own.dims},
        }
        for (name, part), own in zip(parts.items(), labelled, strict=True)
    }
    whole.attrs = {"goals": json.dumps(records, ensure_ascii=False, default=lambda number: number.item())}
    return whole.drop_vars(unlabelled).assign_coords(goal=list(parts))


def attributes_by_goal(dataset: "xr.Dataset") -> dict[str, dict[str, Any]]:
    if "goal" not in dataset.dims:
        return {"": dataset.attrs}
    return {name: record["attributes"] for name, record in json.loads(dataset.attrs["goals"]).items()}


def unstacked(dataset: "xr.Dataset") -> dict[str, "xr.Dataset"]:
    if "goal" not in dataset.dims:
        return {"": dataset}
    parts = {}
    for name, record in json.loads(dataset.attrs["goals"]).items():
        places = {axis: np.array(own, dtype=int) for axis, own in record["places"].items()}
        part = dataset[record["variables"]].sel(goal=name, drop=True).isel(places, missing_dims="ignore")
        parts[name] = part.set_coords([own for own in record["coordinates"] if own in part])
        parts[name].attrs = record["attributes"]
    return parts
