"""Designs of discrete loads that move by changing one load at a time, with no new solution of the network.

Changing the reflection of load m by δ changes the matrix I - R·S_PP by rank one. By the Sherman-Morrison formula, every
wave then changes as if the load injected

    δ / (1 - δ·between_loads[m, m]) · outgoing[m],

where the denominator sums the bounces between that load and the antenna.
"""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.loads.load_set import LoadSet
from reactenna.synthesis.problem.reduced_network import ReducedNetwork


@dataclass(frozen=True)
class LoadStates:
    """This lists every state of every load, load after load. A *design* is the index of one state for each load.

    Attributes:
        load: The index of the load that each state belongs to, shaped (state,).
        settings: That load's setting in each state, shaped (state,).
        reflection: Its reflection coefficient, shaped (frequency, state).
    """

    load: IntArray
    settings: FloatArray
    reflection: ComplexArray

    @classmethod
    def of(cls, loads: LoadSet, samples_per_range: int) -> "LoadStates":
        """List each load's choices or, for a load that is tuned, so many samples of its range."""
        settings = [kind.samples(loads.band, samples_per_range) for kind in loads.kinds]
        reflection = [kind.reflection(values, loads.band) for kind, values in zip(loads.kinds, settings, strict=True)]
        load = np.repeat(np.arange(len(settings)), [len(values) for values in settings])
        return cls(load, np.concatenate(settings), np.vstack(reflection).T)

    def __len__(self) -> int:
        return len(self.load)

    def random(self, generator: np.random.Generator, count: int) -> IntArray:
        """Return `count` designs, shaped (design, load), in which each state of a load is equally likely."""
        state_counts = np.bincount(self.load)
        first_states = np.cumsum(state_counts) - state_counts
        return np.asarray(first_states + generator.integers(state_counts, size=(count, len(state_counts))))

    def nearest(self, reflection: ComplexArray) -> IntArray:
        """Return the design (load,) whose reflections are nearest to these, which are shaped (frequency, load)."""
        distances = np.abs(self.reflection - reflection[:, self.load]).sum(axis=0)
        return self.cheapest(distances)

    def cheapest(self, costs: FloatArray) -> IntArray:
        """Return the design (load,) in which each load is in its state of least cost. `costs` is shaped (state,)."""
        by_load_then_cost = np.lexsort((costs, self.load))
        _, first_of_each_load = np.unique(self.load[by_load_then_cost], return_index=True)
        return np.asarray(by_load_then_cost[first_of_each_load])

    def reflection_of(self, designs: IntArray) -> ComplexArray:
        """Return the reflections (design, frequency, load) of designs (design, load)."""
        return self.reflection[:, designs].swapaxes(0, 1)


class Walkers:
    """These are several designs, each with the solution from which all of its neighbours can be predicted.

    A *neighbour* differs from a design in the state of one load.

    Attributes:
        designs: Where each walker is now, shaped (walker, load).
        moves_per_solution: After so many moves the network is solved afresh.
    """

    def __init__(self, model: ReducedNetwork, states: LoadStates, designs: IntArray, moves_per_solution: int) -> None:
        self.model = model
        self.states = states
        self.designs = designs.copy()
        self.moves_per_solution = moves_per_solution
        self._move_count = 0
        self._solution = model.respond(states.reflection_of(self.designs))

    def _injection_factors(self) -> ComplexArray:
        """Return δ / (1 - δ·between_loads[m, m]) for the change to each state, shaped (walker, frequency, state)."""
        load = self.states.load
        change = self.states.reflection - self.states.reflection_of(self.designs)[..., load]
        seen_by_load = np.einsum("wfmm->wfm", self._solution.between_loads)[..., load]
        return np.asarray(change / (1 - change * seen_by_load))

    def neighbours(self) -> ComplexArray:
        """Return the outputs with each state adopted in turn, shaped (walker, state, frequency, output, drive).

        For a state that a walker has already, they are the walker's own outputs.
        """
        solution = self._solution
        load = self.states.load
        # Both are put in the order (walker, state, frequency, ...).
        injected = (self._injection_factors()[..., None] * solution.outgoing[:, :, load]).transpose(0, 2, 1, 3)
        influence = solution.influence[..., load].transpose(0, 3, 1, 2)
        return solution.outputs[:, None] + influence[..., None] * injected[..., None, :]

    def adopt(self, chosen: IntArray) -> None:
        """Move each walker to the neighbour that has its `chosen` state, shaped (walker,), and update its solution."""
        walkers = np.arange(len(chosen))
        loads = self.states.load[chosen]
        factor = self._injection_factors()[walkers, :, chosen][..., None, None]
        self.designs[walkers, loads] = chosen
        self._move_count += 1
        if self._move_count % self.moves_per_solution == 0:
            self._solution = self.model.respond(self.states.reflection_of(self.designs))
            return

        # Each update is a column, what the changed load sends out, times a row, what arrives at that load.
        solution = self._solution
        to_outputs = factor * solution.influence[walkers, :, :, loads][..., None]
        to_loads = factor * solution.between_loads[walkers, :, :, loads][..., None]
        from_drives = solution.outgoing[walkers, :, loads][:, :, None]
        from_loads = solution.between_loads[walkers, :, loads][:, :, None]
        solution.outputs[...] += to_outputs * from_drives
        solution.outgoing[...] += to_loads * from_drives
        solution.influence[...] += to_outputs * from_loads
        solution.between_loads[...] += to_loads * from_loads
