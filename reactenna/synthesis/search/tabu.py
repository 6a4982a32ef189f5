"""Tabu search over loads with a few states each.

Changing one load changes the network's inverse by a matrix of rank one, so every neighbour of a
design is scored, and the best adopted, with no new solution.
"""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.synthesis.problem.merit import Merit, Sharpness
from reactenna.synthesis.problem.reduced_network import ReducedNetwork

# Rounding builds up over the updates.
_UPDATES_PER_SOLUTION = 200
_PENALTIES = (3.0, 30.0, 300.0, 3000.0)


@dataclass(frozen=True)
class Options:
    """Every state of every load in one list: whose it is, its setting, and its reflection (frequency, option)."""

    owner: IntArray
    settings: FloatArray
    reflection: ComplexArray

    def random(self, generator: np.random.Generator, count: int) -> IntArray:
        """Designs (design, load), as the index of each load's option."""
        sizes = np.bincount(self.owner)
        return np.asarray(np.cumsum(sizes) - sizes + generator.integers(sizes, size=(count, len(sizes))))

    def nearest(self, reflection: ComplexArray) -> IntArray:
        """The design whose reflections are nearest to these, (frequency, load)."""
        return self.least(np.abs(self.reflection - reflection[:, self.owner]).sum(axis=0))

    def least(self, costs: FloatArray) -> IntArray:
        """The design in which each load has its option of least cost."""
        order = np.lexsort((costs, self.owner))
        return np.asarray(order[np.unique(self.owner[order], return_index=True)[1]])

    def reflection_of(self, designs: IntArray) -> ComplexArray:
        return self.reflection[:, designs].swapaxes(0, 1)


class Walkers:
    """Several designs, each with what it takes to score its neighbours."""

    def __init__(self, model: ReducedNetwork, options: Options, designs: IntArray) -> None:
        self.model, self.options, self.designs, self.moves = model, options, designs.copy(), 0
        self.response = model.respond(options.reflection_of(self.designs))

    def _gains(self) -> ComplexArray:
        """δ / (1 - δ·between_loads) for the change δ to each option, (walker, frequency, option)."""
        owner = self.options.owner
        change = self.options.reflection - self.options.reflection_of(self.designs)[..., owner]
        return np.asarray(change / (1 - change * np.einsum("wfmm->wfm", self.response.between_loads)[..., owner]))

    def neighbours(self) -> ComplexArray:
        """The outputs with each option adopted, (walker, option, frequency, output, drive)."""
        response, owner = self.response, self.options.owner
        injected = (self._gains()[..., None] * response.outgoing[:, :, owner]).transpose(0, 2, 1, 3)
        return (
            response.outputs[:, None]
            + response.influence[..., owner].transpose(0, 3, 1, 2)[..., None] * injected[..., None, :]
        )

    def adopt(self, chosen: IntArray) -> None:
        response, walkers, loads = self.response, np.arange(len(chosen)), self.options.owner[chosen]
        gain = self._gains()[walkers, :, chosen][..., None, None]
        self.designs[walkers, loads], self.moves = chosen, self.moves + 1
        if self.moves % _UPDATES_PER_SOLUTION == 0:
            self.response = self.model.respond(self.options.reflection_of(self.designs))
            return
        seen, spread = (
            gain * array[walkers, :, :, loads][..., None] for array in (response.influence, response.between_loads)
        )
        arriving, heard = (
            array[walkers, :, loads][:, :, None] for array in (response.outgoing, response.between_loads)
        )
        response.outputs[...] += seen * arriving
        response.outgoing[...] += spread * arriving
        response.influence[...] += seen * heard
        response.between_loads[...] += spread * heard


def tabu_search(
    merit: Merit, walkers: Walkers, steps: int, generator: np.random.Generator
) -> tuple[IntArray, FloatArray]:
    """The best design that each walker sees, and its score.

    A walker always takes its best move, even uphill, but leaves a load alone for a while after changing it.
    """
    owner, (count, loads), model = walkers.options.owner, walkers.designs.shape, walkers.model
    everyone, frozen_until = np.arange(count), np.zeros((count, loads), dtype=int)
    best, best_scores = walkers.designs.copy(), np.full(count, np.inf)
    # Walkers weigh the limits differently, so that some cross the ground that breaks them.
    penalties = np.repeat(np.resize(_PENALTIES, count), len(owner))
    for step in range(steps):
        outputs = walkers.neighbours()
        powers = model.layout.powers(outputs.reshape(-1, *outputs.shape[2:]))
        scores = np.nan_to_num(merit.score(powers), nan=1e300).reshape(count, -1)
        top = scores.argmin(axis=1)
        better = scores[everyone, top] < best_scores - 1e-12
        best[better], best_scores[better] = walkers.designs[better], scores[everyone, top][better]
        best[better, owner[top[better]]] = top[better]

        guide = merit.value(powers, Sharpness(64, penalties)).reshape(count, -1) if merit.limits else scores
        staying = walkers.designs[:, owner] == np.arange(len(owner))
        chosen = np.where(staying | (frozen_until[:, owner] > step), np.inf, guide).argmin(axis=1)
        chosen = np.where(better & ~staying[everyone, top], top, chosen)
        frozen_until[everyone, owner[chosen]] = (
            step + 1 + generator.integers(1, 2 + min(loads // 2, 5 + loads // 10), count)
        )
        walkers.adopt(chosen)
    return best, best_scores
