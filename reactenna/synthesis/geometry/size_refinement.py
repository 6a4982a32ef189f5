"""The wires' own sizes as a part of a design."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.progress import keeper, listening
from reactenna.synthesis.geometry.array_refinement import ArrayVariables
from reactenna.synthesis.geometry.design_space import Space
from reactenna.synthesis.geometry.rounding import rounded
from reactenna.synthesis.geometry.size_variables import SizeVariables
from reactenna.synthesis.geometry.trust_region import Record, SizeSearch, Visit
from reactenna.synthesis.problem.as_built import reassessed
from reactenna.synthesis.problem.design import Design, FullSolution
from reactenna.synthesis.problem.figures import Figures
from reactenna.synthesis.problem.problem import Caveat, Problem, Refinement
from reactenna.synthesis.problem.search_record import Budget, History, StopReason
from reactenna.synthesis.search import auto
from reactenna.synthesis.variables.loads import LoadSettings

_ROUNDS_OF_CHOICES = 3


def _with_any_values(problem: Problem, design: Design) -> tuple[Problem, Design]:
    """With parts of any value in place of standard ones, which a descent could not change."""
    kinds = tuple(kind.smooth_stand_in() or kind for kind in problem.loads.kinds)
    if kinds == problem.loads.kinds or problem.resumed:
        return problem, design
    smooth = replace(problem, loads=replace(problem.loads, kinds=kinds))
    nearest = smooth.variables.values(smooth.variables.angles_near(design.reflection))
    is_own = np.array([kind is own for kind, own in zip(kinds, problem.loads.kinds, strict=True)])
    return smooth, design.with_variables(LoadSettings(np.where(is_own, design.settings_of(problem.loads), nearest)))


def _with_real_parts(problem: Problem, space: Space, design: Design) -> Design:
    """The nearest ones, with no search."""
    if space.problem.loads.kinds == problem.loads.kinds or design.settings is None:
        return design
    is_own = np.array([kind is own for kind, own in zip(space.problem.loads.kinds, problem.loads.kinds, strict=True)])
    settings = np.where(
        is_own, design.settings, problem.variables.values(problem.variables.angles_near(design.reflection))
    )
    return design.with_settings(problem.loads, settings)


def _rechosen(problem: Problem, design: Design, budget: Budget) -> Design:
    """With the best loads for its wires."""
    there = replace(problem, network=problem.network_of(design), start=None).driven_with(design.excitation)
    with listening(None):
        found = there.design(
            auto.search(there, Budget(budget.seed, budget.effort / 2, budget.seconds and budget.seconds / 10))
        )
    scores = there.merit.score(there.model.powers(np.array([design.band_reflection, found.band_reflection])))
    if scores[1] > scores[0] - 1e-4:
        return design
    return design.with_settings(problem.loads, found.settings_of(problem.loads))


def _history(record: Record, reason: StopReason) -> tuple[History, list[bool]]:
    """And whether each visit was the best so far."""
    ranks = np.array([visit.rank for visit in record.visits])
    is_best = ranks < np.minimum.accumulate(np.append(np.inf, ranks[:-1]))
    steps = [
        (round(record.evaluations * (index + 1) / len(ranks)), record.visits[index])
        for index in np.flatnonzero(is_best)
    ]
    steps.append((record.evaluations, steps[-1][1]))
    errors, kept = [float(np.exp(min(own.error, 700))) for _, own in steps], [own.is_kept for _, own in steps]
    return History([count for count, _ in steps], errors, kept, reason), is_best.tolist()


@dataclass(frozen=True, eq=False)
class WireSizes(Refinement):
    """Lengths, places and symbols, searched together with the loads and the weights, and then rounded."""

    name = "sizes that vary"

    sizes: SizeVariables

    @property
    def full_solutions(self) -> int:
        return 30

    @property
    def caveat(self) -> Caveat:
        what = "sizes" if self.sizes.vary.has_sizes else "positions"
        return Caveat(f"It is for the {{positions}} {what} only.", f"{{loads}} at these {what}")

    def check(self) -> None:
        """Raise a `Mistake` under `vary` if a size cannot go to both ends of its range."""
        self.sizes.check_ranges()

    def _warnings(self, variables: FloatArray) -> Iterator[str]:
        sizes = self.sizes
        names = [*(f"the length of element {index + 1}" for index in sizes.elements), *sizes.names]
        is_at_end = np.minimum(variables - sizes.low, sizes.high - variables) < 0.9 * sizes.steps * sizes.scales
        if pinned := [name for name, own in zip(names, is_at_end[sizes.moves.size :], strict=True) if own]:
            yield f"At an end of its range: {', '.join(pinned[:20])}. A wider range may do better."
        margins = sizes.margins.of(sizes.structure(variables).wire_sizes)
        if len(held := np.flatnonzero((margins < 0.01) & (margins < sizes.margins.of(sizes.start.wire_sizes) - 1e-9))):
            yield f"A modelling rule holds the design back: {sizes.margins.words(int(held[0]))}."

    def _searched(
        self, problem: Problem, design: Design, budget: Budget, record: Record
    ) -> tuple[Space, FloatArray, StopReason]:
        """Ctrl-C ends the search, and not the design."""
        keep, (smooth, start) = keeper(), _with_any_values(problem, design)
        space = Space(smooth, self.sizes, start)

        def tell(space: Space, visit: Visit) -> None:
            if keep:
                keep(_with_real_parts(problem, space, space.built_into(design, np.array(visit.point))))

        search = SizeSearch(space, budget, record, partial(tell, space))
        try:
            reason = search.run(space.point_of(start), is_local=problem.resumed is not None)
            for number in range(_ROUNDS_OF_CHOICES if problem.loads.has_choices and not problem.resumed else 0):
                best = _with_real_parts(problem, space, space.built_into(design, np.array(search.best.point)))
                if (chosen := _rechosen(problem, best, budget)) is best and (number or smooth is problem):
                    break
                space = Space(problem, self.sizes, chosen, space.linearizer)
                search = SizeSearch(space, budget.share(0.1), record, partial(tell, space))
                search.run(space.point_of(chosen), is_local=True)
        except KeyboardInterrupt:
            if len(record.visits) == search.first:
                raise
            reason = "interrupted"
        best = _with_real_parts(problem, space, space.built_into(design, np.array(search.best.point)))
        if space.problem is problem:
            return space, np.array(search.best.point), reason
        space = Space(problem, self.sizes, best, space.linearizer)
        return space, space.point_of(best), reason

    def improve(self, problem: Problem, design: Design, budget: Budget) -> Design:
        record, count = Record(), self.sizes.count
        space, point, reason = self._searched(problem, problem.resumed or design, budget, record)
        point = rounded(space, space.solve(point[:count]), point, budget.seed)
        history, is_best = _history(record, reason)

        def listed(visit: Visit) -> FloatArray:
            places, sizes = self.sizes.shape(np.array(visit.point[:count]))
            return np.array([own for _, own in sizes.symbols]) if places is None else places

        solutions = tuple(
            FullSolution(listed(own), Figures(own.figures), best)
            for own, best in zip(record.visits, is_best, strict=True)
        )
        found = replace(space.built_into(design, point), history=history, solutions=solutions, before=design)
        return replace(reassessed(problem, found), warnings=tuple(self._warnings(point[:count])))

    def retune(self, problem: Problem, design: Design, budget: Budget) -> Design:
        return ArrayVariables(self.sizes.vary, self.sizes.places).retune(problem, design, budget)
