"""The first-order solutions of Baniya, Rehman and Wallace (2011), sections III-A and III-B."""

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.synthesis.methods.needs import needs_beam_and_nulls, null_levels
from reactenna.synthesis.problem.problem import Problem, Specification
from reactenna.synthesis.problem.search_record import Budget, SearchResult
from reactenna.synthesis.search.first_order import aligned_reflections, first_order_terms
from reactenna.synthesis.search.method import Method


def null_phases(alpha: complex, beta: ComplexArray) -> FloatArray:
    """Aim each load, the strongest first, at what is left to cancel (eq. 4, less the angle of β).

    A null needs Σ|β| ≥ |α|; the paper prints the reverse.
    """
    phases, total = np.zeros(len(beta)), alpha
    for load in np.argsort(-np.abs(beta), kind="stable"):
        phases[load] = np.angle(-total) - np.angle(beta[load])
        total += beta[load] * np.exp(1j * phases[load])
    return phases


def search(problem: Problem, budget: Budget) -> SearchResult:
    """The paper's beam or, if the goal has a null, its null. It has no solution for both at once."""
    if null_levels(problem):
        return problem.result(null_phases(*first_order_terms(problem.model, 1)), 1)
    return problem.result(np.angle(aligned_reflections(*first_order_terms(problem.model, 0))), 1)


def objection(specification: Specification) -> str | None:
    return needs_beam_and_nulls(specification) or (
        "makes one null at most" if len(null_levels(specification)) > 1 else None
    )


METHOD = Method(search, objection)
