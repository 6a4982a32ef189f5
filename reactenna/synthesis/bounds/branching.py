"""Branch and bound: the loads' ranges are halved, where the bound is weakest, into parts with bounds of their own."""

import heapq
from dataclasses import dataclass, field, replace

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.progress import listening
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.result import Leaf, whole_circles
from reactenna.synthesis.bounds.solving import nominal_seconds, solve_relaxation


@dataclass(order=True)
class Node:
    """`values` are those of the design nearest to its relaxed solution, and `halves` the arcs of its two parts."""

    value: float
    number: int
    leaf: Leaf = field(compare=False)
    values: FloatArray = field(compare=False)
    halves: list[FloatArray] = field(compare=False)
    misfit: float = field(compare=False)


class Tree:
    """`count` nodes have been solved, in about `work` seconds of a nominal machine."""

    def __init__(self, relaxation: Relaxation, tolerance: float = 1e-4) -> None:
        self._relaxation, self._tolerance, self.count, self.work = relaxation, tolerance, 0, 0.0
        self._nodes = [self._solved(whole_circles(len(relaxation.domains)), np.inf)]

    @property
    def weakest(self) -> Node:
        """Its value is the bound on the whole."""
        return self._nodes[0]

    @property
    def leaves(self) -> list[Leaf]:
        return [node.leaf for node in self._nodes]

    def _solved(self, arcs: FloatArray, enough: float) -> Node:
        forms = self._relaxation.forms(arcs)
        self.count, self.work = self.count + 1, self.work + nominal_seconds(forms)
        with listening(None):
            solved = solve_relaxation(forms, self._relaxation.sign, enough=enough, tolerance=self._tolerance)
        nearest, halves = self._relaxation.nearest(solved.matrix, arcs), []
        load = max(range(len(arcs)), key=lambda index: (bool(nearest[index].halves), nearest[index].misfit))
        for half in nearest[load].halves:
            halves.append(arcs.copy())
            halves[-1][load] = half
        values, leaf = np.array([own.value for own in nearest]), Leaf(arcs, arcs, solved.multipliers)
        return Node(solved.value, self.count, leaf, values, halves, nearest[load].misfit)

    def split(self, enough: float = np.inf) -> list[Node]:
        """Replace the weakest node by its halves, and return them. A bound of `enough` is not improved on."""
        parent = heapq.heappop(self._nodes)
        children = [self._solved(arcs, enough) for arcs in parent.halves]
        for child in children:
            # The solver may have done worse here than for the whole of which this is a part.
            inherited = replace(child, value=parent.value, leaf=replace(parent.leaf, arcs=child.leaf.arcs))
            heapq.heappush(self._nodes, inherited if parent.value > child.value else child)
        return children
