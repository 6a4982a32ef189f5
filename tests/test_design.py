"""The network algebra, its derivatives, and the default search."""

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

import reactenna as ra
from reactenna.loads.lines import OpenLine, ShortedLine
from reactenna.loads.load import Band
from reactenna.loads.load_set import LoadSet
from reactenna.network.directions import Directions
from reactenna.synthesis.goals.registry import GOALS
from reactenna.synthesis.problem.merit import Sharpness
from reactenna.synthesis.problem.problem import Specification
from reactenna.synthesis.search.descents import LoadDescents
from tests import subjects
from tests.support import STUDIES, random_multiport, study_of, trio

BEAM = {"kind": "beam", "direction": {"theta": 70, "phi": 10}}
LIMITED = BEAM | {
    "nulls": {"theta": 50, "phi": [100, 200]},
    "mask": [{"theta": 120, "phi": 0, "level": "-30 dBi"}, {"theta": 20, "phi": 90, "level": "-25 dB"}],
    "max_vswr": 1.05,
}
SHAPE = {"kind": "shape", "directions": {"theta": [30, 60, 90], "phi": 0}, "target": "3 dBi", "polarization": "rhcp"}


def scenario_of(goal, frequencies, excitation=None):
    return GOALS[goal["kind"]].model_validate(goal).scenario(tuple(frequencies), excitation)


def expanded(problem, angles, sharpness):
    return LoadDescents(problem.model, problem.merit, problem.variables).expand(angles, sharpness)


def problem_of(multiport, goal, load=None):
    band = Band(multiport.frequencies, 300e6, 50.0)
    loads = LoadSet.assign([load or ShortedLine()], multiport.loaded.tolist(), band)
    scenario = scenario_of(goal, multiport.frequencies)
    return Specification(scenarios=(scenario,), loads=loads, feed_count=len(multiport.feeds)).on(multiport)


@given(st.integers(0, 1000), st.integers(1, 5), st.integers(1, 3))
def test_termination_agrees_with_scikit_rf(seed, loads, feeds):
    multiport = random_multiport(seed, loads, feeds)
    reflection = np.exp(1j * np.arange(loads)) * np.linspace(0, 1, loads)
    network = multiport.network
    network.port_names = None
    for value in reflection:
        load = skrf.Network(frequency=network.frequency, s=[[[value]]], z0=50)
        network = skrf.network.connect(network, feeds, load, 0)
    assert multiport.terminated(reflection[None]).s == pytest.approx(network.s)


@given(st.integers(0, 1000), st.integers(1, 3))
def test_the_optimizers_model_agrees_with_the_whole_network(seed, feeds):
    multiport = random_multiport(seed, 4, feeds)
    problem, phases = problem_of(multiport, LIMITED), np.random.default_rng(seed).uniform(-3, 3, (1, 4))
    antenna, powers = multiport.terminated(np.exp(1j * phases)), problem.powers(phases)[0, 0]
    assert (
        pytest.approx((np.abs(antenna.fields(problem.scenarios[0].directions)[0]) ** 2).sum(axis=-1)) == powers[:-1].T
    )
    assert powers[-1] == pytest.approx(np.abs(antenna.s[0].diagonal()) ** 2)


@given(
    st.integers(0, 1000),
    st.sampled_from([BEAM, LIMITED, SHAPE]),
    st.sampled_from(["gain", "realized_gain"]),
    st.integers(1, 2),
    st.sampled_from([(300e6,), (290e6, 310e6)]),
)
def test_gradient_and_hessian_against_finite_differences(seed, goal, measure, feeds, frequencies):
    problem = problem_of(random_multiport(seed, 4, feeds, frequencies), goal | {"measure": measure})
    angles, sharpness, steps = np.random.default_rng(seed).uniform(0, 3, (1, 4)), Sharpness(4, 3), 1e-5 * np.eye(4)
    value, gradient, hessian = expanded(problem, angles, sharpness)
    assert value == pytest.approx(problem.merit.value(problem.powers(angles), sharpness))
    above, below = (expanded(problem, angles + sign * steps, sharpness) for sign in (1, -1))
    assert (above[0] - below[0]) / 2e-5 == pytest.approx(gradient[0], abs=1e-5 * np.abs(gradient).max())
    assert (above[1] - below[1]) / 2e-5 == pytest.approx(hessian[0], abs=1e-4 * np.abs(hessian).max())


