"""Tests of `reactenna.network.dataset`."""

import pytest

import reactenna as ra
from tests.helpers.surfaces import OVERHEAD, array_of, surface
from tests.support import summary_of


def test_a_stored_network_keeps_its_wave(tmp_path):
    array = array_of(surface())
    ra.save(array, None, tmp_path)
    stored = surface(reference_impedance="75 ohm") | {
        "antenna": {"kind": "imported", "network": str(tmp_path / "network.nc"), "port_loss": "3 ohm"}
    }
    del stored["illumination"]
    lossy = ra.optimize(array_of(surface(antenna={"port_loss": "3 ohm"})))
    assert summary_of(tmp_path, stored)["rcs_dbsm"] == pytest.approx(lossy.rcs_dbsm, abs=1e-6)
    with pytest.raises(ra.InputError, match="the scattering of another wave, from θ = 0°"):
        ra.load_study(stored | {"illumination": OVERHEAD | {"theta": 10}})
