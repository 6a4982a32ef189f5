"""What a search may spend, and what it gives back."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.problem.merit import Merit

StopReason = Literal[
    "effort", "time_limit", "agreement", "converged", "target", "interrupted", "exhaustive", "closed_form", "no_search"
]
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
    """`effort` scales the work in a repeatable way. `seconds` cuts it short by the clock, and so does a design
    whose score is as low as `enough`."""

    seed: int = 0
    effort: float = 1.0
    seconds: float | None = None
    enough: float = -np.inf

    def generator(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def share(self, part: float, of_effort: float | None = None) -> "Budget":
        """That of one of several searches. By default it has the same share of the effort as of the time."""
        return Budget(self.seed, self.effort * (of_effort or part), self.seconds and self.seconds * part, self.enough)

    @property
    def when_spent(self) -> StopReason:
        return "time_limit" if self.seconds else "effort"


@dataclass
class History:
    """The best design so far, against the number of network solutions spent."""

    evaluations: list[int] = field(default_factory=list)
    errors: list[float] = field(default_factory=list)
    limits_kept: list[bool] = field(default_factory=list)
    stop_reason: StopReason = "no_search"

    def stopped(self, reason: StopReason) -> "History":
        self.stop_reason = reason
        return self

    def record(self, evaluations: int, merit: Merit, powers: FloatArray) -> None:
        """Add the one design whose `powers` are given."""
        error, miss = merit.standing(powers)
        self.evaluations.append(evaluations)
        self.errors.append(float(np.exp(error[0])))
        self.limits_kept.append(bool(miss[0] <= 0))


@dataclass(frozen=True)
class SearchResult:
    """`values` are those of the problem's load variables: phases, or settings."""

    values: FloatArray
    history: History
