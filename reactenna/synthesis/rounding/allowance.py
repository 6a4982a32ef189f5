"""How much worse than the exact design a rounded one may be."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.problem.merit import level_kept
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.requirements import LIMIT_SLACK_DB, Aim, Limit

# Rounding costs every aim less than this.
MOST_LOST_DB = 0.01
_DECIBELS_PER_NEPER_OF_POWER = 10 / np.log(10)
# When a search on a grid ranks its candidates, a decibel past a limit counts as this many lost by an aim.
_WEIGHT_OF_LIMITS = 1e3
# A design is near to being allowed if it misses no limit by more than this. It is half of what verification forgives.
_NEAR_DB = 0.5


def _errors_db(problem: Problem, powers: FloatArray) -> tuple[dict[Aim, FloatArray], dict[Limit, FloatArray]]:
    """Return each aim's worst error and each limit's worst miss in dB, shaped (batch,). Lower is better for both."""
    readings = problem.model.layout.readings(powers)
    errors = {}
    for term, aim in problem.merit.aims:
        log_errors = aim.log_errors(readings[aim]).reshape(len(powers), -1) + term.offset
        errors[aim] = _DECIBELS_PER_NEPER_OF_POWER * np.nan_to_num(log_errors.max(axis=1), nan=np.inf)
    misses = {limit: limit.miss_db(limit.worst(readings[limit]), limit.level) for _, limit in problem.merit.limits}
    return errors, misses


def _allowed_miss_db(limit: Limit, exact_miss_db: float, most_lost_db: float) -> float:
    """Return by how much a rounded design may miss a limit. It is negative where it must stay inside."""
    with_margin_db = float(limit.miss_db(level_kept(limit), limit.level))
    if exact_miss_db < with_margin_db:
        # The search has left a margin for the second solution, and rounding must not use that up.
        return with_margin_db
    # A limit that is only just kept must stay kept. One that is missed anyway is treated like an aim.
    for threshold_db in (0.0, LIMIT_SLACK_DB):
        if exact_miss_db <= threshold_db:
            return (exact_miss_db + threshold_db) / 2
    return exact_miss_db + most_lost_db


@dataclass(frozen=True)
class Allowance:
    """The greatest error of each aim, and the greatest miss of each limit, that a rounded design may have, in dB.

    `least_error_db` is the least that the worst aim's error may be. Rounding that gains much by luck has made another
    design, which would hide what a method had really found. The last two attributes are the arguments of `around`.
    """

    errors_db: Mapping[Aim, float]
    misses_db: Mapping[Limit, float]
    least_error_db: float
    most_lost_db: float
    target: float

    @classmethod
    def around(
        cls, problem: Problem, powers: FloatArray, most_lost_db: float = MOST_LOST_DB, target: float = -np.inf
    ) -> "Allowance":
        """Return the allowance for the exact design that has these powers, as a batch of one.

        `target` is the log error at which the search was told to stop. An aim that has reached it must stay there.
        """
        errors, misses = _errors_db(problem, powers)
        target_db = _DECIBELS_PER_NEPER_OF_POWER * target
        allowed_errors = {}
        for aim, (exact,) in errors.items():
            allowed_errors[aim] = min(exact + most_lost_db, target_db) if exact < target_db else exact + most_lost_db
        allowed_misses = {limit: _allowed_miss_db(limit, exact, most_lost_db) for limit, (exact,) in misses.items()}
        least_error_db = max((exact for (exact,) in errors.values()), default=-np.inf) - most_lost_db
        if problem.rounding.cutting_step:
            # With the study's own step there is no finer one to turn to, so any gain is welcome.
            least_error_db = -np.inf
        return cls(allowed_errors, allowed_misses, least_error_db, most_lost_db, target)

    def renewed(self, problem: Problem, powers: FloatArray) -> "Allowance":
        """Return the same allowance around the design that has these powers.

        The study's own step may cost more than is allowed, which is no reason to leave the other values unrounded.
        """
        return self.around(problem, powers, self.most_lost_db, self.target)

    def excess(self, problem: Problem, powers: FloatArray) -> FloatArray:
        """Return how far each of a batch of designs is from being allowed, shaped (batch,). It is 0 if it is allowed.

        Limits count for far more than aims, so the least excess belongs to a design that keeps them if any does.
        """
        errors, misses = _errors_db(problem, powers)
        total = np.zeros(len(powers))
        # A reading that is not physical has an infinite error. If the exact design has one too, nothing is lost.
        with np.errstate(invalid="ignore"):
            for aim, allowed in self.errors_db.items():
                total += np.fmax(errors[aim] - allowed, 0)
            for limit, allowed in self.misses_db.items():
                total += _WEIGHT_OF_LIMITS * np.fmax(misses[limit] - allowed, 0)
            if errors:
                total += np.fmax(self.least_error_db - np.max([*errors.values()], axis=0), 0)
        return total

    def is_near(self, problem: Problem, powers: FloatArray) -> bool:
        """Tell whether the design that has these powers, as a batch of one, keeps every limit or nearly does."""
        _, misses = _errors_db(problem, powers)
        return all(misses[limit][0] <= allowed + _NEAR_DB for limit, allowed in self.misses_db.items())

    def admits(self, problem: Problem, powers: FloatArray) -> bool:
        """Tell whether the design that has these powers, as a batch of one, is allowed."""
        return bool(self.excess(problem, powers)[0] == 0)
