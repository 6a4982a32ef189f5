"""The direct solutions of Baniya, Rehman and Wallace (2011), sections III-A and III-B.

They take one step, on the first-order model α + Σ β[m]·r[m] of the field, and so have no thresholds.
"""

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.synthesis.methods.needs import needs_beam_and_nulls, null_levels
from reactenna.synthesis.problem.problem import Problem, Specification
from reactenna.synthesis.problem.search_record import Budget, SearchResult
from reactenna.synthesis.search.first_order import aligned_reflections, first_order_terms
from reactenna.synthesis.search.method import Method


def null_phases(alpha: complex, beta: ComplexArray) -> FloatArray:
    """Return the phases of the reflections, in radians and shaped (load,), that cancel the first-order field.

    Each load, the strongest first, is set against what is left to cancel. That is the paper's eq. 4, less the angle of
    β. A null needs Σ|β| ≥ |α|; the paper prints the reverse.
    """
    phases = np.zeros(len(beta))
    field = alpha
    for load in np.argsort(-np.abs(beta), kind="stable"):
        phases[load] = np.angle(-field) - np.angle(beta[load])
        field += beta[load] * np.exp(1j * phases[load])
    return phases


def search(problem: Problem, budget: Budget) -> SearchResult:
    """Return the paper's beam or, if the goal has a null, its null. It has no solution for both at once."""
    # The layout has the beam's direction first, and the null's second.
    if null_levels(problem):
        alpha, beta = first_order_terms(problem.model, direction=1)
        phases = null_phases(alpha, beta)
    else:
        alpha, beta = first_order_terms(problem.model, direction=0)
        phases = np.angle(aligned_reflections(alpha, beta))
    return problem.result(phases, evaluations=1)


def objection(specification: Specification) -> str | None:
    """Say why the direct solution cannot serve a problem, or return None if it can."""
    reason = needs_beam_and_nulls(specification)
    if reason is None and len(null_levels(specification)) > 1:
        return "makes one null at most"
    return reason


METHOD = Method(search, objection)
