"""The first-order beam, then Newton's method on the nulls (Baniya, Rehman and Wallace 2011, section III-D)."""

import numpy as np

from reactenna.basics.arrays import squared
from reactenna.synthesis.methods.needs import needs_beam_and_nulls, null_levels
from reactenna.synthesis.methods.phase_derivatives import PhaseDerivatives, least_step
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.search.first_order import aligned_reflections, first_order_terms
from reactenna.synthesis.search.method import Method

_ITERATIONS = 500


def search(problem: Problem, budget: Budget) -> SearchResult:
    model = problem.model
    start = aligned_reflections(*first_order_terms(model, 0)) if problem.start is None else problem.start
    phases, derivatives, beam = np.angle(start), PhaseDerivatives(model), model.layout.components
    levels = np.repeat(null_levels(problem), beam) / beam
    best, least_excess, count = phases, np.inf, 0
    while count < _ITERATIONS * budget.effort:
        fields, slopes = derivatives.at(phases)
        powers, count = squared(fields), count + 1
        excess = (powers[beam:] / levels).max(initial=0) / (powers[:beam].sum() + 1e-300)
        if excess < least_excess:
            best, least_excess = phases, excess
        if excess <= 1:
            break
        phases = phases - least_step(slopes[beam:], fields[beam:])
    return problem.result(best, count, History(stop_reason="target" if least_excess <= 1 else "effort"))


METHOD = Method(search, needs_beam_and_nulls)
