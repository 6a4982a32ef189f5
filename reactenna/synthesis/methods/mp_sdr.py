"""The design rounded from the minimum-power relaxation, with which Salmi et al. (2024) compare their own."""

from reactenna.synthesis.bounds.settings import MOST_UNKNOWNS
from reactenna.synthesis.methods.needs import needs_free_phases
from reactenna.synthesis.problem.problem import Budget, Method, Needs, Problem, SearchResult


def search(problem: Problem, budget: Budget) -> SearchResult:
    from reactenna.synthesis.bounds.rounding import least_power_phases

    return problem.result(least_power_phases(problem), 1)


def objection(needs: Needs) -> str | None:
    if needs.objective.aim != "raise" or needs.objective.has_limits or needs.objective.combined:
        return "serves only a beam with no null, mask or limit"
    return "cannot relax so many loads" if needs.load_count > MOST_UNKNOWNS else needs_free_phases(needs)


METHOD = Method(search, objection)
