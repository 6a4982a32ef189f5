"""Tests of `reactenna.analysis.scanning`."""

import numpy as np
import pytest

from reactenna.network.multiport import reflection_of
from reactenna.report.scanning import scan_section
from tests.support import staged, trio

TWO_FEEDS = {"positions": [-0.5, 0.5, [-0.5, -0.2], [0.5, -0.2], [0, 0.2], [0, -0.25]], "driven": [1, 2]}
BROADSIDE = {"direction": {"theta": 90, "phi": 90}}


def test_with_several_feeds_a_beam_raises_the_weakest_and_the_array_scans(tmp_path):
    results = staged(
        tmp_path, trio(TWO_FEEDS, BROADSIDE, scan={"theta": 90, "phi": [60, 90]}, optimizer={"effort": 0.3})
    )
    check, scan = results["verification"].isel(frequency=0), results["scan"].isel(frequency=0)
    embedded = check["simulated_gain"].values[:2, 0]
    assert check.attrs["status"] == "passed"
    assert results["design"].attrs["gain_dbi"] == pytest.approx(embedded.min(), abs=1e-3)
    # The solver, with both feeds driven at once, gives the sum of the embedded gains.
    together = 10 * np.log10(np.sum(10 ** (embedded / 10)))
    assert [
        check["simulated_gain"].values[2, 0],
        scan["gain"].values[1],
        scan["envelope"].sel(angle=90),
    ] == pytest.approx([together] * 3, abs=1e-3)
    assert scan["active_reflection"].values[1] == pytest.approx(check["simulated_active_reflection"].values, abs=1e-4)
    assert (scan["pattern"] <= scan["envelope"] + 1e-9).all()
    assert scan["pattern"].sel(angle=60).values[0] == pytest.approx(scan["envelope"].sel(angle=60))


def test_a_feed_that_a_scan_leaves_idle_has_no_active_reflection(tmp_path):
    crossed = {"positions": [0, [0, 0, 0.005], [0, 0, -0.25]], "axis": ["x", "y", "x"], "driven": [1, 2]}
    results = staged(tmp_path, trio(crossed, BROADSIDE, optimizer={"effort": 0.1}, scan=BROADSIDE["direction"]))
    scan, check = results["scan"].isel(frequency=0), results["verification"].isel(frequency=0)
    # A dipole sends nothing along itself, so the first works alone.
    alone = reflection_of(check["simulated_impedance"].values[0], 50)
    for active in (scan["active_reflection"].values[0], check["simulated_active_reflection"].values):
        assert active == pytest.approx([alone, np.nan], abs=1e-4, nan_ok=True)
    assert scan_section(scan).tables[0].rows[0][2] == f"{abs(alone):.3f}"
