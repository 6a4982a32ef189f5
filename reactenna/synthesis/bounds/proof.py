"""Branch and bound on the loads' phases."""

import heapq
from dataclasses import dataclass, field, replace
from time import perf_counter

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.progress import announce, listening
from reactenna.synthesis.bounds.load_ranges import arc
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.result import EXACT_FIT, NO_COST, PROVEN_WITHIN_DB, Leaf, whole_circles
from reactenna.synthesis.bounds.solving import solve_relaxation
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.search.descents import LoadDescents

# A local search costs about as much as a node, and most find nothing new.
_NODES_PER_LOCAL_SEARCH = 16


@dataclass(order=True)
class _Node:
    """`load` is the one to branch on, and `phase` where the relaxation would have it."""

    value: float
    number: int
    leaf: Leaf = field(compare=False)
    load: int = field(compare=False)
    phase: float = field(compare=False)


@dataclass(frozen=True)
class Proof:
    """`value` is certified by the leaves. `phases` is the best design known, which may be the first."""

    value: float
    leaves: list[Leaf]
    phases: FloatArray
    nodes: int


def _halves(node: _Node) -> list[FloatArray]:
    """Split the arc at the relaxed phase, so that neither half allows the relaxed solution."""
    centre, half = node.leaf.arcs[node.load]
    if half >= np.pi:
        centre = cut = node.phase
    else:
        cut = centre + np.clip(np.angle(np.exp(1j * (node.phase - centre))), -half / 2, half / 2)
    halves = [node.leaf.arcs.copy(), node.leaf.arcs.copy()]
    for arcs, end in zip(halves, (centre - half, centre + half), strict=True):
        arcs[node.load] = (end + cut) / 2, abs(end - cut) / 2
    return halves


class _Search:
    def __init__(self, problem: Problem, relaxation: Relaxation, phases: FloatArray) -> None:
        self.problem, self.relaxation = problem, relaxation
        self.descents, self.nodes = LoadDescents(problem.model, problem.merit, problem.variables), 0
        self.phases, self.incumbent = phases, self._level(phases)

    def _level(self, phases: FloatArray) -> float:
        """A design's value as the relaxation counts it: minus its gain, or its cost. Infinite if it breaks a limit."""
        figures = self.problem.figures(phases)
        if not figures.goal_met:
            return np.inf
        return -(10 ** (figures.strength_db / 10)) if figures.cost is None else figures.cost

    @property
    def goal(self) -> float:
        """The bound at which a node can hold nothing usefully better."""
        if not np.isfinite(self.incumbent):
            return NO_COST if self.relaxation.sign > 0 else 0.0
        if 0 <= self.incumbent < EXACT_FIT:
            return -np.inf
        return float(self.incumbent * 10 ** (-self.relaxation.sign * 0.098 * PROVEN_WITHIN_DB))

    def _try(self, phases: FloatArray) -> None:
        level = self._level(phases)
        if level < self.incumbent or self.nodes % _NODES_PER_LOCAL_SEARCH == 1:
            polished = self.descents.finish(phases[None], 2)
            for candidate, value in ((phases, level), (polished, self._level(polished))):
                if value < self.incumbent - 1e-7 * abs(value):
                    self.phases, self.incumbent = candidate, value

    def node(self, arcs: FloatArray, parent: _Node | None) -> _Node:
        self.nodes += 1
        forms = self.relaxation.forms([arc(*pair) for pair in arcs.tolist()])
        with listening(None):
            solved = solve_relaxation(forms, self.relaxation.sign, enough=self.goal, tolerance=1e-4)
        squares, products = self.relaxation.correlations(solved.matrix)
        if solved.value < self.goal:
            self._try(np.angle(products))
        load = int(np.argmax((squares.real - np.abs(products)) * (arcs[:, 1] > 1e-6)))
        node = _Node(
            solved.value, self.nodes, Leaf(arcs, arcs, solved.multipliers), load, float(np.angle(products[load]))
        )
        if parent is not None and parent.value > node.value:
            # The solver did worse here than for the whole of which this is a part.
            return replace(node, value=parent.value, leaf=replace(parent.leaf, arcs=arcs))
        return node


def prove(problem: Problem, relaxation: Relaxation, phases: FloatArray, seconds: float) -> Proof:
    """Split the weakest node until none can beat the best design by 0.01 dB, or the time is up."""
    search, began = _Search(problem, relaxation, phases), perf_counter()
    nodes = [search.node(whole_circles(len(phases)), None)]
    while nodes[0].value < search.goal and (spent := (perf_counter() - began) / seconds) < 1:
        ratio = nodes[0].value / search.incumbent
        announce(
            spent, f"{search.nodes} nodes" + (f", gap {abs(10 * np.log10(ratio)):.3f} dB" if 0 < ratio < np.inf else "")
        )
        weakest = heapq.heappop(nodes)
        for arcs in _halves(weakest):
            heapq.heappush(nodes, search.node(arcs, weakest))
    return Proof(nodes[0].value, [node.leaf for node in nodes], search.phases, search.nodes)
