"""The search where some loads are tuned and some are chosen from lists.

Standard parts are first relaxed to take any value. The best optima of that problem are rounded to real parts, up and
down, and then polished. Switches have no values between their states, so they are chosen in both searches.
"""

from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.problem.load_variables import Settings
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.search.choosing import ChoosingDescents
from reactenna.synthesis.search.multistart import best_angles_so_far, search_by_multistart


@dataclass(frozen=True)
class MixtureSettings:
    """These thresholds say how the optima with parts of any value are rounded to real parts.

    Attributes:
        optima_rounded: So many of the best optima are rounded, since rounding can cost a narrow one its lead.
        roundings: Each is rounded in so many ways: once to the nearest parts, and otherwise at random.
        nearest_parts: A random rounding draws each part from so many of the nearest, one above and one below as a rule.
    """

    optima_rounded: int = 3
    roundings: int = 12
    nearest_parts: int = 2


MIXTURE = MixtureSettings()


def _roundings(
    problem: Problem, relaxed: Problem, angles: FloatArray, generator: np.random.Generator, mixture: MixtureSettings
) -> FloatArray:
    """Round the angles (load,) of the relaxed problem to real parts. Return the distinct results, (rounding, load)."""
    variables = Settings(problem.loads)
    band = problem.loads.band
    wanted_reflection = relaxed.variables.reflection(angles)
    points = np.tile(angles, (mixture.roundings, 1))
    settings = variables.values(points)
    for load, (kind, relaxed_kind) in enumerate(zip(problem.loads.kinds, relaxed.loads.kinds, strict=True)):
        if kind is relaxed_kind:
            continue
        choices = kind.samples(band)
        distances = np.abs(kind.reflection(choices, band) - wanted_reflection[:, load]).sum(axis=1)
        nearest = distances.argsort()[: mixture.nearest_parts]
        drawn = generator.choice(nearest, mixture.roundings - 1)
        settings[:, load] = choices[np.append(nearest[0], drawn)]
    return np.unique(np.where(variables.steps, variables.angles_of(settings), points), axis=0)


def search_mixture(problem: Problem, budget: Budget, mixture: MixtureSettings = MIXTURE) -> SearchResult:
    """Search tuned and chosen loads together. From a given start, the parts are real ones throughout."""
    if problem.start is not None:
        return search_by_multistart(problem, budget)
    loads = problem.loads
    relaxed_kinds = tuple(kind.smooth_stand_in() or kind for kind in loads.kinds)
    relaxed = replace(problem, loads=replace(loads, kinds=relaxed_kinds))
    needs_rounding = relaxed_kinds != loads.kinds

    variables = Settings(loads)
    descents = ChoosingDescents(problem.model, problem.merit, variables)
    descents.enough = budget.enough
    generator = budget.generator()
    history = History()
    # Designs with parts that cannot be bought stay out of the history.
    relaxed_history = History() if needs_rounding else history
    # If real parts miss a target that the relaxed ones reached, the relaxed search goes on.
    for optima in best_angles_so_far(relaxed, budget, relaxed_history):
        count = 1 if relaxed_history.stop_reason == "target" else mixture.optima_rounded
        starts = optima[:count]
        if needs_rounding:
            starts = np.vstack([_roundings(problem, relaxed, angles, generator, mixture) for angles in starts])
        best = descents.polished(starts, generator)
        if descents.scores(best[None])[0] <= budget.enough:
            break
    evaluations = relaxed_history.evaluations[-1] + descents.evaluations
    history.record(evaluations, problem.merit, descents.powers(best[None]))
    return SearchResult(variables.values(best), history.stopped(relaxed_history.stop_reason))
