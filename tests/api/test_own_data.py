"""Tests of `reactenna.api.own_data`."""

import numpy as np
import pytest
import skrf

import reactenna as ra
from tests.helpers.python_arrays import EAST, QUICK

THETA, PHI = np.arange(0, 181, 10), np.arange(0, 360, 10)


@pytest.fixture(scope="module")
def sampled(array):
    return array.network, array.patterns(THETA[:, None], PHI), THETA, PHI


def test_a_network_and_arrays_give_the_design_of_their_wires(array, sampled, tmp_path):
    network, patterns, theta, phi = sampled
    expected = ra.optimize(array).gain_dbi
    own = ra.from_network(network, patterns, theta, phi, driven=[2], **QUICK)
    design = ra.optimize(own, EAST)
    assert design.gain_dbi == pytest.approx(expected, abs=1e-3)
    assert ra.save(own, design, tmp_path)["verification"]["status"] == "not run"
    in_volts = ra.from_network(network, patterns[0] * np.sqrt(376.73 / np.pi), theta, phi, [2], drive="2 W", goal=EAST)
    assert ra.evaluate(in_volts, [30j, -40j]).gain_dbi == pytest.approx(
        ra.evaluate(array, [30j, -40j]).gain_dbi, abs=1e-3
    )


def test_ports_of_different_impedances(array, sampled):
    network, patterns, theta, phi = sampled
    z0 = np.array([30 + 20j, 50, 90])
    # The waves on 50 Ω that a unit power wave on each port's own impedance makes.
    currents = np.linalg.inv(network.z[0] + np.diag(z0)) * 2 * np.sqrt(z0.real)
    waves = (network.z[0] + 50 * np.eye(3)) @ currents / (2 * np.sqrt(50))
    other = skrf.Network(frequency=network.frequency, s=skrf.network.z2s(network.z, z0), z0=z0)
    own = ra.from_network(other, np.einsum("fp...,pq->fq...", patterns, waves), theta, phi, [2], goal=EAST)
    assert ra.evaluate(own, [30j, -40j]).gain_dbi == pytest.approx(ra.evaluate(array, [30j, -40j]).gain_dbi, abs=1e-3)


def test_a_single_cut_serves_a_goal_that_lies_in_it(array, tmp_path):
    with pytest.warns(UserWarning, match="energy was not checked"):
        own = ra.from_network(array.network, array.patterns(80.5, PHI), 80.5, PHI, [2], **QUICK)
    goal = EAST | {"direction": {"theta": 80.5, "phi": 5}}
    design = ra.optimize(own, goal)
    assert design.gain_dbi == pytest.approx(ra.optimize(array, goal).gain_dbi, abs=1e-3)
    assert "energy was not checked" in ra.save(own, design, tmp_path)["warnings"][0]
    with pytest.raises(ra.InputError, match="lies outside"):
        ra.optimize(own, EAST)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda given: {"patterns": given["patterns"].swapaxes(2, 3)}, r"\(1, 3, 36, 19, 2\).*\(1, 3, 19, 36, 2\)"),
        (lambda given: {"patterns": np.abs(given["patterns"])}, "no phase"),
        (lambda given: {"patterns": 10 * given["patterns"]}, "energy test.*drive level"),
        (lambda given: {"patterns": given["patterns"].conj()}, r"exp\(\+jωt\)"),
        (lambda given: {"patterns": np.nan * given["patterns"]}, "not a number"),
        (lambda given: {"theta": np.radians(THETA)}, "radians"),
        (lambda given: {"phi": np.radians(PHI)}, "radians"),
        (lambda given: {"driven": [0]}, "count from 1"),
        (lambda given: {"drive": 1}, "like .1 W."),
        (lambda given: {"network": given["network"].s}, "not a Network"),
        (lambda given: {"network": skrf.Network(f=[0.3], f_unit="Hz", s=given["network"].s)}, "their unit"),
        (lambda given: {"frequency": "1 GHz"}, "network depends on this"),
    ],
)
def test_wrong_arrays_are_told_what_was_expected(sampled, change, said):
    given = dict(zip(("network", "patterns", "theta", "phi"), sampled, strict=True)) | {"driven": [2]}
    with pytest.raises(ra.InputError, match=said):
        ra.from_network(**given | change(given))


@pytest.mark.filterwarnings("ignore")
def test_the_digest_of_arrays_covers_all_that_they_mean(array):
    given = {"network": array.network, "patterns": array.patterns(80, PHI), "theta": 80, "phi": PHI, "driven": 2}
    changes = ({}, {"theta": 70}, {"phi": PHI + 5}, {"drive": "1 W"}, {"drive": "2 W"}, {"drive": "1 V"})
    digests = [ra.from_network(**given | change).study.antenna.digest for change in (*changes, {})]
    assert len(set(digests)) == len(changes) and digests[0] == digests[-1]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("drive", "watts"), [("1 MW", 1e6), ("1 MV", 1e12 / 400)])
def test_a_drive_meant_as_mega_is_not_taken_for_milli(array, drive, watts):
    for theta in (np.array([80]), THETA):
        per_watt = array.patterns(theta[:, None], PHI) * np.sqrt(376.73 / (2 * np.pi))
        with pytest.raises(ra.InputError, match="drive"):
            ra.from_network(array.network, per_watt * np.sqrt(watts), theta, PHI, 2, drive=drive)
        in_capitals = ra.from_network(array.network, per_watt * np.sqrt(1e-3), theta, PHI, 2, drive="1 MW")
        assert in_capitals.patterns(80, 0) == pytest.approx(array.patterns(80, 0), abs=1e-4)
