"""Tests of `reactenna.basics.stacking`."""

import xarray as xr

from reactenna.basics.stacking import stacked, unstacked


def test_stacked_datasets_come_apart_as_they_were():
    parts = {
        "a": xr.Dataset({"v": (("f", "d"), [[1j, 2.0]]), "w": ("d", ["x", "y"])}, {"f": [2.0], "at": 3.0}, {"k": 1}),
        "b": xr.Dataset({"v": (("f", "d"), [[3j], [4.0]]), "n": ("f", [1, 2])}, {"f": [1.0, 3.0], "at": 4.0}),
    }
    for name, part in unstacked(stacked(parts)).items():
        xr.testing.assert_identical(part, parts[name])
