"""The exact optimum, where every combination of the loads' choices can be tried."""

from dataclasses import replace
from functools import partial

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.bounds.applicability import bounded_scenarios
from reactenna.synthesis.bounds.result import Bound
from reactenna.synthesis.bounds.statement import unit_of_bound
from reactenna.synthesis.bounds.wording import THESE_LOADS, aim_in_words
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.scenario import Scenario
from reactenna.synthesis.search.enumeration import best_combination, is_enumerable

# The score of a design that misses a limit. Scores are logarithms, so no design that keeps them comes near it.
_INFEASIBLE_SCORE = 1e6


def enumerated_bound(problem: Problem) -> Bound | None:
    """Return the best of all designs as a bound, or None if they cannot all be tried.

    Modes are tried one by one, as if they shared no part, and the worst of them counts.
    """
    if problem.matching or problem.refinements or not problem.loads.ports:
        return None
    mode_problems = _mode_by_mode(problem)
    if not all(is_enumerable(part) for part in mode_problems):
        return None
    designs = [_best_design(part) for part in mode_problems]
    if not all(design.is_balanced for design in designs):
        return None

    scenario = problem.scenarios[bounded_scenarios(problem)[0]]
    unit = unit_of_bound(scenario)
    combinations = sum(design.evaluations for design in designs)
    bound = Bound(None, unit, "enumeration", _in_words(problem, scenario), THESE_LOADS, nodes=combinations)
    if not all(design.goal_met for design in designs):
        return replace(bound, impossible=True)
    if unit == "cost":
        value = max(design.cost or 0 for design in designs)
    else:
        value = min(design.figures.strength_db for design in designs)
    return replace(bound, value=value, design=designs[0] if len(designs) == 1 else None)


def _mode_by_mode(problem: Problem) -> list[Problem]:
    """Return a problem for each mode, with the scenarios of that mode alone."""
    scenarios: dict[str, list[Scenario]] = {mode: [] for mode in problem.modes}
    for scenario in problem.scenarios:
        scenarios[scenario.mode].append(scenario)
    return [replace(problem, scenarios=tuple(of_mode)) for of_mode in scenarios.values()]


def _best_design(problem: Problem) -> Design:
    return problem.design(best_combination(problem, partial(_exact_score, problem)))


def _exact_score(problem: Problem, powers: FloatArray) -> FloatArray:
    """Return the score (design,) of a batch of designs.

    `Merit.score` keeps a margin from the limits, and so would pass over some designs that meet the goal.
    """
    is_feasible = problem.merit.meets_limits(problem.model.layout.readings(powers), len(powers))
    return np.where(is_feasible, problem.merit.standing(powers)[0], _INFEASIBLE_SCORE)


def _in_words(problem: Problem, scenario: Scenario) -> str:
    is_alone = len(problem.scenarios) == 1
    aim = aim_in_words(scenario, problem.feed_count) if is_alone else "The worst of the goals' figures"
    words = f"{aim}, over the whole band and within every limit. Each combination of these loads was tried."
    if len(problem.modes) > 1 and not problem.loads.is_tunable.all():
        words += " Each mode may choose the shared parts for itself, so a design for all may be short of it."
    return words
