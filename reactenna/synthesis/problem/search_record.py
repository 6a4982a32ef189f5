"""What a search may spend, and what it gives back."""

from dataclasses import dataclass, field

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.problem.merit import Merit


@dataclass(frozen=True)
class Budget:
    """`effort` scales the work in a repeatable way. `seconds` cuts it short by the clock."""

    seed: int = 0
    effort: float = 1.0
    seconds: float | None = None

    def generator(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)


@dataclass
class History:
    """The best design so far, against the number of network solutions spent."""

    evaluations: list[int] = field(default_factory=list)
    errors: list[float] = field(default_factory=list)
    limits_kept: list[bool] = field(default_factory=list)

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
