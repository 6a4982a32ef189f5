"""The proof of an optimum. Branching and lifting take turns, since either can be by far the faster."""

from dataclasses import dataclass
from time import perf_counter

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.progress import announce
from reactenna.synthesis.bounds.branching import Tree
from reactenna.synthesis.bounds.incumbent import Incumbent
from reactenna.synthesis.bounds.ladder import Ladder
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.result import Certificate
from reactenna.synthesis.problem.problem import Problem

# A local search costs about as much as a node, and most find nothing new.
_NODES_PER_LOCAL_SEARCH = 16
# Whichever has the better bound gets this many times the work of the other.
_FAVOUR = 5


@dataclass(frozen=True)
class Proof:
    """`value` is proven by the `certificate`. `values` are those of the best design known, which may be the first."""

    value: float
    certificate: Certificate
    values: FloatArray
    nodes: int


class _Race:
    def __init__(self, problem: Problem, relaxation: Relaxation, values: FloatArray, seconds: float) -> None:
        self._began, self._seconds, self._seconds_per_work = perf_counter(), seconds, 0.5
        self.best, self.tree, self.ladder = Incumbent(problem, values), Tree(relaxation), Ladder(relaxation)
        self._root = self.tree.leaves
        self._scope = relaxation.scope
        if not self.is_closed:
            self.best.offer(self.tree.weakest.values, polish=True)

    @property
    def value(self) -> float:
        return max(self.tree.weakest.value, self.ladder.value)

    @property
    def is_closed(self) -> bool:
        return self.value >= self.best.goal

    def has_time(self) -> bool:
        spent, ratio = (perf_counter() - self._began) / self._seconds, self.value / self.best.level
        gap = f", gap {abs(10 * np.log10(ratio)):.3f} dB" if 0 < ratio < np.inf else ""
        announce(min(spent, 1), f"{self.tree.count + self.ladder.count} relaxations{gap}")
        return spent < 1

    @property
    def _is_ladders_turn(self) -> bool:
        tree, ladder = self.tree, self.ladder
        if ladder.next_work * self._seconds_per_work > self._began + self._seconds - perf_counter():
            return False
        if not ladder.count or not tree.weakest.halves:
            return True
        return ladder.work + ladder.next_work < tree.work * _FAVOUR ** (1 if ladder.value > tree.weakest.value else -1)

    def advance(self) -> bool:
        """Whether there was a step left to take."""
        if self._is_ladders_turn:
            began, work = perf_counter(), self.ladder.next_work
            values = self.ladder.climb(self.best.goal, self.has_time)
            self._seconds_per_work = min((perf_counter() - began) / work / 2, 2)
            if not self.is_closed:
                self.best.offer(values, polish=True)
            return True
        if not self.tree.weakest.halves:
            return False
        for node in self.tree.split(self.best.goal):
            if node.value < self.best.goal:
                self.best.offer(node.values, polish=node.number % _NODES_PER_LOCAL_SEARCH == 0)
        return True

    @property
    def certificate(self) -> Certificate:
        if self.ladder.value > self.tree.weakest.value:
            return Certificate(self._scope, self._root, self.ladder.lift)
        return Certificate(self._scope, self.tree.leaves)


def prove(problem: Problem, relaxation: Relaxation, values: FloatArray, seconds: float) -> Proof:
    """Go on until nothing can beat the best design by 0.01 dB, or the time is up."""
    race = _Race(problem, relaxation, values, seconds)
    while not race.is_closed and race.has_time() and race.advance():
        pass
    return Proof(race.value, race.certificate, race.best.values, race.tree.count + race.ladder.count)
