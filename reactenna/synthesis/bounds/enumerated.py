"""The exact optimum, where every combination of the loads' choices can be tried."""

from dataclasses import replace
from functools import partial

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.bounds.applicability import bounded_scenarios
from reactenna.synthesis.bounds.result import Bound
from reactenna.synthesis.bounds.wording import THESE_LOADS, aim_in_words
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.search.enumeration import best_combination, is_enumerable

_MISSED = 1e6


def _exact_score(problem: Problem, powers: FloatArray) -> FloatArray:
    """Unlike `Merit.score`, with no margin from the limits, which would pass over some designs that meet the goal."""
    is_met = problem.merit.meets_limits(problem.model.layout.readings(powers), len(powers))
    return np.where(is_met, problem.merit.standing(powers)[0], _MISSED)


def enumerated_bound(problem: Problem) -> Bound | None:
    """Modes that share no part to be chosen are tried one by one, and the worst of them counts."""
    parts = [
        replace(problem, scenarios=tuple(own for own in problem.scenarios if own.mode == mode))
        for mode in problem.modes
    ]
    if problem.matching or problem.refinements or not problem.loads.ports or not all(map(is_enumerable, parts)):
        return None
    designs = [part.design(best_combination(part, partial(_exact_score, part))) for part in parts]
    first, count = problem.scenarios[bounded_scenarios(problem)[0]], sum(design.evaluations for design in designs)
    if not all(design.is_balanced for design in designs):
        return None
    is_cost, is_met = first.aims[0].side > 0, all(design.goal_met for design in designs)
    values = [design.cost or 0 if is_cost else design.figures.strength_db for design in designs]
    aim = aim_in_words(first, problem.feed_count) if len(problem.scenarios) == 1 else "The worst of the goals' figures"
    words = f"{aim}, over the whole band and within every limit. Each combination of these loads was tried."
    if len(parts) > 1 and not problem.loads.is_tunable.all():
        words += " Each mode may choose the shared parts for itself, so a design for all may be short of it."
    return Bound(
        (max if is_cost else min)(values) if is_met else None,
        "cost" if is_cost else "dBsm" if problem.network.wave else "dBi",
        "enumeration",
        words,
        THESE_LOADS,
        impossible=not is_met,
        design=designs[0] if is_met and len(parts) == 1 else None,
        nodes=count,
    )
