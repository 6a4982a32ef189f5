"""Tests of `reactenna.synthesis.bounds.relaxed`."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reactenna as ra
from reactenna.synthesis.bounds import scopes
from reactenna.synthesis.bounds.relaxed import relaxed_bound
from reactenna.synthesis.methods.registry import Optimizer
from reactenna.synthesis.optimize import optimize
from tests.helpers.bounded_problems import GENTLE, LOADS
from tests.helpers.problems import BEAM, SHAPE, problem_of
from tests.support import example, random_multiport, summary_of, trio

MASKED = BEAM | {"mask": {"theta": 120, "phi": [0, 90], "level": "0 dBi"}}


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


@pytest.mark.usefixtures("_unrounded")
def test_a_band_is_bounded_as_a_whole(tmp_path):
    summary = summary_of(tmp_path, example("yagi-wideband") | {"verify": "none", "optimizer": {"effort": 0.3}})
    # Its worst frequency alone allows 11.71 dBi.
    assert 10.70 < summary["gain_dbi"] < summary["bound"] < 10.9
    assert "3 of the 5 frequencies" in summary["bound_problem"]


@pytest.mark.usefixtures("_unrounded")
def test_a_bound_on_directivity_is_over_every_design(tmp_path):
    data = trio({"port_loss": "20 ohm"}, {"measure": "directivity"})
    array, reactances = ra.extract(ra.load_study(data)), 50j * np.tan(np.linspace(-1.56, 1.56, 150))
    best, bound = ra.evaluate(array, list(itertools.product(reactances, repeat=2))).gain_dbi.max(), ra.bound(array)
    assert best - 0.001 <= ra.optimize(array).gain_dbi <= bound.value + 0.001 < best + 0.5
    assert bound.all_driven_dbi is None
