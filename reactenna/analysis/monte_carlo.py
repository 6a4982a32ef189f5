"""Many builds of a design, each with random errors on its loads and its sizes."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.loads.tolerances import Tolerances
from reactenna.synthesis.geometry.size_errors import SizeErrors
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.scenario import worst_figures
from reactenna.synthesis.problem.yield_limits import key_for, worst_misses_db, yield_limits

_REPORTING_STREAM, _STREAM_OF_SIZES = 0, 3
# A design that lies on a limit has half of its builds miss it. Far fewer than that is a limit too fine to build.
_FEW = 0.25


@dataclass(frozen=True)
class Builds:
    """Everything is by the key of its figure.

    Attributes:
        figures: of each build, at its worst over the band and the drives.
        limits: what a good build must keep.
        shares_kept: of the builds that keep each limit.
        share_good: of the builds that keep them all, which is the yield; None if there is no limit.
    """

    figures: dict[str, FloatArray]
    limits: dict[str, float]
    shares_kept: dict[str, float]
    share_good: float | None
    warnings: list[str]


def monte_carlo(built: AsBuilt, tolerances: Tolerances, of_sizes: SizeErrors | None = None) -> Builds:
    errors = tolerances.draw(built.problem.loads, tolerances.samples, _REPORTING_STREAM)
    readings = (
        of_sizes.readings(built, errors, tolerances, _STREAM_OF_SIZES) if of_sizes else built.readings_with(errors)
    )
    limits = yield_limits(built.problem.scenarios, tolerances)
    values = {limit.figure.key: round(float(limit.figure.of(limit.level)), 9) + 0.0 for limit in limits}

    def share_keeping(*keys: str) -> float:
        return float(np.mean(worst_misses_db([limit for limit in limits if limit.figure.key in keys], readings) <= 0))

    shares = {key: share_keeping(key) for key in values}
    warnings = [
        f"Only {shares[limit.figure.key]:.0%} of builds keep the goal's {limit.requirement.name}. If less will do, "
        + (f"let builds have less with `tolerances.{key}`." if (key := key_for(limit.figure)) else "ease the goal.")
        for limit in limits
        if limit.level == limit.requirement.limit and shares[limit.figure.key] < _FEW
    ]
    share_good = share_keeping(*values) if limits else None
    if share_good is not None and share_good < _FEW and not warnings:
        warnings = [f"Only {share_good:.0%} of builds keep every limit. Ask more of the design than of its builds."]
    return Builds(worst_figures(readings), values, shares, share_good, warnings)
