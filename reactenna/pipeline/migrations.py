"""Datasets that earlier releases stored, brought to the form that today's code reads. Files are never changed."""

from collections.abc import Callable

import xarray as xr

from reactenna.synthesis.problem.excitations import AllFeeds, EachFeed


def _verification_1(dataset: xr.Dataset) -> xr.Dataset:
    """Version 1 has one verdict for the whole, and a flag in place of the excitation's name."""
    excitation = AllFeeds if dataset.attrs["combined"] else EachFeed
    meaning = excitation.vswr_meaning if dataset.sizes["driven"] > 1 else ""
    return dataset.assign_attrs(checks="[]", excitation=excitation.name, vswr_meaning=meaning)


def _bound_1(dataset: xr.Dataset) -> xr.Dataset:
    """Version 1 has one scenario, and knows no balance of power."""
    return dataset.assign_attrs(scope_scenario=0, scope_keeps_balance=0)


# The migrations of each stage in their order, each under the version of the stage that it starts from.
_MIGRATIONS: dict[str, dict[int, Callable[[xr.Dataset], xr.Dataset]]] = {
    "verification": {1: _verification_1},
    "bound": {1: _bound_1},
}


def upgraded(dataset: xr.Dataset) -> xr.Dataset:
    """Return a stored dataset in today's form, by applying each migration from its stage's version on."""
    for version, migration in _MIGRATIONS.get(dataset.attrs.get("stage", ""), {}).items():
        if dataset.attrs["stage_version"] <= version:
            dataset = migration(dataset)
    return dataset
