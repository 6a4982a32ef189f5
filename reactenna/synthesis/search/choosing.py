"""Descents for a mixture of loads: some are tuned, and some are chosen from a list."""

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray
from reactenna.synthesis.problem.load_variables import Settings
from reactenna.synthesis.problem.merit import Merit, Sharpness
from reactenna.synthesis.problem.reduced_network import ReducedNetwork
from reactenna.synthesis.search.descents import LoadDescents, distinct_best

# A load with more choices than this has them in order, and tries only those nearby.
_FEW_CHOICES, _NEARBY = 6, (-2, -1, 1, 2)
_MOST_TURNS = 3
_MOST_RETUNED = 48


class ChoosingDescents(LoadDescents):
    """Each descent takes turns: the best change of a choice for as long as one helps, and then Newton's steps."""

    variables: Settings

    def __init__(self, model: ReducedNetwork, merit: Merit, variables: Settings) -> None:
        super().__init__(model, merit, variables)
        self.counts = np.rint(variables.width + 0.002).astype(int)
        moves = [
            (load, step)
            for load in np.flatnonzero(variables.steps).tolist()
            for step in (range(1, self.counts[load]) if self.counts[load] <= _FEW_CHOICES else _NEARBY)
        ]
        self.moved, self.steps = np.array(moves, dtype=int).reshape(-1, 2).T

    def _changed(self, settings: FloatArray) -> FloatArray:
        """The new choice of the load that each move changes, (batch, move)."""
        first = np.rint(self.variables.low[self.moved] + 0.499)
        return np.asarray(first + (settings[:, self.moved] - first + self.steps) % self.counts[self.moved])

    def neighbours(self, point: FloatArray) -> FloatArray:
        """The point with each move made, (move, load)."""
        settings = self.variables.values(point[None])
        changed, moves = np.repeat(settings, len(self.moved), axis=0), np.arange(len(self.moved))
        changed[moves, self.moved] = self._changed(settings)[0]
        return np.where(self.variables.steps, self.variables.angles_of(changed), point)

    def _best_moves(self, points: FloatArray, sharpness: Sharpness) -> tuple[IntArray, FloatArray, FloatArray]:
        """Each point's best move, its new choice, and what it gains. One load changes the inverse by rank one."""
        settings, loads, moved = self.variables.values(points), self.variables.loads, self.moved
        reflection, choices = loads.reflection(settings), self._changed(settings)
        change = np.empty((len(points), len(moved), reflection.shape[1]), dtype=complex)
        for kind, which in loads.groups():
            if (own := np.isin(moved, which)).any():
                change[:, own] = kind.reflection(choices[:, own], loads.band)
        change -= reflection[..., moved].swapaxes(1, 2)
        response = self.model.respond(reflection)
        gains = change / (1 - change * np.einsum("bfmm->bmf", response.between_loads)[:, moved])
        injected = gains[..., None] * response.outgoing[:, :, moved].swapaxes(1, 2)
        outputs = response.influence[..., moved].transpose(0, 3, 1, 2)[..., None] * injected[..., None, :]
        outputs = response.outputs[:, None] + np.concatenate([outputs, 0 * outputs[:, :1]], axis=1)
        powers = self.model.layout.powers(outputs.reshape(-1, *outputs.shape[2:]))
        values = np.nan_to_num(self.merit.value(powers, sharpness), nan=np.inf).reshape(len(points), -1)
        best, everyone = values[:, :-1].argmin(axis=1), np.arange(len(points))
        self.tally.evaluations += len(points)
        return best, choices[everyone, best], values[:, -1] - values[everyone, best]

    def _choose(self, points: FloatArray, sharpness: Sharpness) -> IntArray:
        """Change the points in place, and return the indices of those that did change."""
        active, changed = np.arange(len(points) if len(self.moved) else 0), np.zeros(len(points), dtype=bool)
        for _ in range(4 * len(self.moved)):
            if not len(active):
                break
            moves, choices, gains = self._best_moves(points[active], sharpness)
            helps = gains > 1e-7
            active, loads = active[helps], self.moved[moves[helps]]
            shares = (choices[helps] - self.variables.low[loads]) / self.variables.width[loads]
            points[active, loads], changed[active] = self.variables.swing_to(shares), True
        return np.flatnonzero(changed)

    def descend(
        self, starts: FloatArray, sharpness: Sharpness, tolerance: float, damping: float
    ) -> tuple[FloatArray, FloatArray]:
        points, values = super().descend(starts, sharpness, tolerance, damping)
        active = np.arange(len(points))
        for _ in range(_MOST_TURNS):
            changed = points[active]
            which = self._choose(changed, sharpness)
            if not len(active := active[which]):
                break
            points[active], values[active] = super().descend(changed[which], sharpness, tolerance, damping)
        return points, values

    def polished(self, points: FloatArray, step: int, generator: np.random.Generator, enough: float) -> FloatArray:
        """The best of these points, once no change of one choice helps even with the tuned loads following it.

        One whose score is as low as `enough` is not improved on.
        """
        if (scores := self.merit.score(self.powers(points))).min() <= enough:
            return np.asarray(points[np.nanargmin(scores)])
        points, values, _ = self.narrow_down(points, step, step)
        while len(self.moved):
            if self.merit.score(self.powers(points[:1]))[0] <= enough:
                return np.asarray(points[0])
            neighbours = generator.permutation(self.neighbours(points[0]))[:_MOST_RETUNED]
            found, merits, _ = self.narrow_down(neighbours, step, step)
            is_better = merits[0] < values[0] - 1e-4
            points, values = np.vstack([points, found]), np.append(values, merits)
            kept = distinct_best(values, 2)
            points, values = points[kept], values[kept]
            if not is_better:
                break
        return self.finish(points, step + 1)
