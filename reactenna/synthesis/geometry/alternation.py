"""A whole search: the trust-region search, in turns with that of any loads that have separate choices."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from reactenna.basics.arrays import BoolArray
from reactenna.basics.progress import listening
from reactenna.synthesis.geometry.design_space import DesignSpace
from reactenna.synthesis.geometry.search_log import SearchLog, Visit
from reactenna.synthesis.geometry.settings import SearchSettings
from reactenna.synthesis.geometry.size_variables import SizeVariables
from reactenna.synthesis.geometry.surrogate import Surrogate
from reactenna.synthesis.geometry.trust_region import TrustRegionSearch
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import Budget, StopReason
from reactenna.synthesis.search import auto


def _has_same_kind(first: Problem, second: Problem) -> BoolArray:
    """Return whether each load is of the same kind in both problems."""
    return np.array([one is other for one, other in zip(first.loads.kinds, second.loads.kinds, strict=True)], bool)


def _relaxed(problem: Problem) -> Problem:
    """Return the problem with parts of any value in place of standard ones, or itself if it has none."""
    kinds = tuple(kind.smooth_stand_in() or kind for kind in problem.loads.kinds)
    if kinds == problem.loads.kinds:
        return problem
    return replace(problem, loads=replace(problem.loads, kinds=kinds))


def _with_nearest_parts(design: Design, source: Problem, target: Problem) -> Design:
    """Return a design of the `source` problem with the nearest loads that the `target` has, found with no search."""
    if source is target:
        return design
    nearest = target.variables.values(target.variables.angles_near(design.reflection))
    settings = np.where(_has_same_kind(source, target), design.settings_of(source.loads), nearest)
    return design.with_settings(target.loads, settings)


class AlternatingSearch:
    """The search of a problem's sizes, weights and loads.

    No descent can change a load that has separate choices, such as a switch. So those are chosen anew for the best
    geometry, and a short descent follows, until that gains nothing.

    Args:
        design: What every design that it returns is made of, by changing the sizes, the weights and the loads.
        keep: If it is given, it is handed each design that is the best so far.
    """

    def __init__(
        self, problem: Problem, design: Design, budget: Budget, keep: Callable[[Design], None] | None = None
    ) -> None:
        self.problem = problem
        self.design = design
        self.budget = budget
        self.keep = keep
        self._searches: list[TrustRegionSearch] = []

    @property
    def log(self) -> SearchLog:
        """The visits of all turns."""
        log = SearchLog()
        for search in self._searches:
            log.extend(search.log)
        return log

    def run(
        self,
        surrogate_type: type[Surrogate],
        settings: SearchSettings,
        sizes: SizeVariables,
        weight_kind: str,
        start: Design,
        *,
        is_local: bool,
    ) -> StopReason:
        """Search from the `start`, and return why that ended. If it `is_local`, it makes one descent and no choices."""
        first = _relaxed(self.problem) if settings.relaxes_standard_parts and not is_local else self.problem
        space = DesignSpace(first, sizes, _with_nearest_parts(start, self.problem, first), weight_kind)
        search = self._new_search(surrogate_type(space, settings), self.budget)
        reason = search.run(space.start, is_local=is_local)
        if self.problem.loads.has_choices and not is_local:
            self._take_turns(settings)
        return reason

    def last_search(self) -> TrustRegionSearch:
        """Return the search that has the final design as its best visit. Its loads are the problem's real ones."""
        search = next(search for search in reversed(self._searches) if search.log.visits)
        if search.space.problem is not self.problem:
            search = self._search_from(self._design_at(search.space, search.log.best))
            search.visit(search.space.start, search.settings.initial_penalty)
        return search

    def _new_search(self, surrogate: Surrogate, budget: Budget) -> TrustRegionSearch:
        search = TrustRegionSearch(surrogate, budget, partial(self._tell, surrogate.space))
        self._searches.append(search)
        return search

    def _search_from(self, design: Design) -> TrustRegionSearch:
        """Return a new, short search around a design that has the problem's real loads."""
        surrogate = self._searches[0].surrogate
        space = surrogate.space.with_loads_of(self.problem, design)
        return self._new_search(surrogate.for_space(space), self.budget.share(surrogate.settings.turn_share))

    def _design_at(self, space: DesignSpace, visit: Visit) -> Design:
        """Return the design of a visit, with the problem's real loads."""
        return _with_nearest_parts(space.built_into(self.design, np.array(visit.point)), space.problem, self.problem)

    def _tell(self, space: DesignSpace, visit: Visit) -> None:
        if self.keep is not None:
            self.keep(self._design_at(space, visit))

    def _take_turns(self, settings: SearchSettings) -> None:
        for _ in range(settings.rounds_of_choices):
            last = self._searches[-1]
            best = self._design_at(last.space, last.log.best)
            chosen = self._with_best_choices(best, settings)
            if chosen is best and last.space.problem is self.problem:
                return
            search = self._search_from(chosen)
            # If nothing moves, to explore costs no full solution.
            search.run(search.space.start, is_local=search.space.sizes.count > 0)

    def _with_best_choices(self, design: Design, settings: SearchSettings) -> Design:
        """Return the design with the best loads for its geometry and weights, or itself if those gain too little."""
        network = self.problem.network_of(design)
        problem = replace(self.problem, network=network, start=None).driven_with(design.excitation)
        seconds = self.budget.seconds and self.budget.seconds * settings.turn_share
        budget = Budget(self.budget.seed, self.budget.effort * settings.choice_effort, seconds)
        with listening(None):
            found = problem.design(auto.search(problem, budget))
        before, after = problem.merit.score(
            problem.model.powers(np.array([design.band_reflection, found.band_reflection]))
        )
        if after > before - settings.min_choice_gain:
            return design
        return design.with_settings(problem.loads, found.settings_of(problem.loads))
