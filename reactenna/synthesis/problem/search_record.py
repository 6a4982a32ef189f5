"""The budget that a search may spend, and the history and the result that it gives back."""

from dataclasses import dataclass, field
from time import perf_counter
from typing import Literal

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.problem.merit import Merit

StopReason = Literal[
    "effort", "time_limit", "agreement", "converged", "target", "interrupted", "exhaustive", "closed_form", "no_search"
]
# Each text completes the sentence "The search stopped because...".
STOP_REASONS: dict[StopReason, str] = {
    "effort": "its effort was spent",
    "time_limit": "its time was up",
    "agreement": "many fresh starts agreed on the optimum",
    "converged": "it could improve no further from its start",
    "target": "it reached what was asked",
    "interrupted": "it was interrupted",
    "exhaustive": "it had tried every combination",
    "closed_form": "it takes one step",
    "no_search": "there was none",
}


@dataclass(frozen=True)
class Budget:
    """A budget says how long a search may run, and seeds its random numbers.

    Attributes:
        seed: The same seed gives the same design, unless there is a time limit.
        effort: The amount of work, as a multiple of the search's default. It does not depend on the machine.
        seconds: The time limit, if there is one. The clock then ends the search in place of the effort.
        enough: The target for `Merit.score`. The search ends at the first design whose score is this low.
    """

    seed: int = 0
    effort: float = 1.0
    seconds: float | None = None
    enough: float = -np.inf

    def generator(self) -> np.random.Generator:
        """Return a new random generator, which starts from the seed each time."""
        return np.random.default_rng(self.seed)

    def share(self, part: float, of_effort: float | None = None) -> "Budget":
        """Return the budget of one of several searches.

        It gets the fraction `part` of the time, and the fraction `of_effort` of the effort, by default the same.
        """
        effort = self.effort * (of_effort or part)
        seconds = self.seconds and self.seconds * part
        return Budget(self.seed, effort, seconds, self.enough)

    def fraction_spent(self, start_time: float, fraction_of_effort: float) -> float:
        """Return how much of the budget is used, where 1 is all of it.

        With a time limit, that is measured by the clock from `start_time`, a reading of `perf_counter`. Without one, it
        is the `fraction_of_effort` that the search itself has counted.
        """
        if self.seconds:
            return (perf_counter() - start_time) / self.seconds
        return fraction_of_effort

    @property
    def when_spent(self) -> StopReason:
        """The reason that a search gives for stopping once it has used the whole budget."""
        return "time_limit" if self.seconds else "effort"


@dataclass
class History:
    """A history records the best design so far against the work spent. Its lists have one item for each record.

    Attributes:
        evaluations: How many candidates had been evaluated.
        errors: The error of the worst aim, as a linear power ratio. For a beam it is the reciprocal of the gain.
        limits_kept: Whether the design kept every limit.
        stop_reason: Why the search ended.
    """

    evaluations: list[int] = field(default_factory=list)
    errors: list[float] = field(default_factory=list)
    limits_kept: list[bool] = field(default_factory=list)
    stop_reason: StopReason = "no_search"

    def stopped(self, reason: StopReason) -> "History":
        """Note why the search ended, and return this same history."""
        self.stop_reason = reason
        return self

    def followed_by(self, later: "History") -> "History":
        """Return the history of this search and of a later one that went on from its design.

        The reason for stopping is that of the first, which did the wide search, unless the later one was interrupted.
        """
        spent = max(self.evaluations, default=0)
        return History(
            [*self.evaluations, *(spent + count for count in later.evaluations)],
            [*self.errors, *later.errors],
            [*self.limits_kept, *later.limits_kept],
            "interrupted" if later.stop_reason == "interrupted" else self.stop_reason,
        )

    def record(self, evaluations: int, merit: Merit, powers: FloatArray) -> None:
        """Add the best design after so many evaluations. Its `powers` are shaped (1, frequency, power, drive)."""
        log_error, violation = merit.standing(powers)
        self.evaluations.append(evaluations)
        self.errors.append(float(np.exp(log_error[0])))
        self.limits_kept.append(bool(violation[0] <= 0))


@dataclass(frozen=True)
class SearchResult:
    """A search of the loads ends with the best values that it found, and with its history.

    Attributes:
        values: The problem's load variables, shaped (load,): phases in radians for ideal reactances, and otherwise
            each load's own setting.
    """

    values: FloatArray
    history: History
