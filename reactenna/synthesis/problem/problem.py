"""What an optimizer of loads is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.loads.load_set import LoadSet
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.load_variables import Phases, Settings, Space
from reactenna.synthesis.problem.merit import Merit
from reactenna.synthesis.problem.objective import Figures, Objective
from reactenna.synthesis.problem.reduced_network import ReducedNetwork


@dataclass(frozen=True)
class Problem:
    """`start` holds the reflections of a design to improve, in place of a search from nothing."""

    multiport: Multiport
    objective: Objective
    loads: LoadSet
    excitation: ComplexArray | None = None
    start: ComplexArray | None = None

    @cached_property
    def model(self) -> ReducedNetwork:
        return ReducedNetwork.of(self.multiport, self.objective, self.excitation)

    @cached_property
    def merit(self) -> Merit:
        return Merit(self.model, self.objective)

    @cached_property
    def space(self) -> Space:
        if self.loads.free_phases:
            return Phases()
        samples = [kind.samples(self.loads.band, 2) for kind in self.loads.kinds]
        return Settings(
            self.loads, np.array([part.min() for part in samples]), np.array([part.max() for part in samples])
        )

    def powers(self, angles: FloatArray) -> FloatArray:
        return self.model.powers(self.model.outputs(self.space.reflection(angles)))

    def powers_of(self, values: FloatArray) -> FloatArray:
        """The same for what a design stores, (batch, load)."""
        reflection = self.space.reflection(values) if self.loads.free_phases else self.loads.reflection(values)
        return self.model.powers(self.model.outputs(reflection))

    def figures(self, values: FloatArray) -> Figures:
        return self.merit.figures(self.powers_of(values[None])[0])

    def result(self, values: FloatArray, evaluations: int, history: "History | None" = None) -> "SearchResult":
        """A search that ends with these values."""
        history = history or History()
        history.record(evaluations, self.merit, self.powers_of(values[None]))
        return SearchResult(values, history)

    def values(self, angles: FloatArray) -> FloatArray:
        """What a design stores for these angles: the phases themselves, or the loads' settings."""
        return self.space.settings(angles) if isinstance(self.space, Settings) else angles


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
    """`values` are phases if the loads have free phases, and their settings if not."""

    values: FloatArray
    history: History


@dataclass(frozen=True)
class Needs:
    """What a goal and its loads ask of a method."""

    objective: Objective
    feed_count: int
    load_count: int
    free_phases: bool


@dataclass(frozen=True)
class Method:
    """`objection` says why the method cannot serve, or returns None if it can."""

    search: Callable[[Problem, Budget], SearchResult]
    objection: Callable[[Needs], str | None] = lambda needs: None
