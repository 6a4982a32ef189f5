"""Branch and bound: where the bound is weakest, one load's range is cut in two, and each part is relaxed."""

import heapq
from dataclasses import dataclass, field, replace

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.progress import listening
from reactenna.synthesis.bounds.certificate import Leaf, whole_circles
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.solving import nominal_seconds, solve_relaxation
from reactenna.synthesis.bounds.thresholds import BRANCHING, InteriorPointSettings

_NODE_SOLVER = InteriorPointSettings(tolerance=BRANCHING.node_tolerance)


@dataclass(order=True)
class Node:
    """A set of designs whose relaxation has been solved. Nodes are ordered by their bounds, and then by their age.

    Attributes:
        lower_bound: No design in the set has a lower objective.
        number: Its place in the order in which nodes were solved, from 1.
        leaf: The set, and the dual point that proves its bound.
        values: The phases or settings (load,) of the design that is nearest to its relaxed solution.
        halves: The arcs (load, 2) of the two parts that it would be cut into. It is empty if it cannot be cut.
        misfit: How far the relaxed solution is from any real load, at the load that would be cut.
    """

    lower_bound: float
    number: int
    leaf: Leaf = field(compare=False)
    values: FloatArray = field(compare=False)
    halves: list[FloatArray] = field(compare=False)
    misfit: float = field(compare=False)


class Tree:
    """The leaves of a best-first search. None is ever pruned, since the certificate must hold every design.

    Attributes:
        node_count: How many nodes have been solved.
        work: What they have taken, in nominal seconds.
    """

    def __init__(self, relaxation: Relaxation, solver_settings: InteriorPointSettings = _NODE_SOLVER) -> None:
        self.node_count = 0
        self.work = 0.0
        self._relaxation = relaxation
        self._solver_settings = solver_settings
        self._heap = [self._solved(whole_circles(len(relaxation.domains)), np.inf)]

    @property
    def weakest(self) -> Node:
        """The leaf with the lowest bound, which is the bound on the whole problem."""
        return self._heap[0]

    @property
    def leaves(self) -> list[Leaf]:
        """The leaves as a certificate has them."""
        return [node.leaf for node in self._heap]

    def branch(self, cutoff: float = np.inf) -> list[Node]:
        """Replace the weakest leaf by its two halves, and return them. A bound past `cutoff` is not improved on."""
        parent = heapq.heappop(self._heap)
        children = [self._solved(arcs, cutoff) for arcs in parent.halves]
        for child in children:
            heapq.heappush(self._heap, _no_weaker_than(parent, child))
        return children

    def _solved(self, arcs: FloatArray, cutoff: float) -> Node:
        """Relax the designs within these arcs (load, 2), and choose where that set would be cut."""
        forms = self._relaxation.forms(arcs)
        self.node_count += 1
        self.work += nominal_seconds(forms)
        with listening(None):
            solution = solve_relaxation(forms, self._relaxation.sign, self._solver_settings, cutoff=cutoff)
        nearest = self._relaxation.nearest(solution.matrix, arcs)
        # Of the loads that can still be cut, the one that the relaxed solution fits worst is.
        load = max(range(len(arcs)), key=lambda index: (bool(nearest[index].halves), nearest[index].misfit))
        halves = []
        for arc in nearest[load].halves:
            half = arcs.copy()
            half[load] = arc
            halves.append(half)
        values = np.array([fit.value for fit in nearest])
        leaf = Leaf(arcs, arcs, solution.multipliers)
        return Node(solution.value, self.node_count, leaf, values, halves, nearest[load].misfit)


def _no_weaker_than(parent: Node, child: Node) -> Node:
    """Return the child, with its parent's dual point if the solver has done worse for the part than for the whole."""
    if child.lower_bound >= parent.lower_bound:
        return child
    return replace(child, lower_bound=parent.lower_bound, leaf=replace(parent.leaf, arcs=child.leaf.arcs))
