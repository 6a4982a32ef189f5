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

# The figure that each of the limits in `tolerances` is on.
_FIGURES = {
    "min_gain": GAIN,
    "min_null_depth": NULL_DEPTH,
    "min_mask_margin": MASK_MARGIN,
    "max_vswr": VSWR,
    "max_cost": COST,
    "max_sidelobe": SIDELOBE,
}


@dataclass(frozen=True)
class YieldLimit:
    """The worst reading of a `requirement` must keep `level`, a linear power ratio, which is quoted as a `figure`."""

    requirement: Requirement
    figure: Figure
    level: float

    def misses_db(self, readings: Readings) -> FloatArray:
        """By how much each build misses it; 0 or less if the build keeps it."""
        worst = self.requirement.worst(readings[self.requirement])
        return self.requirement.miss_db(worst, self.level) - LIMIT_SLACK_DB


def key_for(figure: Figure) -> str | None:
    """That of `tolerances` which sets a limit on this figure."""
    return next((key for key, own in _FIGURES.items() if own.key == figure.key), None)


def yield_limits(scenarios: Iterable[Scenario], tolerances: Tolerances) -> list[YieldLimit]:
    """Every limit of the goal, at the value that `tolerances` gives it, and those that only `tolerances` sets.

    Raises a `Mistake` if that names a figure which the goal does not have, or asks for a yield with no limit.
    """
    scenarios = tuple(scenarios)
    figures = _FIGURES | {"min_gain": scenarios[0].excitation.strength}
    own = {figure.key: value for key, figure in figures.items() if (value := getattr(tolerances, key)) is not None}
    limits = []
    for requirement in all_quoted(scenarios):
        given = [figure for figure in requirement.figures if figure.key in own]
        limits += [YieldLimit(requirement, figure, float(figure.power(own[figure.key]))) for figure in given]
        if not given and requirement.limit is not None:
            limits.append(YieldLimit(requirement, requirement.figure, requirement.limit))
    for key, figure in figures.items():
        if figure.key in own and all(limit.figure.key != figure.key for limit in limits):
            raise Mistake("the goal has no such figure. Remove this limit.", key)
    if tolerances.optimize and not limits:
        raise Mistake(f"a yield needs a limit. Give the goal one, or add one of: {', '.join(_FIGURES)}.", "optimize")
    return limits


def worst_misses_db(limits: Iterable[YieldLimit], readings: Readings) -> FloatArray:
    """By how much each build misses its worst limit. One that is not physical, in any figure, misses without end."""
    misses = np.max([limit.misses_db(readings) for limit in limits], axis=0)
    is_physical = [np.isfinite(part.figure.of(part.worst(values))) for part, values in readings.items()]
    return np.where(np.all(is_physical, axis=0), misses, np.inf)
