"""The search where some loads are tuned and some chosen: first with parts of any value, and then with real ones."""

from dataclasses import replace

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.problem.load_variables import Settings
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.search.choosing import ChoosingDescents
from reactenna.synthesis.search.descents import RANKING_STEP
from reactenna.synthesis.search.multistart import answers, best_angles

_OPTIMA_ROUNDED, _ROUNDINGS = 3, 12


def _roundings(problem: Problem, smooth: Problem, angles: FloatArray, generator: np.random.Generator) -> FloatArray:
    """Angles for the real parts, each the nearest or the next nearest to one of any value."""
    variables, band = Settings(problem.loads), problem.loads.band
    wanted, points = smooth.variables.reflection(angles), np.tile(angles, (_ROUNDINGS, 1))
    settings = variables.values(points)
    for index, (kind, stand_in) in enumerate(zip(problem.loads.kinds, smooth.loads.kinds, strict=True)):
        if kind is not stand_in:
            choices = kind.samples(band)
            order = np.abs(kind.reflection(choices, band) - wanted[:, index]).sum(axis=1).argsort()[:2]
            settings[:, index] = choices[np.append(order[0], generator.choice(order, _ROUNDINGS - 1))]
    return np.unique(np.where(variables.steps, variables.angles_of(settings), points), axis=0)


def search_mixture(problem: Problem, budget: Budget) -> SearchResult:
    loads, history, generator = problem.loads, History(), budget.generator()
    variables = Settings(loads)
    if problem.start is not None:
        return SearchResult(variables.values(best_angles(problem, budget, history)[0]), history)
    smooth = replace(problem, loads=replace(loads, kinds=tuple(kind.smooth_stand_in() or kind for kind in loads.kinds)))
    descents, has_stand_ins = (
        ChoosingDescents(problem.model, problem.merit, variables),
        smooth.loads.kinds != loads.kinds,
    )
    descents.enough = budget.enough
    # The records of a search with stand-ins are of parts that cannot be bought.
    searched = History() if has_stand_ins else history
    for points in answers(smooth, budget, searched):
        starts = points[: 1 if searched.stop_reason == "target" else _OPTIMA_ROUNDED]
        if has_stand_ins:
            starts = np.vstack([_roundings(problem, smooth, angles, generator) for angles in starts])
        best = descents.polished(starts, RANKING_STEP, generator, budget.enough)
        if problem.merit.score(descents.powers(best[None]))[0] <= budget.enough:
            break
    history.record(searched.evaluations[-1] + descents.evaluations, problem.merit, descents.powers(best[None]))
    return SearchResult(variables.values(best), history.stopped(searched.stop_reason))
