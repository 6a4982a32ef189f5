"""Many builds of a design, each with random errors on its loads and its sizes."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.loads.tolerances import Tolerances
from reactenna.synthesis.geometry.size_errors import SizeErrors
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.scenario import Readings, worst_figures
from reactenna.synthesis.problem.yield_limits import YieldLimit, key_for, worst_misses_db, yield_limits

# The search for the best yield draws from other streams of random numbers, so that luck does not flatter its result.
_STREAM_OF_LOADS = 0
_STREAM_OF_SIZES = 3
# A design that lies on a limit has half of its builds miss it. Far fewer than that is a limit too fine to build.
_TOO_FEW = 0.25


@dataclass(frozen=True)
class Builds:
    """The outcome of many builds. Each mapping is by the key of its figure.

    Attributes:
        figures: The value in each build, at its worst over the band and the drives.
        limits: What a good build must keep.
        shares_kept: The share of the builds that keep each limit.
        share_good: The share that keep them all, which is the yield. It is None if there is no limit.
        warnings: A sentence for each limit that few builds keep.
    """

    figures: dict[str, FloatArray]
    limits: dict[str, float]
    shares_kept: dict[str, float]
    share_good: float | None
    warnings: list[str]


def _share_keeping(limits: list[YieldLimit], readings: Readings) -> float:
    return float(np.mean(worst_misses_db(limits, readings) <= 0))


def _warnings(limits: list[YieldLimit], readings: Readings, share_good: float | None) -> list[str]:
    warnings = []
    for limit in limits:
        is_the_goals = limit.level == limit.requirement.limit
        share = _share_keeping([limit], readings)
        if is_the_goals and share < _TOO_FEW:
            key = key_for(limit.figure)
            remedy = f"let builds have less with `tolerances.{key}`" if key else "ease the goal"
            warnings.append(
                f"Only {share:.0%} of builds keep the goal's {limit.requirement.name}. If less will do, {remedy}."
            )
    if share_good is not None and share_good < _TOO_FEW and not warnings:
        return [f"Only {share_good:.0%} of builds keep every limit. Ask more of the design than of its builds."]
    return warnings


def monte_carlo(built: AsBuilt, tolerances: Tolerances, of_sizes: SizeErrors | None = None) -> Builds:
    """Simulate builds with random errors on their loads and, if `of_sizes` is given, on their sizes too."""
    errors = tolerances.draw(built.problem.loads, tolerances.samples, _STREAM_OF_LOADS)
    if of_sizes is None:
        readings = built.readings_with(errors)
    else:
        readings = of_sizes.readings(built, errors, tolerances, _STREAM_OF_SIZES)

    limits = yield_limits(built.problem.scenarios, tolerances)
    limits_by_figure: dict[str, list[YieldLimit]] = {}
    for limit in limits:
        limits_by_figure.setdefault(limit.figure.key, []).append(limit)
    levels = {}
    for key, alike in limits_by_figure.items():
        # Where goals limit one figure differently, every good build keeps the loosest of their limits in its worst.
        loosest = alike[0].figure.worst([limit.figure.of(limit.level) for limit in alike])
        # Rounding undoes the way through a linear power, and adding zero turns -0.0 into 0.0.
        levels[key] = round(float(loosest), 9) + 0.0
    shares = {key: _share_keeping(alike, readings) for key, alike in limits_by_figure.items()}
    share_good = _share_keeping(limits, readings) if limits else None
    return Builds(worst_figures(readings), levels, shares, share_good, _warnings(limits, readings, share_good))
