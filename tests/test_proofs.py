"""Proofs of the optimum, against exhaustive search, and certificates that are wrong."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reactenna as ra
from reactenna.loads.lines import ShortedLine
from reactenna.pipeline.outputs.summary import summarize
from reactenna.pipeline.stages.bound import certificate_from
from reactenna.synthesis.bounds import bounding, ladder, scopes
from reactenna.synthesis.bounds.bounding import checked_value, proven_bound
from reactenna.synthesis.bounds.branching import Tree
from reactenna.synthesis.bounds.domains import Waves
from reactenna.synthesis.bounds.enumerated import enumerated_bound
from reactenna.synthesis.bounds.lifting import lifted_value
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.result import Certificate, gap_db
from reactenna.synthesis.bounds.tiling import is_a_tiling
from reactenna.synthesis.problem.figures import Figures
from tests import subjects
from tests.subjects import BEST_WITH_LOSS, bowtie, espar, null_goal
from tests.support import example, opened, random_multiport, staged, study_of, trio
from tests.test_bounds import GENTLE, LOADS
from tests.test_design import BEAM, SHAPE, problem_of


@pytest.mark.parametrize(
    ("loads", "seed", "goal"), [*itertools.product((2, 3), range(3), (BEAM, SHAPE)), (2, 2, GENTLE), (2, 9, GENTLE)]
)
def test_a_proof_from_a_poor_design_agrees_with_a_dense_grid(loads, seed, goal):
    problem = problem_of(random_multiport(seed, loads, norm=0.99), goal)
    grid = np.stack(np.meshgrid(*[np.linspace(-np.pi, np.pi, {2: 400, 3: 60}[loads])] * loads), axis=-1).reshape(
        -1, loads
    )
    scores = problem.merit.score(problem.powers(grid))
    best, worst = (problem.design(problem.result(grid[index], 1)) for index in (scores.argmin(), scores.argmax()))
    bound = proven_bound(problem, worst, 600)
    assert bound.proven_optimal
    assert 0 <= bound.gap_db(bound.design) <= bound.gap_db(best) + 0.01 and bound.gap_db(best) >= 0
    assert checked_value(problem, bound.certificate) == pytest.approx(bound.value)


def test_a_lifted_proof_is_stored_and_checked(tmp_path):
    data = example("espar-5x5") | {"bound": "prove", "verify": "none", "optimizer": {"effort": 0.3}}
    results = staged(tmp_path, data | {"goal": data["goal"] | {"nulls": {"theta": 90, "phi": [100, 130]}}})
    assert summarize("", results)["proven_optimal"]
    stored = opened(results.store.dataset("bound", results.steps["bound"].key))
    certificate, problem = certificate_from(stored), subjects.problem_of(espar(), null_goal(2))
    assert checked_value(problem, certificate) == pytest.approx(13.199, abs=0.001) == stored["value"].item()
    assert checked_value(problem, replace(certificate, lift=None)) == pytest.approx(13.248, abs=0.002)


def test_a_proof_that_runs_out_of_time_reports_its_gap():
    start = ra.optimize(espar(), null_goal(8), effort=0.2)
    bound = ra.bound(espar(), null_goal(8), kind="prove", time_limit=0.2, start=start)
    assert not bound.proven_optimal and 12.3 < bound.value <= ra.bound(espar(), null_goal(8)).value + 1e-3


@pytest.mark.parametrize(("theta", "gain"), [(0, 8.620), (20, 8.496)])
def test_the_proof_closes_the_bowtie(data, theta, gain):
    bound = ra.bound(bowtie(data, theta=theta), kind="prove", time_limit=600)
    assert bound.proven_optimal and bound.design.gain_dbi == pytest.approx(gain, abs=0.001)


def test_a_better_design_that_the_proof_finds_becomes_the_result(tmp_path):
    results = staged(tmp_path, example("yagi") | {"optimizer": "direct", "bound": "prove"})
    summary = summarize("", results)
    assert results["search"].attrs["gain_dbi"] < 11
    assert summary["proven_optimal"] and summary["verification"]["gain_dbi"] == pytest.approx(12.179, abs=0.01)


@st.composite
def tilings(draw):
    leaves = [np.tile([0.0, np.pi], (3, 1))]
    for _ in range(draw(st.integers(1, 25))):
        leaf, load = leaves.pop(draw(st.integers(0, len(leaves) - 1))), draw(st.integers(0, 2))
        centre, half = leaf[load] + [draw(st.floats(-3, 3)) * (leaf[load, 1] == np.pi), 0]
        cut = centre + half * draw(st.floats(-0.2, 0.2))
        for end in (centre - half, centre + half):
            leaves.append(leaf.copy())
            leaves[-1][load] = (end + cut) / 2, abs(end - cut) / 2
    return np.array(leaves)


@given(tilings(), st.data())
def test_leaves_must_hold_every_design_once(leaves, data):
    index = data.draw(st.integers(0, len(leaves) - 1))
    load = leaves[index, :, 1].argmin()
    assert is_a_tiling(leaves)
    assert not is_a_tiling(np.delete(leaves, index, axis=0))
    assert not is_a_tiling(np.vstack([leaves, leaves[[index]]]))
    # Moved, it keeps its volume. Then narrower, and wider.
    for change in ([0.1, 0], [0, -0.1], [0, 0.1]):
        forged = leaves.copy()
        forged[index, load] += leaves[index, load, 1] * np.array(change)
        assert not is_a_tiling(forged)


def test_a_certificate_that_is_wrong_in_any_way_proves_nothing():
    problem = subjects.problem_of(espar(), null_goal(4))
    tree = Tree(Relaxation(problem, scope := scopes.scopes_of(problem)[0]))
    for _ in range(3):
        tree.split()
    certificate = Certificate(scope, tree.leaves)
    first, *rest = sorted(certificate.leaves, key=lambda leaf: -np.prod(leaf.dual_arcs[:, 1]))
    assert len(rest) > 1 and checked_value(problem, certificate) is not None
    moved = replace(first, arcs=np.add(first.arcs, [0.1, 0]), dual_arcs=np.add(first.dual_arcs, [0.1, 0]))
    borrowed = replace(rest[-1], arcs=first.arcs)
    for leaves in (rest, [first, first, *rest], [moved, *rest], [borrowed, *rest], []):
        assert checked_value(problem, replace(certificate, leaves=leaves)) is None
    for other in ({"scenario": 1}, {"higher": (1,)}):
        assert checked_value(problem, replace(certificate, scope=replace(scope, **other))) is None


@pytest.mark.parametrize("nulls", [0, 2])
def test_lifting_proves_a_true_level_and_never_a_false_one(nulls):
    problem = subjects.problem_of(espar(), null_goal(nulls))
    relaxation, best = Relaxation(problem, scopes.scopes_of(problem)[0]), BEST_WITH_LOSS[nulls]
    for offset in (0.01, -0.005):
        rungs, level = ladder.Ladder(relaxation), -(10 ** ((best + offset) / 10))
        while rungs.order <= 5 and rungs.value < level:
            rungs.climb(level, lambda: True)
        assert (rungs.value >= level) == (offset > 0) and 10 * np.log10(-rungs.value) > best


def test_a_lift_that_is_wrong_in_any_way_proves_nothing():
    problem = subjects.problem_of(espar(), null_goal(0))
    bound = ra.bound(espar(), null_goal(0), kind="prove")
    lift, forms = bound.certificate.lift, Relaxation(problem, bound.certificate.scope).forms()
    assert lifted_value(forms, lift) == lift.level
    turned, flat = lift.basis[:, np.roll(np.arange(25), 1)], lift.basis * np.append(np.ones(24), 1e-9)
    wrong = [
        {"level": 0.9 * lift.level, "value": 0.9 * lift.level},
        {"multipliers": 0 * lift.multipliers},
        {"multipliers": lift.multipliers[1:]},
        {"shares": -lift.shares},
        {"value": np.nan},
        *({"basis": basis} for basis in (turned, flat, lift.basis[:, :-1])),
    ]
    assert [lifted_value(forms, replace(lift, **change)) for change in wrong] == [-np.inf] * len(wrong)


@settings(max_examples=25)
@given(st.integers(0, 10_000), st.sampled_from(LOADS), st.sampled_from([(300e6,), (280e6, 300e6, 330e6)]), st.data())
def test_every_setting_in_an_arc_keeps_the_conditions_of_that_arc(seed, load, frequencies, data):
    problem = problem_of(random_multiport(seed, 1, 1, frequencies), BEAM, load)
    relaxation = Relaxation(problem, scopes.band_scope(problem, 0, np.arange(len(frequencies))))
    values = problem.variables.values(problem.variables.random(np.random.default_rng(seed), (1, 1)))[0]
    reflection, model = problem.variables.reflection_of(values)[:, 0], problem.model
    into = model.drive[:, 0, 0] / (1 - reflection * model.scatter[:, 0, 0])
    parts, waves = [(0.0, np.pi)], Waves(abs(reflection) ** 2, reflection, np.ones(len(into)))
    for _ in range(data.draw(st.integers(0, 7))):
        parts = [half for part in parts for half in relaxation.domains[0].nearest(part, waves).halves or [part]]

    def holds(part):
        forms, arcs = relaxation.forms(np.array([part])), np.array([part])
        z = np.append(1, reflection * into)[: forms.rows.shape[1]]
        own = (forms.weights @ ((forms.rows @ z)[forms.left] * (forms.rows @ z)[forms.right].conj())).real
        is_same = np.allclose(relaxation.load_waves(arcs)[0][:, 0, 0] @ z, reflection * into)
        return is_same and np.all(own[forms.having("limit")] < 1e-12) and np.allclose(own[forms.having("equality")], 0)

    holding = sum(map(holds, parts))
    assert holding >= 1 and (holding < len(parts) or len(parts) < 8)


@pytest.mark.parametrize(
    ("load", "goal", "feeds", "frequencies"),
    [
        (6, BEAM, 1, (300e6,)),
        (7, GENTLE, 1, (300e6,)),
        (7, SHAPE, 2, (300e6,)),
        (7, BEAM, 1, (290e6, 310e6)),
        (8, SHAPE, 1, (290e6, 310e6)),
        (8, BEAM, 2, (300e6,)),
        (8, GENTLE | {"measure": "gain"}, 1, (300e6,)),
        (8, GENTLE | {"null_depth": "90 dB"}, 1, (300e6,)),
    ],
)
def test_branching_on_states_agrees_with_trying_them_all(monkeypatch, load, goal, feeds, frequencies):
    problem = problem_of(random_multiport(2, 5, feeds, frequencies, norm=0.95), goal, LOADS[load])
    exact = enumerated_bound(problem)
    monkeypatch.setattr(bounding, "enumerated_bound", lambda problem: None)
    bound = proven_bound(problem, problem.design(problem.result(np.ones(5), 1)), 600)
    assert bound.impossible == exact.impossible != bound.proven_optimal
    assert exact.impossible or 0 <= bound.gap_db(exact.design) <= 0.01
    assert checked_value(problem, bound.certificate) == pytest.approx(bound.value)


@pytest.mark.parametrize("load", [0, 2, 5])
def test_a_proof_over_a_band_agrees_with_a_dense_grid(load):
    problem = problem_of(random_multiport(1, 2, 1, (290e6, 310e6), norm=0.9), BEAM, LOADS[load])
    grid = np.stack(np.meshgrid(*[np.linspace(0, np.pi, 300)] * 2), axis=-1).reshape(-1, 2)
    scores, values = problem.merit.score(problem.powers(grid)), problem.variables.values(grid)
    best, worst = (problem.design(problem.result(values[index], 1)) for index in (scores.argmin(), scores.argmax()))
    bound = proven_bound(problem, worst, 600)
    assert bound.proven_optimal and 0 <= bound.gap_db(best) < 0.05
    assert checked_value(problem, bound.certificate) == pytest.approx(bound.value)


def test_a_proof_that_branches_on_a_lossy_line_is_not_said_to_hold_for_any_passive_loads():
    problem = problem_of(
        random_multiport(3, 1), BEAM, ShortedLine(attenuation="1 dB/m", min_length="3 m", max_length="100 m")
    )
    bound = proven_bound(problem, problem.design(problem.result(np.array([50.0]), 1)), 600)
    passive = bounding.relaxed_bound(problem)
    assert passive.loads == "any passive loads" and passive.value > bound.value + 0.1
    assert bound.loads == "any setting of these loads"


def test_a_proof_keeps_the_frequencies_that_hold_a_design_back():
    array = ra.extract(study_of(trio(frequency={"start": "290 MHz", "stop": "310 MHz", "points": 12})))
    bound = ra.bound(array, kind="prove", start=ra.optimize(array, effort=0.1))
    assert bound.proven_optimal and "7 of the 12 frequencies" in bound.problem


def test_a_study_proves_more_switches_than_can_be_tried(tmp_path):
    loads = {"kind": "states", "impedances": ["1+10j ohm", "3-300j ohm"]}
    data = example("espar-5x5") | {"loads": loads, "bound": "prove", "verify": "none"}
    data |= {
        "goal": data["goal"] | {"nulls": None},
        "optimizer": {"method": "none", "start": {"loads": {port: 1 for port in range(1, 26) if port != 13}}},
    }
    results = staged(tmp_path, data)
    summary = summarize("", results)
    assert results["search"].attrs["gain_dbi"] < 5
    assert summary["proven_optimal"] and summary["gain_dbi"] == pytest.approx(11.051, abs=0.01)


def test_a_proof_starts_from_lines_that_are_given(tmp_path):
    results = staged(
        tmp_path, trio(bound="prove", optimizer={"method": "none", "start": {"loads": {1: "10 mm", 3: "10 mm"}}})
    )
    summary = summarize("", results)
    assert summary["proven_optimal"] and summary["gain_dbi"] > results["search"].attrs["gain_dbi"] + 1


def test_a_small_cross_section_is_no_exact_fit_for_being_small():
    assert gap_db(1e-8, "cost", Figures({"cost": 1e-7, "gain_dbi": 3})) == 0
    assert gap_db(1e-8, "cost", Figures({"cost": 1e-7, "rcs_dbsm": -60})) == pytest.approx(10)
