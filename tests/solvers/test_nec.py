"""Tests of `reactenna.solvers.nec`."""

import numpy as np
import pytest
import skrf

import reactenna as ra
from reactenna.network.dataset import multiport_from_dataset
from reactenna.network.directions import Directions
from tests.helpers.extraction import UPWARD, assert_matches_nec, extracted, structure_of
from tests.support import SOIL, opened, staged, study_of, trio


@pytest.mark.parametrize(
    "antenna",
    [
        {"port_loss": "3 ohm"},
        {"axis": [[1, 2, 3], "y", "z"], "length": [0.3, 0.5, 0.9], "passive": [1]},
        {"radius": 0.012, "extended_kernel": True},
        {"element": "monopole", "ground": "perfect", "length": 0.25, "axis": [0, 0.2, 1]},
        {"ground": "perfect", "axis": "y", "height": 0.3},
        {"ground": SOIL, "axis": [0, 1, 1], "height": 0.25},
    ],
    ids=["lossy", "tilted", "thick", "monopoles", "perfect ground", "real ground"],
)
def test_the_stored_network_gives_necs_own_field_anywhere(tmp_path, antenna):
    results = staged(tmp_path, trio(antenna, UPWARD))
    results["network"]
    stored = opened(results.store.dataset("network", results.steps["network"].key))
    assert_matches_nec(multiport_from_dataset(stored), structure_of(**antenna))


def test_every_port_is_solved_at_every_frequency():
    """After a frequency sweep, PyNEC solves a second source at the last frequency only."""
    structure = structure_of()
    multiport = extracted(structure, 270e6, 300e6, 330e6)
    for index in range(3):
        assert_matches_nec(multiport, structure, index)


def test_a_thin_half_wave_dipole_has_its_textbook_values():
    array = ra.extract(study_of(trio({"positions": [0], "driven": 1, "length": 0.5, "radius": 1e-9, "segments": 41})))
    assert isinstance(array.network, skrf.Network)
    assert array.network.z[0, 0, 0] == pytest.approx(73.1 + 42.5j, rel=0.03)
    theta = np.radians([20, 55, 90])
    gain = np.abs(array.patterns(np.degrees(theta), 0)[0, 0, :, 0]) ** 2 / (1 - abs(array.network.s[0, 0, 0]) ** 2)
    assert gain == pytest.approx(1.641 * (np.cos(np.pi / 2 * np.cos(theta)) / np.sin(theta)) ** 2, rel=0.01)


def test_a_monopole_is_half_a_dipole():
    alone = {"positions": [0], "driven": 1, "radius": 1e-4}
    monopole = extracted(structure_of(**alone, element="monopole", ground="perfect", length=0.24, segments=20))
    dipole = extracted(structure_of(**alone, length=0.48, segments=41))
    assert monopole.network.z[0, 0, 0] == pytest.approx(dipole.network.z[0, 0, 0] / 2, rel=0.01)
    assert not monopole.fields(Directions.of([91, 170], 0)).any()


def test_wire_loss_and_port_loss_add_up():
    """LD cards that are not adjacent replace each other. A half-wave dipole loses half its wire's resistance."""
    alone = {"positions": [0], "driven": 1, "length": 0.48, "radius": 2e-4, "segments": 31}
    perfect, lossy = (
        extracted(structure_of(**alone, **loss)).network.z[0, 0, 0].real
        for loss in ({}, {"conductivity": "5.8e7 S/m", "port_loss": "2 ohm"})
    )
    surface = np.sqrt(np.pi * 300e6 * 4e-7 * np.pi / 5.8e7)
    assert lossy - perfect - 2 == pytest.approx(surface * 0.48 / (2 * np.pi * 2e-4) / 2, rel=0.2)
