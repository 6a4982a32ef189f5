"""Tests of `reactenna.loads.states`."""

import numpy as np
import pytest

import reactenna as ra
from tests.support import staged, study_of, trio


def test_states_from_touchstone_files(tmp_path):
    for name, farads in (("on", 30e-12), ("off", 1e-12)):
        rows = "".join(
            f"{megahertz} {2 / 75} {-1 / (2e6 * np.pi * megahertz * farads) / 75}\n" for megahertz in range(296, 306, 2)
        )
        (tmp_path / f"{name}.s1p").write_text("# MHz Z RI R 75\n" + rows)
    loads = {"kind": "states", "touchstone": ["on.s1p", "off.s1p"]}
    results = staged(tmp_path, trio(frequency="301 MHz", loads=loads))
    farads = np.array([30e-12, 1e-12])[results["loads"]["state"].values.astype(int) - 1]
    assert results["loads"]["impedance"].values[0] == pytest.approx(2 - 1j / (2 * np.pi * 301e6 * farads), rel=1e-4)
    assert 296e6 <= results["response"]["frequency"].min() < results["response"]["frequency"].max() <= 304e6
    with pytest.raises(ra.InputError, match="does not cover the band"):
        study_of(trio(frequency="310 MHz", loads=loads), tmp_path)
