"""Local search from many starts, of which ever fewer go on as the merit sharpens."""

from abc import ABC, abstractmethod
from functools import cached_property, partial

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray
from reactenna.synthesis.problem.load_variables import LoadVariables
from reactenna.synthesis.problem.merit import Merit, Sharpness
from reactenna.synthesis.problem.reduced_network import ReducedNetwork
from reactenna.synthesis.search.newton import descend

# Exact nulls have shallow optima that a little room lets a descent slide out of.
STEPS = tuple(Sharpness(2.0 * 4**step, 10.0**step, 9e-4 * (step < 4)) for step in range(8))
_TOLERANCES = (1e-4, 1e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 1e-7)
# Nulls far deeper than 60 dB need a heavier penalty than the last step has.
_HEAVIEST_PENALTY = 1e17
_BYTES_AT_ONCE = 6e7
# Designs of different rounds are compared at this step, where their order has settled.
RANKING_STEP = 3
# Merits closer than this are those of one optimum.
SAME_OPTIMUM = 3e-4


def distinct_best(values: FloatArray, count: int) -> IntArray:
    """The indices of the lowest values, best first, counting nearly equal ones as one optimum."""
    order = np.argsort(values, kind="stable")
    return np.asarray(order[np.append(True, np.diff(values[order]) > SAME_OPTIMUM)][:count])


class Tally:
    evaluations = 0


class Descents(ABC):
    """Runs the descents of one search, `batch` at a time, and counts their evaluations.

    They end early once a design's score is as low as `enough`.
    """

    merit: Merit
    batch: int
    enough = -np.inf
    iterations = 100

    @cached_property
    def tally(self) -> Tally:
        """A count that can be kept without keeping the descents' arrays."""
        return Tally()

    @property
    def evaluations(self) -> int:
        return self.tally.evaluations

    @abstractmethod
    def powers(self, points: FloatArray) -> FloatArray:
        """The layout's powers at points (batch, variable)."""

    @abstractmethod
    def expand(self, points: FloatArray, sharpness: Sharpness) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The merit (batch), its gradient (batch, variable) and its Hessian (batch, variable, variable)."""

    @property
    def is_smooth(self) -> bool:
        return self.merit.is_smooth

    def _will_do(self, points: FloatArray, values: FloatArray, sharpness: Sharpness) -> bool:
        """Whether the best point is good enough, but for limits that only a sharper step can settle."""
        best = int(np.nan_to_num(values, nan=np.inf).argmin()) if np.isfinite(self.enough) else None
        if best is None or values[best] > self.enough + np.log(self.merit.aim_count) / sharpness.norm:
            return False
        error, miss = self.merit.standing(self.powers(points[best : best + 1]))
        # Meeting the limits exactly will cost about as much again as their penalty does now.
        is_firm = miss[0] <= 0 or sharpness.penalty < STEPS[3].penalty or 2 * values[best] - error[0] <= self.enough
        return bool(error[0] <= self.enough and is_firm)

    def descend(
        self, starts: FloatArray, sharpness: Sharpness, tolerance: float, damping: float
    ) -> tuple[FloatArray, FloatArray]:
        expand, will_do = partial(self.expand, sharpness=sharpness), partial(self._will_do, sharpness=sharpness)
        runs = [
            descend(expand, starts[first : first + self.batch], self.iterations, tolerance, damping, will_do)
            for first in range(0, len(starts), self.batch)
        ]
        self.tally.evaluations += sum(run[2] for run in runs)
        return np.vstack([run[0] for run in runs]), np.concatenate([run[1] for run in runs])

    def narrow_down(self, starts: FloatArray, first_step: int, last_step: int) -> tuple[FloatArray, FloatArray, float]:
        """The survivors of these steps, their merits, and the share of the starts that found the winner."""
        points, votes = starts, np.ones(len(starts))
        for step in range(last_step if self.is_smooth else first_step, last_step + 1):
            points, values = self.descend(points, STEPS[step], _TOLERANCES[step], 0.1 if points is starts else 0.01)
            kept = distinct_best(values, max(len(points) // 2, 3))
            votes = np.array([votes[np.abs(values - values[index]) <= SAME_OPTIMUM].sum() for index in kept])
            points, values = points[kept], values[kept]
        return points, values, float(votes[0]) / len(starts)

    def finish(self, points: FloatArray, first_step: int) -> FloatArray:
        """The best of these points once the remaining steps have made their limits and worst cases exact."""
        for step in range(len(STEPS) - 1 if self.is_smooth else first_step, len(STEPS)):
            points, values = self.descend(points, STEPS[step], _TOLERANCES[step], 0.01)
            points = points[distinct_best(values, max(len(points) - 1, 1))]
        best, sharpness = points[:1], STEPS[-1]
        miss = self.merit.standing(self.powers(best))[1][0]
        while miss > 0 and sharpness.penalty < _HEAVIEST_PENALTY:
            sharpness = Sharpness(sharpness.norm, 30 * sharpness.penalty)
            trial = self.descend(best, sharpness, _TOLERANCES[-1], 0.01)[0]
            new_miss = self.merit.standing(self.powers(trial))[1][0]
            if new_miss > max(miss - 0.3, 0):
                break
            best, miss = trial, new_miss
        return np.asarray(best[0])


class LoadDescents(Descents):
    """A search of the loads alone."""

    def __init__(self, model: ReducedNetwork, merit: Merit, variables: LoadVariables) -> None:
        self.model, self.merit, self.variables = model, merit, variables
        self._to_all = None if model.live is None else np.eye(model.load_count)[model.live]
        columns = 6 * model.load_count + 6 * model.output_size
        self.batch = max(int(_BYTES_AT_ONCE / (16 * model.layout.frequency_count * model.load_count * columns)), 1)

    def powers(self, points: FloatArray) -> FloatArray:
        return self.model.powers(self.variables.reflection(points))

    def expand(self, points: FloatArray, sharpness: Sharpness) -> tuple[FloatArray, FloatArray, FloatArray]:
        reflection, rates, bends = self.variables.derivatives(points)
        model, loads = self.model, self.variables.loads
        reflection, rates, bends = (model.on_live_loads(part) for part in (reflection, rates, bends))
        response = model.compact.respond(reflection)
        slopes = response.slopes(rates)
        if self._to_all is not None:
            slopes = slopes @ self._to_all[:, None]
        value, gradient, hessian, weights = self.merit.expand(response.outputs, slopes, sharpness)
        # An output's derivative by r[m] and r[k] is influence[m]·between_loads[m, k]·outgoing[k], plus its mirror.
        adjoint = response.influence.swapaxes(-1, -2) @ (weights * response.outputs.conj())
        paths = (adjoint * rates[..., None]) @ (response.outgoing * rates[..., None]).swapaxes(-1, -2)
        bounces = (paths * response.between_loads).real
        np.einsum("bfmm->bfm", bounces)[...] += ((adjoint * response.outgoing).sum(axis=-1) * bends).real / 2
        if self._to_all is not None:
            bounces = self._to_all.swapaxes(1, 2) @ bounces @ self._to_all
        bounces = bounces.sum(axis=1)
        hessian += bounces + bounces.swapaxes(1, 2)
        if loads.leaders is not None:
            gradient, hessian = loads.by_leaders(gradient), loads.by_leaders(loads.by_leaders(hessian).swapaxes(1, 2))
        return value, gradient, hessian
