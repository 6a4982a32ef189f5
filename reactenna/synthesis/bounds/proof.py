"""The proof of an optimum. Branching and lifting take turns, since either can be by far the faster."""

from dataclasses import dataclass
from time import perf_counter

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.progress import announce
from reactenna.synthesis.bounds.branching import Tree
from reactenna.synthesis.bounds.certificate import Certificate
from reactenna.synthesis.bounds.hierarchy import Hierarchy
from reactenna.synthesis.bounds.incumbent import Incumbent
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.thresholds import BRANCHING
from reactenna.synthesis.problem.problem import Problem


@dataclass(frozen=True)
class Proof:
    """What a proof has reached, whether or not it closed the gap.

    Attributes:
        lower_bound: The bound on the objective that the `certificate` proves.
        values: The phases or settings (load,) of the best design known. It is the very start if none was better.
        nodes: How many relaxations were solved, plain and lifted.
    """

    lower_bound: float
    certificate: Certificate
    values: FloatArray
    nodes: int


def prove(problem: Problem, relaxation: Relaxation, start: FloatArray, seconds: float) -> Proof:
    """Raise the lower bound until nothing can beat the best design by 0.01 dB, or the time is up.

    `start` has the phases or settings (load,) of the first incumbent.
    """
    return _Prover(problem, relaxation, start, seconds).run()


class _Prover:
    """The state of a proof: its incumbent, its two sources of lower bounds, and its clock."""

    def __init__(self, problem: Problem, relaxation: Relaxation, start: FloatArray, seconds: float) -> None:
        self._began = perf_counter()
        self._seconds = seconds
        self._seconds_per_work = BRANCHING.first_seconds_per_work
        self._scope = relaxation.scope
        self._incumbent = Incumbent(problem, start)
        self._tree = Tree(relaxation)
        self._hierarchy = Hierarchy(relaxation)
        self._root = self._tree.leaves

    def run(self) -> Proof:
        if not self._is_closed:
            self._incumbent.offer(self._tree.weakest.values, always_descend=True)
        while not self._is_closed and self._has_time():
            if self._is_turn_to_lift():
                self._lift()
            elif self._tree.weakest.halves:
                self._branch()
            else:
                break
        return Proof(self._lower_bound, self._certificate(), self._incumbent.values, self._relaxation_count)

    @property
    def _lower_bound(self) -> float:
        return max(self._tree.weakest.lower_bound, self._hierarchy.lower_bound)

    @property
    def _is_closed(self) -> bool:
        return self._lower_bound >= self._incumbent.target

    @property
    def _is_lifting_ahead(self) -> bool:
        return self._hierarchy.lower_bound > self._tree.weakest.lower_bound

    @property
    def _relaxation_count(self) -> int:
        return self._tree.node_count + self._hierarchy.count

    def _has_time(self) -> bool:
        """Announce the progress, and return whether there is time left."""
        share_spent = (perf_counter() - self._began) / self._seconds
        note = f"{self._relaxation_count} relaxations"
        ratio = self._lower_bound / self._incumbent.objective
        if 0 < ratio < np.inf:
            note += f", gap {abs(10 * np.log10(ratio)):.3f} dB"
        announce(min(share_spent, 1), note)
        return share_spent < 1

    def _is_turn_to_lift(self) -> bool:
        """Return whether the next lifted relaxation can end in time, and is within its share of the work."""
        hierarchy = self._hierarchy
        seconds_left = self._began + self._seconds - perf_counter()
        if hierarchy.next_work * self._seconds_per_work > seconds_left:
            return False
        if not hierarchy.count or not self._tree.weakest.halves:
            return True
        share = BRANCHING.favour if self._is_lifting_ahead else 1 / BRANCHING.favour
        return hierarchy.work + hierarchy.next_work < self._tree.work * share

    def _lift(self) -> None:
        began = perf_counter()
        work = self._hierarchy.next_work
        nearest = self._hierarchy.solve_next(self._incumbent.target, self._has_time)
        measured = (perf_counter() - began) / work
        self._seconds_per_work = min(BRANCHING.useful_share_of_time * measured, BRANCHING.most_seconds_per_work)
        if not self._is_closed:
            self._incumbent.offer(nearest, always_descend=True)

    def _branch(self) -> None:
        for node in self._tree.branch(cutoff=self._incumbent.target):
            if node.lower_bound < self._incumbent.target:
                is_due = node.number % BRANCHING.nodes_per_local_search == 0
                self._incumbent.offer(node.values, always_descend=is_due)

    def _certificate(self) -> Certificate:
        if self._is_lifting_ahead:
            return Certificate(self._scope, self._root, self._hierarchy.lift)
        return Certificate(self._scope, self._tree.leaves)
