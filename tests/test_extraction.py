"""The extracted network against NEC driven by hand, against closed forms, and against PyNEC's traps."""

import gc
from dataclasses import replace

import numpy as np
import pytest
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st

import reactenna as ra
from reactenna.basics.errors import SolverError
from reactenna.geometry.ground import Ground
from reactenna.geometry.wires.structure import Port, SegmentLoad, Structure, Wire
from reactenna.geometry.wires.terminations import Stub, terminate
from reactenna.network.dataset import multiport_from_dataset
from reactenna.network.directions import Directions, polarized
from reactenna.network.health import health_warnings, measure_health
from reactenna.solvers.engine import Sources
from reactenna.solvers.pynec import run_pynec
from reactenna.solvers.registry import SOLVERS
from tests.support import SOIL, WAVELENGTH, matched_solution, opened, plain_context, staged, study_of, trio

NOWHERE = Directions.of([], [])
UPWARD = {"direction": {"theta": 60, "phi": 0}}


def extracted(structure, *frequencies):
    return SOLVERS["pynec"].extract(structure, np.array(frequencies or [300e6]), 50.0)


def structure_of(**antenna):
    return study_of(trio(antenna, UPWARD)).antenna.structure((300e6,))


def assert_matches_nec(multiport, structure, index=0):
    generator = np.random.default_rng(1)
    directions = Directions.of(
        generator.uniform(0, 90 if structure.ground.present else 180, 25), generator.uniform(0, 360, 25)
    )
    for port in range(len(structure.ports)):
        column, fields = matched_solution(
            structure, multiport.frequencies[index], port, directions.theta, directions.phi
        )
        assert multiport.s[index, :, port] == pytest.approx(column, abs=1e-6)
        assert np.abs(multiport.patterns.fields(index, directions)[port] - fields).max() < 2e-6 * np.abs(fields).max()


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


@settings(max_examples=10)
@given(st.integers(0, 1000), st.booleans())
def test_currents_are_rebuilt_through_junctions_of_unequal_wires(seed, grounded):
    generator, hub = np.random.default_rng(seed), (0, 0, 0.2)
    wires = [Wire((0, 0, 0), hub, 1e-3, 5, 1, "")]
    for turn in (0, 2, 4):
        tip = (0.15 * np.cos(turn), 0.15 * np.sin(turn), generator.uniform(0.15, 0.3))
        ends = (hub, tip) if generator.random() < 0.5 else (tip, hub)
        wires.append(Wire(*ends, generator.uniform(3e-4, 3e-3), int(generator.integers(2, 6)), 2, ""))
    structure = Structure(
        tuple(wires),
        (Port(1, 0, True), Port(2, 5, False)),
        Ground(kind="perfect" if grounded else "free_space"),
        joins_ground=grounded,
    )
    assert_matches_nec(extracted(structure), structure)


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


def test_a_wavelength_is_a_wavelength_to_pynec():
    """A shorted half-wave line is a short circuit. With PyNEC's own speed of light it would be 0.003 ohm off."""
    structure = structure_of()
    currents = [
        next(run_pynec(built, 300e6, [Sources({16: 1}, NOWHERE)])).currents[:33]
        for built in (structure, terminate(structure, {1: Stub(300, 20.5000000001 * WAVELENGTH)}, 300e6))
    ]
    assert currents[1] == pytest.approx(currents[0], rel=1e-6)


def test_a_line_of_no_length_is_a_short_circuit():
    """To NEC, a TL card of length 0 is as long as the distance between its segments."""
    structure = structure_of()
    currents = [
        next(run_pynec(built, 300e6, [Sources({16: 1}, NOWHERE)])).currents[:33]
        for built in (structure, terminate(structure, {1: Stub(50, 0), 3: Stub(50, WAVELENGTH / 2)}, 300e6))
    ]
    assert currents[1] == pytest.approx(currents[0], rel=1e-6)


def test_a_source_of_no_volts_stays_at_none():
    """PyNEC makes 1 V of 0 V."""
    alone, with_zero = run_pynec(structure_of(), 300e6, [Sources({16: 1}, NOWHERE), Sources({16: 1, 5: 0j}, NOWHERE)])
    assert with_zero.currents == pytest.approx(alone.currents, rel=1e-12)


def test_results_outlive_their_context_and_keep_the_order_of_directions():
    structure, directions = structure_of(axis=[0, 1, 1]), Directions.grid([30, 60, 90], [0, 40, 80, 120])
    (solution,) = run_pynec(structure, 300e6, [Sources({16: 1}, directions)])
    gc.collect()
    extracted(structure_of(length=0.3))
    context = plain_context(structure, 300e6)
    context.ex_card(0, 2, 6, 0, 1, 0, 0, 0, 0, 0)
    context.rp_card(0, 3, 4, 0, 0, 0, 0, 30, 0, 30, 40, 0, 0)
    theta_fastest = np.array(context.get_radiation_pattern(0).get_e_theta()).reshape(4, 3)
    assert solution.fields[:, 0] == pytest.approx(theta_fastest.T.ravel(), rel=1e-7)


def test_pynecs_unknown_exception_becomes_a_message():
    structure = replace(structure_of(), loads=(SegmentLoad(9, 0, 0, (1, 0, 0)),))
    with pytest.raises(SolverError, match="PyNEC refused the model at 300 MHz"):
        extracted(structure)


def test_crossed_dipoles_in_quadrature_are_right_handed_along_z():
    array = ra.extract(study_of(trio({"positions": [0, [0, 0, 0.005]], "axis": ["x", "y"], "driven": [1, 2]}, UPWARD)))
    up = Directions.of(0, 25)
    along_x, along_y = array.patterns(up.theta, up.phi)[0]
    sense = {name: abs(polarized(along_x - 1j * along_y, up, name)[0, 0]) for name in ("rhcp", "lhcp")}
    assert sense["lhcp"] < 0.02 * sense["rhcp"]
    assert abs(polarized(along_x, up, "ludwig3_y")[0, 0]) < 1e-6 * abs(polarized(along_x, up, "ludwig3_x")[0, 0])


def test_a_negative_theta_is_on_the_other_side(yagi):
    assert yagi.patterns(-50, 20) == pytest.approx(yagi.patterns(50, 200))


@pytest.mark.parametrize(
    "antenna", [{"port_loss": "5 ohm"}, {"element": "monopole", "ground": "perfect", "length": 0.25}]
)
def test_a_sound_network_balances_and_warns_of_nothing(antenna):
    multiport = extracted(structure_of(**antenna))
    health = measure_health(multiport)
    assert health.balance == pytest.approx(1, abs=0.005)
    assert health_warnings(multiport, health) == []


@pytest.mark.parametrize(
    ("s_change", "pattern_scale", "said"),
    [
        (np.triu(np.full((3, 3), 0.02), 1), 1, "not reciprocal"),
        (np.eye(3), 1, "not passive"),
        (0, 0.9, "does not balance"),
    ],
)
def test_an_unsound_network_warns(s_change, pattern_scale, said):
    sound = extracted(structure_of())
    multiport = replace(sound, s=sound.s + s_change, patterns=sound.patterns.mixed(pattern_scale * np.eye(3)[None]))
    assert said in " ".join(health_warnings(multiport, measure_health(multiport)))
