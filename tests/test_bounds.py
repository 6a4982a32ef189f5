"""Bounds: their published values, their certificates, and that no design ever beats one."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import reactenna as ra
from reactenna.loads.lines import OpenLine, ShortedLine
from reactenna.loads.lumped import Lumped
from reactenna.loads.states import States
from reactenna.loads.varactor import Varactor
from reactenna.pipeline.stages.bound import certificate_from
from reactenna.synthesis.bounds import scopes, sdp
from reactenna.synthesis.bounds.bounding import checked_value, relaxed_bound
from reactenna.synthesis.bounds.forms import certified_value
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.settings import Scope
from reactenna.synthesis.bounds.solving import solve_relaxation
from reactenna.synthesis.bounds.tightest import tightest_bound
from reactenna.synthesis.methods.registry import Optimizer
from reactenna.synthesis.optimize import optimize
from tests import subjects
from tests.oracle import relaxation_by_cvxpy
from tests.subjects import bowtie, espar, null_goal, sparse_array
from tests.support import example, opened, random_multiport, staged, study_of, summary_of, trio
from tests.test_design import BEAM, SHAPE, problem_of

GENTLE = BEAM | {"nulls": {"theta": 50, "phi": 200}, "null_depth": "6 dB", "max_vswr": 6}
MASKED = BEAM | {"mask": {"theta": 120, "phi": [0, 90], "level": "0 dBi"}}
LOADS = [
    ShortedLine(),
    OpenLine(min_length="0.05 m", max_length="0.2 m"),
    ShortedLine(attenuation="3 dB/m"),
    Lumped(series="e3"),
    Varactor(min_capacitance="2 pF", max_capacitance="20 pF", inductance="30 nH"),
    Varactor(min_capacitance="2 pF", max_capacitance="20 pF", resistance="4 ohm"),
    States(impedances=["0 ohm", "-150j ohm"]),
    States(impedances=["3+10j ohm", "9-150j ohm"]),
    States(impedances=["20j ohm", "-30j ohm", "200j ohm"]),
]


def exact(nulls):
    return null_goal(nulls).model_copy(update={"null_depth": 200.0})


@pytest.mark.parametrize(
    ("nulls", "lossy", "lossless"),
    [(0, 13.378, 15.983), (1, 13.351, 15.961), (2, 13.247, 15.947), (4, 13.006, 15.833), (8, 12.585, 15.117)],
)
def test_the_relaxation_of_the_5x5_array(nulls, lossy, lossless):
    assert ra.bound(espar(), exact(nulls)).value == pytest.approx(lossy, abs=0.002)
    # The lossless values are from NEC without the KH card, which leaves the array a little active.
    assert lossless - 0.015 < ra.bound(espar(0), exact(nulls)).value < lossless


def test_all_ports_driven_as_rehman_and_wallace_have_it():
    bound, z = ra.bound(espar(), exact(4)), espar().network.z[0]
    assert bound.all_driven_dbi == pytest.approx(14.66, abs=0.005)
    # Their equations 5 to 14, on impedances and open-circuit patterns.
    open_circuit = (
        (z.T + 50 * np.eye(25)) @ espar().patterns(90, [45, 100, 130, 160, 190])[0, :, :, 0] / (2 * np.sqrt(50))
    )
    whitened = np.linalg.solve(np.linalg.cholesky((z + z.conj().T).real / 2), open_circuit)
    beam = whitened[:, 0] - whitened[:, 1:] @ np.linalg.lstsq(whitened[:, 1:], whitened[:, 0])[0]
    assert bound.all_driven_nulls_dbi == pytest.approx(10 * np.log10(np.vdot(beam, beam).real), abs=1e-3)


def test_the_published_bounds_of_the_bowtie(data):
    broadside, tilted = (ra.bound(bowtie(data, theta=theta)).value for theta in (0, 20))
    flat = ra.bound(bowtie(data, "bowtie-flat-top")).value
    assert [broadside, tilted, flat] == pytest.approx([8.714, 8.512, 1.1450], abs=0.001)
    assert np.round(30 * np.array([10 - 10 ** (broadside / 10), 10 - 10 ** (tilted / 10), flat])).tolist() == [
        77,
        87,
        34,
    ]


def test_the_relaxations_of_the_sparse_array():
    problem = subjects.problem_of(sparse_array())
    papers = Relaxation(problem, Scope(0, tuple(range(5)), np.arange(7), "to the first"))
    assert solve_relaxation(papers.forms(), 1).value == pytest.approx(7.390, rel=1e-3)
    assert ra.bound(sparse_array()).value == pytest.approx(7.575, rel=1e-3)


@pytest.mark.parametrize(
    ("seed", "feeds", "goal"),
    [
        (1, 1, BEAM),
        (2, 3, BEAM),
        (3, 1, SHAPE),
        (4, 3, SHAPE),
        (5, 1, BEAM | {"nulls": {"theta": 50, "phi": 200}, "null_depth": "15 dB"}),
    ],
)
def test_the_relaxation_against_cvxpy(seed, feeds, goal):
    pytest.importorskip("cvxpy")
    problem = problem_of(random_multiport(seed, 4, feeds), goal | {"polarization": "theta"})
    shape, fields = goal is SHAPE, problem.network.fields(problem.scenarios[0].directions)[0, :, :, 0]
    nulls = [(1, 10**-1.5)] if "nulls" in goal else []
    theirs = relaxation_by_cvxpy(
        problem.network.s[0], fields, feeds, [10**0.3] * 3 if shape else None, nulls, "every pair", eps=1e-8
    )
    ours = relaxed_bound(problem).value
    assert (ours if shape else 10 ** (ours / 10)) == pytest.approx(theirs, rel=1e-4)


def test_the_solvers_ways_for_large_programs_agree_with_those_for_small(monkeypatch):
    problem = problem_of(random_multiport(7, 12, 3), SHAPE)
    small = relaxed_bound(problem).value
    monkeypatch.setattr(sdp, "_LANCZOS_SIZE", 0)
    monkeypatch.setattr(sdp, "_DENSE_ATOMS", 0)
    assert relaxed_bound(problem).value == pytest.approx(small, rel=1e-4)


@settings(max_examples=40)
@given(
    st.integers(0, 10_000),
    st.sampled_from([BEAM, GENTLE, MASKED, SHAPE]),
    st.sampled_from(["gain", "realized_gain"]),
    st.integers(1, 2),
    st.sampled_from(LOADS),
    st.sampled_from([(300e6,), (290e6, 310e6)]),
    st.sampled_from([0.7, 0.999]),
)
def test_no_design_beats_its_bound(seed, goal, measure, feeds, load, frequencies, norm):
    """The limits are eased until some random design keeps them, so that every draw has a gap to look at."""
    multiport, goal = random_multiport(seed, 3, feeds, frequencies, norm=norm), goal | {"measure": measure}
    problem = problem_of(multiport, goal, load)
    angles = problem.variables.random(np.random.default_rng(seed), (200, 3))
    powers = problem.powers(angles)
    witness = int(problem.merit.score(powers).argmin())
    readings, scenario = problem.model.layout.readings_of_one(powers[[witness]]), problem.scenarios[0]
    eased = (
        replace(part, level=max(part.level, 1.01 * float(part.worst(readings[part])))) if part.limit else part
        for part in scenario.requirements
    )
    problem = replace(problem, scenarios=(replace(scenario, requirements=tuple(eased)),))
    bound, searched = relaxed_bound(problem), optimize(problem, Optimizer(effort=0.03))
    drawn = problem.design(problem.result(problem.variables.values(angles[witness]), 1))
    assert drawn.goal_met and not bound.impossible
    for design in (drawn, searched) if searched.goal_met else (drawn,):
        assert design.gain_dbi <= bound.value + 1e-6 if bound.unit == "dBi" else design.cost >= bound.value - 1e-9


@pytest.mark.parametrize("depth", [6, 10, 25])
def test_the_all_driven_gain_allows_for_the_depth_of_the_nulls(depth):
    goal = {"nulls": {"theta": 90, "phi": [130, 180]}, "null_depth": f"{depth} dB"}
    array = ra.extract(study_of(trio({"positions": [-0.2, 0, 0.2, 0.4]}, goal)))
    bound, s = ra.bound(array), array.network.s[0]
    fields = array.patterns(90, [0, 130, 180])[0, :, :, 0]

    def levels(parts):
        waves = parts[:4] + 1j * parts[4:]
        return np.log(np.abs(waves @ fields) ** 2 / (np.linalg.norm(waves) ** 2 - np.linalg.norm(s @ waves) ** 2))

    deep = {"type": "ineq", "fun": lambda parts: levels(parts)[0] - levels(parts)[1:] - depth * np.log(10) / 10}
    starts = np.random.default_rng(0).normal(size=(5, 8))
    runs = [minimize(lambda parts: -levels(parts)[0], start, constraints=deep, method="SLSQP") for start in starts]
    best = -10 / np.log(10) * min(run.fun for run in runs if run.success)
    assert best - 1e-4 <= bound.all_driven_nulls_dbi <= min(best + 0.5, bound.all_driven_dbi + 1e-6)


def test_a_limited_range_and_two_states_tighten_the_bound():
    multiport = random_multiport(3, 4)
    free, limited, switched = (relaxed_bound(problem_of(multiport, BEAM, LOADS[index])) for index in (0, 1, 6))
    assert max(limited.value, switched.value) < free.value - 0.2
    coarse = ShortedLine(attenuation="1 dB/m", max_length="90 m")
    assert relaxed_bound(problem_of(multiport, BEAM, coarse)).loads == "any passive loads"


@given(st.integers(0, 1000), st.integers(1, 14), st.sampled_from([0, 1e-6, 1e-2, 1]))
def test_a_stopped_or_spoilt_solve_gives_a_looser_bound_and_never_a_wrong_one(seed, iterations, noise):
    problem = problem_of(random_multiport(seed, 4), BEAM)
    forms = Relaxation(problem, Scope(0, (0,), np.arange(1))).forms()
    tight, early = solve_relaxation(forms, -1, tolerance=1e-8).value, solve_relaxation(forms, -1, most=iterations)
    spoilt = early.multipliers * np.random.default_rng(seed).normal(1, noise, len(early.multipliers))
    assert max(early.value, certified_value(forms, spoilt)) <= tight + 1e-6 * abs(tight)


def test_the_stored_dual_point_gives_the_bound_and_a_forged_one_does_not(tmp_path, yagi):
    results = staged(tmp_path, example("yagi"))
    results["bound"]
    stored = opened(results.store.dataset("bound", results.steps["bound"].key))
    certificate, problem = certificate_from(stored), subjects.problem_of(yagi)
    assert checked_value(problem, certificate) == pytest.approx(12.179, abs=0.001) == stored["value"].item()
    assert "θ = 90°, φ = 0°" in stored.attrs["problem"]
    forms = Relaxation(problem, certificate.scope).forms()
    certificate.leaves[0].multipliers[forms.having("norm")] *= 0.9
    assert (checked_value(problem, certificate) or np.inf) > 12.179


def test_the_summary_says_how_near_the_best_a_design_is(tmp_path):
    summary = summary_of(tmp_path, example("espar-5x5") | {"verify": "none"})
    assert summary["bound_note"] == "within 0.13 dB of the best that any lossless loads can do"
    assert summary["proven_optimal"] is False


def test_a_goal_that_no_loads_can_meet_is_called_so(tmp_path):
    summary = summary_of(
        tmp_path, trio(goal={"nulls": {"theta": 90, "phi": [60, 120, 180, 270]}}, optimizer={"effort": 0.1})
    )
    assert (summary["bound"], summary["ok"]) == (None, False)
    assert "cannot be done with any lossless loads" in summary["shortfalls"][0]


@pytest.mark.parametrize(
    ("limit", "said"), [("joint_ties", "feed 1 alone|feed 2 alone"), ("MOST_UNKNOWNS", "every port is taken as driven")]
)
def test_a_cheaper_bound_is_looser_and_says_so(monkeypatch, limit, said):
    problem = problem_of(random_multiport(2, 4, 2), BEAM)
    tight = relaxed_bound(problem)
    monkeypatch.setattr(scopes, limit, {"joint_ties": lambda *_: None, "MOST_UNKNOWNS": 1}[limit])
    cheap = relaxed_bound(problem)
    assert cheap.value >= tight.value - 1e-4
    assert any(words in cheap.problem for words in said.split("|"))


@pytest.mark.parametrize("goal", [BEAM, SHAPE])
@pytest.mark.parametrize("seed", range(4))
def test_feeds_cannot_share_more_than_the_gain_with_every_port_driven(monkeypatch, seed, goal):
    problem = problem_of(random_multiport(seed, 5, 3, norm=0.95), goal)
    loose = replace(relaxed_bound(problem), value=None)
    monkeypatch.setattr("reactenna.synthesis.bounds.tightest.relaxed_bound", lambda problem: loose)
    bound, design = tightest_bound(problem), optimize(problem, Optimizer(effort=0.1))
    assert design.gain_dbi <= bound.value if goal is BEAM else design.cost >= bound.value


def test_a_beam_from_five_feeds_is_bounded_by_their_share():
    array, beam = sparse_array(), {"kind": "beam", "direction": {"theta": 90, "phi": 90}}
    bound, design = ra.bound(array, beam), ra.optimize(array, beam, effort=0.05)
    assert design.gain_dbi < bound.value == pytest.approx(bound.all_driven_dbi - 10 * np.log10(5), abs=1e-6)


@pytest.mark.parametrize("depth", ["1 dB", "4 dB", "70 dB"])
def test_a_few_switches_are_proven_unasked_over_a_band(tmp_path, depth):
    impedances = [0.1 + 20j, 0.7 + 105j, -5000j]
    loads = {"kind": "states", "impedances": [f"{own.real}{own.imag:+}j ohm" for own in impedances]}
    goal = {"nulls": {"theta": 90, "phi": 180}, "null_depth": depth}
    data = trio({"positions": [-0.2, 0, 0.2, 0.4]}, goal, loads=loads, frequency=["297 MHz", "303 MHz"])
    every = ra.evaluate(ra.extract(study_of(data)), list(itertools.product(impedances, repeat=3)))
    summary = summary_of(tmp_path, data)
    assert summary["proven_optimal"] == every.goal_met.any() == (depth != "70 dB")
    assert summary["bound"] == (pytest.approx(every.gain_dbi[every.goal_met].max()) if summary["ok"] else None)


def test_a_band_is_bounded_as_a_whole(tmp_path):
    summary = summary_of(tmp_path, example("yagi-wideband") | {"verify": "none", "optimizer": {"effort": 0.3}})
    # Its worst frequency alone allows 11.71 dBi.
    assert 10.70 < summary["gain_dbi"] < summary["bound"] < 10.9
    assert "3 of the 5 frequencies" in summary["bound_problem"]


def test_a_bound_over_a_band_is_not_said_to_hold_for_any_lossless_loads():
    problem = problem_of(random_multiport(0, 2, 1, (290e6, 310e6)), BEAM, ShortedLine(max_length="0.6 m"))
    # Some lossless load has any two reactances at the two frequencies, though no line has.
    free = np.exp(2j * np.pi * np.random.default_rng(0).random((1000, 2, 2)))
    bound, best = relaxed_bound(problem), 10 * np.log10(problem.model.powers(free)[:, :, 0, 0].max(axis=0).min())
    assert best > bound.value + 0.5 and bound.loads == "any setting of these loads"


def test_a_varactor_is_bounded_on_its_own_circle():
    problem = problem_of(random_multiport(3, 2), BEAM, LOADS[5])
    grid = np.stack(np.meshgrid(*[np.geomspace(2e-12, 20e-12, 300)] * 2), axis=-1).reshape(-1, 2)
    best = problem.figures(grid[problem.merit.score(problem.powers_of(grid)).argmin()])
    assert 0 <= relaxed_bound(problem).value - best.strength_db < 0.01