def test_the_espar_example():
    espar = subjects.espar()
    design = ra.optimize(espar, espar.study.goal)
    gain = 10 * np.log10((np.abs(espar.patterns(90, [45, 100, 130, 160, 190], design)[0, 0]) ** 2).sum(axis=-1))
    assert design.gain_dbi == pytest.approx(gain[0]) and design.gain_dbi >= 12.86
    assert gain[0] - gain[1:].max() == pytest.approx(design.null_depth_db) and design.null_depth_db >= 60
    assert np.abs(design.reflection) == pytest.approx(np.ones(24))


def test_the_yagi_example(yagi):
    assert ra.optimize(yagi, yagi.study.goal).gain_dbi == pytest.approx(12.179, abs=0.001)


def test_the_same_seed_gives_the_same_design(yagi):
    goal = ra.load_study(STUDIES / "yagi.yaml", {"goal.nulls": {"theta": 90, "phi": 180}}).goal
    first, again, other = (ra.optimize(yagi, goal, seed=seed, effort=0.2) for seed in (3, 3, 4))
    assert np.array_equal(first.reflection, again.reflection)
    assert first.history == again.history != other.history


@pytest.mark.parametrize("goal", [{}, {"nulls": {"theta": 90, "phi": 180}, "null_depth": "15 dB"}, {"max_vswr": 1.3}])
def test_the_search_finds_what_a_dense_grid_finds(goal):
    array = ra.extract(study_of(trio(goal=goal)))
    phases = np.stack(np.meshgrid(*[np.linspace(-np.pi, np.pi, 500)] * 2), axis=-1).reshape(-1, 2)
    powers = problem_of(array._multiport, trio(goal=goal)["goal"]).powers(phases)[:, 0, :, 0]
    allowed = (
        powers[:, 1] <= powers[:, 0] * 10**-1.5
        if "nulls" in goal
        else powers[:, -1] <= (0.3 / 2.3) ** 2
        if goal
        else ...
    )
    design = ra.optimize(array)
    assert design.goal_met
    assert -0.005 <= design.gain_dbi - 10 * np.log10(powers[allowed, 0].max()) <= 0.1


def test_a_goal_out_of_reach_keeps_the_nearest_design():
    design = ra.optimize(
        ra.extract(study_of(trio(goal={"nulls": {"theta": 90, "phi": [60, 120, 180, 270]}}))), effort=0.2
    )
    assert not design.goal_met
    assert "is missed by" in design.figures.shortfalls[0]
    assert 3 < design.null_depth_db < 60


def test_a_beam_along_the_wires_is_not_called_met():
    assert not ra.optimize(ra.extract(study_of(trio(goal={"polarization": "phi"}))), effort=0.1).goal_met


def test_an_antenna_with_no_loads_is_just_assessed():
    array = ra.extract(study_of(trio({"passive": [1, 3]})))
    field = array._multiport.fields(Directions.of(90, 0))
    assert ra.optimize(array).gain_dbi == pytest.approx(10 * np.log10((np.abs(field) ** 2).sum()))


def test_table_ii_of_salmi_et_al():
    phases = np.radians([136, 63, -3, 89, 81, 84, 107, 104, 175, -166])
    line = ShortedLine(impedance="48 ohm", phase_constant="230 rad/m", min_length="-6.83 mm")
    lengths = line.setting_for(np.exp(1j * phases), Band(np.array([5e9]), 5e9, 50.0))
    assert lengths * 1e3 == pytest.approx([1.7, 4.5, -6.7, 3.5, 3.8, 3.7, 2.9, 3.0, 0.2, -0.5], abs=0.1)


@given(st.floats(-3.1, 3.1), st.floats(10, 600), st.floats(0.3, 1), st.floats(-0.2, 2), st.booleans())
def test_a_line_is_the_shortest_that_presents_the_reactance(phase, impedance, velocity, least, shorted):
    line = (ShortedLine if shorted else OpenLine)(
        impedance=f"{impedance} ohm", velocity_factor=velocity, min_length=f"{least} m"
    )
    (length,) = line.setting_for(np.exp([1j * phase]), Band(np.array([300e6]), 300e6, 75.0))
    beta = 2 * np.pi * 300e6 / (299_792_458 * velocity)
    sin, cos = np.sin(beta * length), np.cos(beta * length)
    voltage, current = (1j * impedance * sin, cos) if shorted else (impedance * cos, 1j * sin)
    assert (voltage - 75 * current) / (voltage + 75 * current) == pytest.approx(np.exp(1j * phase), abs=1e-8)
    assert least <= length < least + np.pi / beta
