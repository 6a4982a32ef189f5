"""The record of a search of the geometry. It is plain data, so that another process can hand it back."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from reactenna.synthesis.problem.search_record import History, StopReason

# The exponential of anything greater overflows.
_LARGEST_EXPONENT = 700


@dataclass(frozen=True)
class Visit:
    """One full solution, with the weights and the loads retuned on it.

    Attributes:
        point: Its variables.
        rank: The number by which visits are compared. Lower is better, and the limits come first.
        error: The logarithm of the worst aim's error, in nepers of power.
        keeps_limits: Whether it keeps every limit of the goal.
        figures: The goal's figures, by their keys.
        evaluations: How many evaluations of local models the search had made by then.
    """

    point: list[float]
    rank: float
    error: float
    keeps_limits: bool
    figures: dict[str, float]
    evaluations: int


@dataclass
class SearchLog:
    """The visits of a search in their order, with its counts of full solutions and of evaluations of local models."""

    visits: list[Visit] = field(default_factory=list)
    solutions: int = 0
    evaluations: int = 0

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "SearchLog":
        """Return the log that `dataclasses.asdict` turned into this data."""
        return cls([Visit(**visit) for visit in data["visits"]], data["solutions"], data["evaluations"])

    @property
    def best(self) -> Visit:
        """The first of the visits that have the lowest rank."""
        return min(self.visits, key=lambda visit: visit.rank)

    def extend(self, later: "SearchLog") -> None:
        """Append another log, as if its search had run after this one."""
        self.visits += [replace(visit, evaluations=self.evaluations + visit.evaluations) for visit in later.visits]
        self.solutions += later.solutions
        self.evaluations += later.evaluations

    def improvements(self) -> list[bool]:
        """Return whether each visit was better than all before it."""
        ranks = np.array([visit.rank for visit in self.visits])
        best_before = np.minimum.accumulate(np.append(np.inf, ranks[:-1]))
        return list((ranks < best_before).tolist())

    def history(self, reason: StopReason) -> History:
        """Return the best design so far against the evaluations spent, up to the end of the search."""
        steps = [visit for visit, is_better in zip(self.visits, self.improvements(), strict=True) if is_better]
        steps.append(replace(self.best, evaluations=self.evaluations))
        return History(
            evaluations=[visit.evaluations for visit in steps],
            errors=[float(np.exp(min(visit.error, _LARGEST_EXPONENT))) for visit in steps],
            limits_kept=[visit.keeps_limits for visit in steps],
            stop_reason=reason,
        )
