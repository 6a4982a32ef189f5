"""The design rounded from the minimum-power relaxation, with which Salmi et al. (2024) compare their own."""

from reactenna.synthesis.bounds.settings import MOST_UNKNOWNS
from reactenna.synthesis.methods.needs import limits_of, lone_aim, needs_ideal_loads
from reactenna.synthesis.problem.problem import Problem, Specification
from reactenna.synthesis.problem.requirements import Raise
from reactenna.synthesis.problem.search_record import Budget, SearchResult
from reactenna.synthesis.search.method import Method


def search(problem: Problem, budget: Budget) -> SearchResult:
    """Find the least power that gives a fixed field in the beam, relaxed, and round its solution to phases."""
    from reactenna.synthesis.bounds.rounding import least_power_phases

    return problem.result(least_power_phases(problem), evaluations=1)


def objection(specification: Specification) -> str | None:
    """Say why the minimum-power relaxation cannot serve a problem, or return None if it can."""
    if not isinstance(lone_aim(specification), Raise) or limits_of(specification):
        return "serves only a beam with no null, mask or limit"
    if not specification.scenarios[0].excitation.has_match:
        return "needs a feed"
    if len(specification.loads.ports) > MOST_UNKNOWNS:
        return "cannot relax so many loads"
    return needs_ideal_loads(specification)


METHOD = Method(search, objection)
