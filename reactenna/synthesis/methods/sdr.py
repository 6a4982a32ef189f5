"""The design rounded from the semidefinite relaxation (Salmi et al. 2024, appendix B-D)."""

from reactenna.synthesis.bounds.settings import joint_ties
from reactenna.synthesis.methods.needs import lone_aim, needs_ideal_loads
from reactenna.synthesis.problem.problem import Problem, Specification
from reactenna.synthesis.problem.search_record import Budget, SearchResult
from reactenna.synthesis.search.method import Method


def search(problem: Problem, budget: Budget) -> SearchResult:
    """Solve the relaxation once, and round its solution to the phases of ideal reactances."""
    from reactenna.synthesis.bounds.rounding import relaxed_phases

    return problem.result(relaxed_phases(problem), evaluations=1)


def objection(specification: Specification) -> str | None:
    """Say why the semidefinite relaxation cannot serve a problem, or return None if it can."""
    if lone_aim(specification) is None:
        return "serves only a beam or a shape"
    direction_count = len(specification.scenarios[0].directions)
    if not joint_ties(specification.feed_count, len(specification.loads.ports), direction_count):
        return "cannot relax so many feeds and loads"
    return needs_ideal_loads(specification)


METHOD = Method(search, objection)
