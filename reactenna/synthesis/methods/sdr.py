"""The design rounded from the semidefinite relaxation (Salmi et al. 2024, appendix B-D)."""

from reactenna.synthesis.bounds.settings import joint_ties
from reactenna.synthesis.methods.needs import needs_free_phases
from reactenna.synthesis.problem.problem import Budget, Method, Needs, Problem, SearchResult


def search(problem: Problem, budget: Budget) -> SearchResult:
    from reactenna.synthesis.bounds.rounding import relaxed_phases

    return problem.result(relaxed_phases(problem), 1)


def objection(needs: Needs) -> str | None:
    if needs.objective.aim not in ("raise", "fit") or needs.objective.combined:
        return "serves only a beam or a shape"
    if not joint_ties(needs.feed_count, needs.load_count, len(needs.objective.directions)):
        return "cannot relax so many feeds and loads"
    return needs_free_phases(needs)


METHOD = Method(search, objection)
