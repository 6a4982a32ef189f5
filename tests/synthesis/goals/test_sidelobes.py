"""Tests of `reactenna.synthesis.goals.sidelobes`."""

import numpy as np
import pytest
from scipy.signal.windows import chebwin

import reactenna as ra
from reactenna.study.problems import specification_of
from tests.helpers.linear_arrays import ELSEWHERE, QUICK, designed
from tests.helpers.loaded_decks import LOBES
from tests.support import example, staged, study_of, summary_of, trio


def line_array(count, vary, goal=None, spacing=0.5):
    antenna = {"kind": "isotropic", "unit": "lambda", "positions": [spacing * index for index in range(count)]}
    lobes = {"kind": "sidelobes", "direction": {"theta": 90, "phi": 90}, "region": ELSEWHERE}
    return {"frequency": "300 MHz", "antenna": antenna, "goal": lobes | (goal or {}), "vary": vary}


@pytest.mark.slow
def test_the_optimal_excitation_of_a_half_wave_line_is_dolphs():
    # For 30 dB, the Chebyshev pattern of ten elements falls to its sidelobe level at this angle.
    edge = np.degrees(np.arccos(2 / np.pi * np.arccos(1 / np.cosh(np.arccosh(10**1.5) / 9))))
    region = [
        {"theta": 90, "phi": {"start": start, "stop": stop, "points": 60}}
        for start, stop in ((0, edge), (180 - edge, 180))
    ]
    with pytest.warns(UserWarning):
        taper = chebwin(10, 30)
    for kind in ("complex", "amplitude"):
        design = designed(line_array(10, {"excitations": kind}, {"region": region}) | QUICK)
        assert design.figures.sidelobe_db == pytest.approx(-30, abs=0.02)
        assert design.excitation == pytest.approx(taper / np.linalg.norm(taper), abs=2e-3)


@pytest.mark.slow
@pytest.mark.usefixtures("_unrounded")
def test_the_least_sidelobe_power_has_its_closed_form():
    data = line_array(7, "excitations", {"criterion": "power"})
    phi = specification_of(study_of(data)).scenarios[0].directions.phi
    steering = np.exp(1j * np.pi * np.outer(np.cos(np.radians(phi)), np.arange(7)))
    covariance = steering[1:].conj().T @ steering[1:] / (len(phi) - 1)
    assert designed(data).cost == pytest.approx(
        1 / (steering[0] @ np.linalg.solve(covariance, steering[0].conj())).real, rel=1e-5
    )


@pytest.mark.slow
def test_phase_only_keeps_the_amplitudes_and_a_floor_keeps_the_gain():
    phased = designed(line_array(12, {"excitations": "phase_only"}, spacing=0.7) | {"optimizer": {"effort": 0.2}})
    assert np.abs(phased.excitation) == pytest.approx(np.full(12, 12**-0.5))
    assert phased.figures.sidelobe_db <= phased.before.figures.sidelobe_db
    free, floored = (designed(line_array(10, "excitations", goal)) for goal in ({}, {"min_gain": "9.7 dBi"}))
    assert free.gain_dbi < 9.7 <= floored.gain_dbi < 9.71 and floored.goal_met
    assert free.figures.sidelobe_db < floored.figures.sidelobe_db < floored.before.figures.sidelobe_db


@pytest.mark.slow
def test_a_cosecant_squared_beam(tmp_path):
    elevations = np.arange(8.0, 41)
    shaped = {"directions": {"theta": (90 - elevations).tolist(), "phi": 0}, "law": "cosecant_squared"}
    goal = {
        "direction": {"theta": 82, "phi": 0},
        "region": {"theta": {"start": 94, "stop": 180}, "phi": 0},
        "shaped": shaped,
    }
    data = line_array(16, "excitations", goal) | QUICK
    data["antenna"]["positions"] = [[0, 0, index / 2] for index in range(16)]
    design = designed(data)
    power = (
        np.abs(np.exp(1j * np.pi * np.outer(np.sin(np.radians(elevations)), np.arange(16))) @ design.excitation) ** 2
    )
    assert (
        np.abs(power / power[0] - (np.sin(np.radians(8)) / np.sin(np.radians(elevations))) ** 2).max()
        <= design.cost + 1e-9
        < 0.02
    )


@pytest.mark.slow
def test_excitations_of_an_imported_network_and_of_a_beam_with_nulls(tmp_path):
    first = staged(tmp_path, example("scatterer-excitations"))
    first["network"]
    antenna = {"kind": "imported", "network": str(first.store.dataset("network", first.steps["network"].key))}
    data = example("scatterer-excitations") | {"antenna": antenna}
    assert designed(data).figures.sidelobe_db == pytest.approx(-11.77, abs=0.02)
    summary = summary_of(
        tmp_path,
        data
        | {"goal": {"kind": "beam", "direction": {"theta": 90, "phi": 90}, "nulls": {"theta": 90, "phi": 60}}}
        | QUICK,
    )
    assert summary["null_depth_db"] >= 60 and summary["proven_optimal"]


@pytest.mark.slow
def test_levels_hold_between_coarse_samples():
    region = [{"theta": 90, "phi": {"start": start, "stop": start + 80, "step": 10}} for start in (0, 100)]
    design = designed(line_array(16, "excitations", {"region": region}))
    levels = np.abs(
        np.exp(1j * np.pi * np.outer(np.cos(np.radians(np.linspace(0, 80, 4000))), np.arange(16))) @ design.excitation
    )
    assert 20 * np.log10(levels.max() / abs(design.excitation.sum())) == pytest.approx(
        design.figures.sidelobe_db, abs=0.1
    )


def test_sidelobe_power_is_that_of_the_worst_frequency_and_keeps_its_bound():
    data = trio({"driven": [1, 2, 3]}, LOBES, frequency=["270 MHz", "330 MHz"], vary={"excitations": "complex"})
    array = ra.extract(study_of(data))
    design, angles = ra.optimize(array), array.study.goal.scenario((), finest_step=1).directions.phi

    def cost(excitation):
        gain = np.sum(np.abs(np.einsum("fpdc,p->fdc", array.patterns(90, angles), excitation)) ** 2, axis=-1)
        return (gain[:, 1:] / gain[:, :1]).mean(axis=1).max()

    assert design.cost == pytest.approx(cost(design.excitation), rel=1e-9)
    assert design.cost >= ra.bound(array).value
    nudges = np.random.default_rng(0).normal(0, 0.003, (20, 3, 2)) @ [1, 1j]
    assert min(cost(design.excitation + nudge) for nudge in nudges) > design.cost * (1 - 1e-4)
