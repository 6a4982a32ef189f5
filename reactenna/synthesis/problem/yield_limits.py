"""What a build must keep to count toward the yield."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import Mistake
from reactenna.loads.tolerances import Tolerances
from reactenna.synthesis.problem.figures import COST, GAIN, MASK_MARGIN, NULL_DEPTH, SIDELOBE, VSWR, Figure
from reactenna.synthesis.problem.requirements import LIMIT_SLACK_DB, Requirement
from reactenna.synthesis.problem.scenario import Readings, Scenario, all_quoted

# The keys of a study's `tolerances` that set a limit, each with the figure that it is on. A goal's own limits count
# toward the yield whatever their figure, so they need no key here.
_FIGURE_OF_KEY = {
    "min_gain": GAIN,
    "min_null_depth": NULL_DEPTH,
    "min_mask_margin": MASK_MARGIN,
    "max_vswr": VSWR,
    "max_cost": COST,
    "max_sidelobe": SIDELOBE,
}


@dataclass(frozen=True)
class YieldLimit:
    """A `level`, as a linear power ratio, that the worst reading of a `requirement` must keep in a good build."""

    requirement: Requirement
    figure: Figure
    level: float

    def misses_db(self, readings: Readings) -> FloatArray:
        """Return by how many dB each build misses the limit, which is 0 or less if the build keeps it."""
        worst = self.requirement.worst(readings[self.requirement])
        return self.requirement.miss_db(worst, self.level) - LIMIT_SLACK_DB


def key_for(figure: Figure) -> str | None:
    """Return the key of `tolerances` that sets a limit on this figure, if there is one."""
    return next((key for key, limited in _FIGURE_OF_KEY.items() if limited.key == figure.key), None)


def _limits_on(requirement: Requirement, stated: dict[str, float]) -> list[YieldLimit]:
    """Return the limits that are `stated` for a requirement's figures, by their keys, or else its own limit."""
    limits = [
        YieldLimit(requirement, figure, float(figure.power(stated[figure.key])))
        for figure in requirement.figures
        if figure.key in stated
    ]
    if not limits and requirement.limit is not None:
        limits.append(YieldLimit(requirement, requirement.figure, requirement.limit))
    return limits


def yield_limits(scenarios: Iterable[Scenario], tolerances: Tolerances) -> list[YieldLimit]:
    """Return every limit of the goal, at the value that `tolerances` gives it, and those that only `tolerances` sets.

    Raises a `Mistake` if that names a figure which the goal does not have, or asks for a yield with no limit.
    """
    scenarios = tuple(scenarios)
    figure_of_key = _FIGURE_OF_KEY | {"min_gain": scenarios[0].excitation.strength}
    given = {key: figure for key, figure in figure_of_key.items() if getattr(tolerances, key) is not None}
    stated = {figure.key: getattr(tolerances, key) for key, figure in given.items()}
    limits = [limit for requirement in all_quoted(scenarios) for limit in _limits_on(requirement, stated)]

    limited_figures = {limit.figure.key for limit in limits}
    for key, figure in given.items():
        if figure.key not in limited_figures:
            raise Mistake("the goal has no such figure. Remove this limit.", key)
    if tolerances.optimize and not limits:
        keys = ", ".join(_FIGURE_OF_KEY)
        raise Mistake(f"a yield needs a limit. Give the goal one, or add one of: {keys}.", "optimize")
    return limits


def worst_misses_db(limits: Iterable[YieldLimit], readings: Readings) -> FloatArray:
    """Return by how many dB each build misses its worst limit, or infinity if any of its figures is not physical."""
    misses = np.max([limit.misses_db(readings) for limit in limits], axis=0)
    figures = [requirement.figure.of(requirement.worst(values)) for requirement, values in readings.items()]
    is_physical = np.isfinite(figures).all(axis=0)
    return np.where(is_physical, misses, np.inf)
