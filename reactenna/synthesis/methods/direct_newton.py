"""The first-order beam, and then Newton's method onto the nulls (Baniya, Rehman and Wallace 2011, section III-D)."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import squared
from reactenna.synthesis.methods.needs import BEAM_GAIN_FLOOR, needs_beam_and_nulls, null_levels
from reactenna.synthesis.methods.phase_derivatives import PhaseDerivatives, least_norm_step
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult, StopReason
from reactenna.synthesis.search.first_order import aligned_reflections, first_order_terms
from reactenna.synthesis.search.method import Method


@dataclass(frozen=True)
class DirectNewtonSettings:
    """This is the one threshold of the direct Newton method.

    Attributes:
        max_iterations: The most steps at an effort of 1. The method takes a handful once it is near a solution, but its
            steps are not damped, and can wander for long before that.
    """

    max_iterations: int = 500


DIRECT_NEWTON = DirectNewtonSettings()


def search(problem: Problem, budget: Budget, settings: DirectNewtonSettings = DIRECT_NEWTON) -> SearchResult:
    """Step until every null is as deep as asked. If none of the steps gets there, return the one that came nearest."""
    model = problem.model
    start = problem.start
    if start is None:
        alpha, beta = first_order_terms(model, direction=0)
        start = aligned_reflections(alpha, beta)
    derivatives = PhaseDerivatives(model)
    components = model.layout.components
    beam = slice(components)
    nulls = slice(components, None)
    # Each component of a null's field may have an equal share of that null's level.
    ceilings = np.repeat(null_levels(problem), components) / components

    phases = np.angle(start)
    best_phases = phases
    least_excess = np.inf
    evaluations = 0
    while evaluations < settings.max_iterations * budget.effort:
        fields, slopes = derivatives.at(phases)
        evaluations += 1
        powers = squared(fields)
        # This is the power ratio by which the worst null is over its ceiling.
        excess = (powers[nulls] / ceilings).max(initial=0) / (powers[beam].sum() + BEAM_GAIN_FLOOR)
        if excess < least_excess:
            best_phases = phases
            least_excess = excess
        if excess <= 1:
            break
        phases = phases - least_norm_step(slopes[nulls], fields[nulls])
    stop_reason: StopReason = "target" if least_excess <= 1 else "effort"
    return problem.result(best_phases, evaluations, History(stop_reason=stop_reason))


METHOD = Method(search, needs_beam_and_nulls)
