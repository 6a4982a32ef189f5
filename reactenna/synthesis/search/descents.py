"""Local search from many starts, by continuation: the merit function is sharpened in stages.

Each stage runs Newton's method from where the stage before it ended, and fewer of the starts go on each time.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.synthesis.problem.load_variables import LoadVariables
from reactenna.synthesis.problem.merit import Merit, Sharpness
from reactenna.synthesis.problem.reduced_network import ReducedNetwork, ReducedSolution
from reactenna.synthesis.search.newton import NEWTON, NewtonSettings, descend


@dataclass(frozen=True)
class ContinuationSettings:
    """These are the stages in which the merit function is sharpened, and the thresholds for passing between them.

    Attributes:
        sharpness: The merit function of each stage. A stage is so little sharper than the one before it that Newton's
            method starts near its optimum. Exact nulls have shallow local optima, so the first four stages hold them
            only to 61 dB, which lets a descent slide out of those.
        tolerances: The predicted reduction at which each stage has converged. The early stages only rank the valleys.
        warm_start_stage: A design that is good already starts at this stage. A softer one could lead it out of its
            valley.
        ranking_stage: Designs from different starts are compared at this stage, by which their order has settled.
        same_optimum: Merits that differ by less than this are taken for one optimum. It is a few times the tolerance
            of the early stages, within which two descents to one optimum may end.
        cold_damping: Newton's first damping from a start that may be far from any optimum.
        warm_damping: Newton's first damping from the optimum of the stage before.
        thinning: After each stage of `narrow_down`, one in so many points goes on.
        min_survivors: At least so many go on, since a sharper stage can still change their order.
        penalty_growth: Nulls far deeper than 60 dB need a heavier penalty than the last stage has. While a limit is
            still violated, the penalty is multiplied by this.
        max_penalty: Beyond this, the aims would be lost in the rounding of the penalty.
        min_violation_reduction: A heavier penalty must end the violation, or lower it by so many nepers. If it does
            not, the limit is out of reach, and more weight on it would only cost gain.
        batch_bytes: The arrays of one batch of descents take about this much memory.
    """

    sharpness: tuple[Sharpness, ...] = (
        Sharpness(norm=2.0, penalty=1e0, least_amplitude=9e-4),
        Sharpness(norm=8.0, penalty=1e1, least_amplitude=9e-4),
        Sharpness(norm=32.0, penalty=1e2, least_amplitude=9e-4),
        Sharpness(norm=128.0, penalty=1e3, least_amplitude=9e-4),
        Sharpness(norm=512.0, penalty=1e4),
        Sharpness(norm=2048.0, penalty=1e5),
        Sharpness(norm=8192.0, penalty=1e6),
        Sharpness(norm=32768.0, penalty=1e7),
    )
    tolerances: tuple[float, ...] = (1e-4, 1e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 1e-7)
    warm_start_stage: int = 2
    ranking_stage: int = 3
    same_optimum: float = 3e-4
    cold_damping: float = 0.1
    warm_damping: float = 0.01
    thinning: int = 2
    min_survivors: int = 3
    penalty_growth: float = 30.0
    max_penalty: float = 1e17
    min_violation_reduction: float = 0.3
    batch_bytes: float = 6e7


CONTINUATION = ContinuationSettings()


def distinct_best(values: FloatArray, count: int, same_optimum: float = CONTINUATION.same_optimum) -> IntArray:
    """Return the indices of at most `count` lowest values, best first. Nearly equal values count as one optimum."""
    order = np.argsort(values, kind="stable")
    is_new_optimum = np.append(True, np.diff(values[order]) > same_optimum)
    return np.asarray(order[is_new_optimum][:count])


class Tally:
    """This counts evaluations. Several descents can share one, and it can be kept without keeping their arrays."""

    evaluations = 0


class Descents(ABC):
    """This runs the local descents of one search, and counts their evaluations. A subclass says what the variables are.

    Attributes:
        merit: The merit function that is minimized.
        batch: How many descents run at once.
        enough: The target score. The descents end early once a design reaches it.
        iterations: The most Newton steps in one stage.
        continuation, newton: The thresholds of the stages, and of the steps within each.
    """

    merit: Merit
    batch: int
    enough = -np.inf
    iterations = NEWTON.max_iterations
    continuation: ContinuationSettings = CONTINUATION
    newton: NewtonSettings = NEWTON

    @cached_property
    def tally(self) -> Tally:
        """The counter of these descents' evaluations."""
        return Tally()

    @property
    def evaluations(self) -> int:
        """How many points have been evaluated so far."""
        return self.tally.evaluations

    @abstractmethod
    def powers(self, points: FloatArray) -> FloatArray:
        """Return the layout's powers (batch, frequency, power, drive) at points (batch, variable)."""

    @abstractmethod
    def expand(self, points: FloatArray, sharpness: Sharpness) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the merit (batch,), its gradient (batch, variable) and its Hessian (batch, variable, variable)."""

    @property
    def is_smooth(self) -> bool:
        """Whether the sharpness changes nothing, so that one stage will do."""
        return self.merit.is_smooth

    def scores(self, points: FloatArray) -> FloatArray:
        """Return the score by which finished designs are ranked, at points (batch, variable). Lower is better."""
        return self.merit.score(self.powers(points))

    def _has_reached_target(self, points: FloatArray, values: FloatArray, sharpness: Sharpness) -> bool:
        """Return whether the best point reaches the target, but for limits that only a sharper stage can settle."""
        if not np.isfinite(self.enough):
            return False
        best = int(np.nan_to_num(values, nan=np.inf).argmin())
        # The log of a p-norm of n errors is at most ln(n)/p over that of the worst error.
        if values[best] > self.enough + np.log(self.merit.aim_count) / sharpness.norm:
            return False
        log_error, violation = self.merit.standing(self.powers(points[best : best + 1]))
        if not log_error[0] <= self.enough:
            return False
        ranking_penalty = self.continuation.sharpness[self.continuation.ranking_stage].penalty
        if violation[0] <= 0 or sharpness.penalty < ranking_penalty:
            return True
        # Meeting the limits exactly will cost about as much again as their penalty does now.
        return bool(2 * values[best] - log_error[0] <= self.enough)

    def descend(
        self, starts: FloatArray, sharpness: Sharpness, tolerance: float, damping: float
    ) -> tuple[FloatArray, FloatArray]:
        """Minimize the merit function of one sharpness from each start, and return the points and their merits.

        `starts` is shaped (start, variable). `tolerance` is the predicted reduction at which a descent has converged,
        and `damping` that of its first Newton step.
        """
        expand = partial(self.expand, sharpness=sharpness)
        should_stop = partial(self._has_reached_target, sharpness=sharpness)
        results = []
        for first in range(0, len(starts), self.batch):
            batch = starts[first : first + self.batch]
            results.append(descend(expand, batch, self.iterations, tolerance, damping, should_stop, self.newton))
        self.tally.evaluations += sum(result.evaluations for result in results)
        points = np.vstack([result.points for result in results])
        return points, np.concatenate([result.values for result in results])

    def _run_stage(self, starts: FloatArray, stage: int, damping: float) -> tuple[FloatArray, FloatArray]:
        return self.descend(starts, self.continuation.sharpness[stage], self.continuation.tolerances[stage], damping)

    def narrow_down(
        self, starts: FloatArray, first_stage: int, last_stage: int
    ) -> tuple[FloatArray, FloatArray, float]:
        """Take starts (start, variable) through these stages, dropping the worse points after each.

        Returns:
            The distinct optima that survive, best first; their merits at the last stage; and the fraction of the starts
            that led to the best one.
        """
        continuation = self.continuation
        points = starts
        # This counts how many of the starts each point stands for.
        start_counts = np.ones(len(starts))
        damping = continuation.cold_damping
        for stage in range(last_stage if self.is_smooth else first_stage, last_stage + 1):
            points, values = self._run_stage(points, stage, damping)
            survivor_count = max(len(points) // continuation.thinning, continuation.min_survivors)
            survivors = distinct_best(values, survivor_count, continuation.same_optimum)
            is_same_optimum = np.abs(values - values[survivors, None]) <= continuation.same_optimum
            start_counts = (is_same_optimum * start_counts).sum(axis=1)
            points = points[survivors]
            values = values[survivors]
            damping = continuation.warm_damping
        return points, values, float(start_counts[0]) / len(starts)

    def finish(self, points: FloatArray, first_stage: int) -> FloatArray:
        """Take points (point, variable) through all the remaining stages, and return the best, shaped (variable,).

        The worst point is dropped after each stage. At the end the worst case is exact, and so are the limits if they
        can be kept.
        """
        continuation = self.continuation
        last_stage = len(continuation.sharpness) - 1
        for stage in range(last_stage if self.is_smooth else first_stage, last_stage + 1):
            points, values = self._run_stage(points, stage, continuation.warm_damping)
            points = points[distinct_best(values, max(len(points) - 1, 1), continuation.same_optimum)]
        return self._with_limits_enforced(points[0])

    def _violation(self, point: FloatArray) -> float:
        _, violation = self.merit.standing(self.powers(point[None]))
        return float(violation[0])

    def _with_limits_enforced(self, point: FloatArray) -> FloatArray:
        """Raise the penalty beyond that of the last stage, for as long as that brings the point nearer its limits."""
        continuation = self.continuation
        sharpness = continuation.sharpness[-1]
        violation = self._violation(point)
        while violation > 0 and sharpness.penalty < continuation.max_penalty:
            sharpness = Sharpness(sharpness.norm, continuation.penalty_growth * sharpness.penalty)
            trials, _ = self.descend(point[None], sharpness, continuation.tolerances[-1], continuation.warm_damping)
            trial_violation = self._violation(trials[0])
            if trial_violation > max(violation - continuation.min_violation_reduction, 0):
                break
            point = trials[0]
            violation = trial_violation
        return point


# While a design is expanded, about so many arrays of (load, load) and of (load, output) are alive at each frequency.
_ARRAYS_PER_DESIGN = 6
_BYTES_PER_COMPLEX = 16


class LoadDescents(Descents):
    """These descents vary the loads alone, on a fixed network. A point has one angle for each load."""

    def __init__(self, model: ReducedNetwork, merit: Merit, variables: LoadVariables) -> None:
        self.model = model
        self.merit = merit
        self.variables = variables
        # This takes values for the live loads to their places among all loads: (frequency, live load, load).
        self._live_to_all = None if model.live is None else np.eye(model.load_count)[model.live]
        numbers_per_array = model.layout.frequency_count * model.load_count * (model.load_count + model.output_size)
        bytes_per_design = _BYTES_PER_COMPLEX * _ARRAYS_PER_DESIGN * numbers_per_array
        self.batch = max(int(self.continuation.batch_bytes / bytes_per_design), 1)

    def powers(self, points: FloatArray) -> FloatArray:
        """Return the layout's powers (batch, frequency, power, drive) at angles (batch, load)."""
        return self.model.powers(self.variables.reflection(points))

    def expand(self, points: FloatArray, sharpness: Sharpness) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the merit (batch,), its gradient (batch, load) and its exact Hessian (batch, load, load)."""
        model = self.model
        reflection, first, second = map(model.on_live_loads, self.variables.derivatives(points))
        solution = model.compact.respond(reflection)
        slopes = solution.slopes(first)
        if self._live_to_all is not None:
            slopes = slopes @ self._live_to_all[:, None]
        value, gradient, hessian, weights = self.merit.expand(solution.outputs, slopes, sharpness)
        hessian += self._output_curvature(solution, weights, first, second)

        loads = self.variables.loads
        if loads.leaders is not None:
            gradient = loads.by_leaders(gradient)
            hessian = loads.by_leaders(loads.by_leaders(hessian).swapaxes(1, 2))
        return value, gradient, hessian

    def _output_curvature(
        self, solution: ReducedSolution, weights: FloatArray, first: ComplexArray, second: ComplexArray
    ) -> FloatArray:
        """Return Re Σ weight·conj(output)·d²output, the part of the Hessian that `Merit.expand` leaves out.

        An output's second derivative by the reflections of loads m and k is a wave that bounces off both:
        influence[m]·between_loads[m, k]·outgoing[k], plus the same with m and k exchanged. `first` and `second` are the
        derivatives of each live load's reflection by its own angle, shaped (batch, frequency, live load).
        """
        # Summing over the outputs first leaves one adjoint wave for each load and drive.
        adjoint = solution.influence.swapaxes(-1, -2) @ (weights * solution.outputs.conj())
        paths = (adjoint * first[..., None]) @ (solution.outgoing * first[..., None]).swapaxes(-1, -2)
        one_way = (paths * solution.between_loads).real
        # A reflection is itself curved in its angle. Half of that goes here, since the transpose is added below.
        diagonal = np.einsum("bfmm->bfm", one_way)
        diagonal += ((adjoint * solution.outgoing).sum(axis=-1) * second).real / 2
        if self._live_to_all is not None:
            one_way = self._live_to_all.swapaxes(1, 2) @ one_way @ self._live_to_all
        one_way = one_way.sum(axis=1)
        return np.asarray(one_way + one_way.swapaxes(1, 2))
