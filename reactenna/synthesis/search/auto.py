"""The default optimizer, `auto`, which picks the search that suits the problem's loads.

A load is either *tuned* over a range, like a line or a varactor, or *chosen* from a list, like a switch's state or a
standard part.
"""

from dataclasses import dataclass

from reactenna.synthesis.problem.load_variables import Settings
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import Budget, SearchResult
from reactenna.synthesis.search.enumeration import best_combination, is_enumerable
from reactenna.synthesis.search.method import Method
from reactenna.synthesis.search.mixtures import search_mixture
from reactenna.synthesis.search.multistart import search_by_multistart
from reactenna.synthesis.search.tabu import search_by_tabu


@dataclass(frozen=True)
class AutoSettings:
    """This is the threshold by which `auto` picks a search. Each search has settings of its own.

    Attributes:
        min_tuned_fraction: Where at least this fraction of the loads is tuned, a change of a chosen load can only be
            judged with the tuned ones following it, which the search of mixtures does. With fewer, tabu search takes
            samples of their ranges for choices, and tunes them at the end.
    """

    min_tuned_fraction: float = 0.1


AUTO = AutoSettings()


def search(problem: Problem, budget: Budget, auto: AutoSettings = AUTO) -> SearchResult:
    """Find the best values for any kinds of load. A problem that has a `start` is only moved to the nearest optimum."""
    loads = problem.loads
    if not loads.has_choices:
        return search_by_multistart(problem, budget)
    if problem.start is None and is_enumerable(problem):
        return best_combination(problem)
    is_tuned = ~Settings(loads).steps
    # Tabu search changes one load at a time, and so cannot move two that are tied.
    if loads.leaders or is_tuned.mean() >= auto.min_tuned_fraction:
        return search_mixture(problem, budget)
    return search_by_tabu(problem, budget)


METHOD = Method(search)
