"""The trust-region search of the geometry.

Each step minimizes a local model within the trust radius, and solves the antenna there. The ratio of the actual
reduction of the merit function to the predicted one decides whether the step is taken, and the next radius. See Nocedal
and Wright, "Numerical Optimization", algorithm 4.1. So only a design that the real solver finds better is adopted.
"""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import SolverError
from reactenna.synthesis.geometry.search_log import SearchLog, Visit
from reactenna.synthesis.geometry.surrogate import LocalModel, MeritValue, Proposal, Surrogate
from reactenna.synthesis.problem.search_record import Budget, StopReason


@dataclass(frozen=True)
class Iterate:
    """A point whose geometry has been solved, with the model around it and its true merit."""

    model: LocalModel
    point: FloatArray
    merit: MeritValue


def updated_hessian(hessian: FloatArray, step: FloatArray, change: FloatArray, min_cosine: float) -> FloatArray:
    """Update a Hessian estimate so that it turns this `step` into this `change` of the gradient.

    The formula is the symmetric rank-one one or, where that is unstable, Powell's symmetric Broyden one.
    """
    residual = change - hessian @ step
    overlap = residual @ step
    if abs(overlap) > min_cosine * np.linalg.norm(residual) * np.linalg.norm(step):
        return np.asarray(hessian + np.outer(residual, residual) / overlap)
    dual = step / (step @ step + 1e-30)
    return np.asarray(hessian + np.outer(residual, dual) + np.outer(dual, residual) - overlap * np.outer(dual, dual))


class TrustRegionSearch:
    """A search of one surrogate's design space. `on_best` is told of each visit that is the best so far.

    Attributes:
        log: Every full solution that it has made.
        began: When its time began to run, by `perf_counter`.
    """

    def __init__(
        self, surrogate: Surrogate, budget: Budget, on_best: Callable[[Visit], None] = lambda visit: None
    ) -> None:
        self.surrogate = surrogate
        self.space = surrogate.space
        self.settings = surrogate.settings
        self.budget = budget
        self.on_best = on_best
        self.log = SearchLog()
        self.began = perf_counter()
        self._best_model: LocalModel | None = None

    def run(self, start: FloatArray, *, is_local: bool) -> StopReason:
        """Search from this point, and return why the search ended. If it `is_local`, it makes one descent."""
        first = self.visit(start, self.settings.initial_penalty, is_start=True)
        reason: StopReason = "converged"
        if is_local:
            self.descend(first)
        else:
            reason = self.surrogate.explore(self, first)
        if self.space.sizes.count and not self.log.best.keeps_limits and not self.reason_to_stop:
            self._descend_as_last_resort()
        return self.reason_to_stop or reason

    @property
    def reason_to_stop(self) -> StopReason | None:
        """The reason to stop now, if the target is reached or the time is up."""
        if self.log.visits and self.log.best.rank <= self.budget.enough:
            return "target"
        if self.budget.seconds and perf_counter() - self.began > self.budget.seconds:
            return "time_limit"
        return None

    def best_model(self) -> LocalModel:
        """Return the model around the best visit. It is solved again only if another process made that visit."""
        geometry = self.space.geometry(np.array(self.log.best.point))
        if self._best_model is None or not np.array_equal(self._best_model.centre, geometry):
            self._best_model = self.surrogate.solve(geometry)
        return self._best_model

    def counted(self, proposal: Proposal) -> Proposal:
        """Add the evaluations that a proposal took to the log, and return it."""
        self.log.evaluations += proposal.evaluations
        return proposal

    def visit(self, point: FloatArray, penalty: float, *, is_start: bool = False) -> Iterate:
        """Solve the point's geometry, retune its weights and loads on that solution, and log the result."""
        model = self.surrogate.solve(self.space.geometry(point))
        tuned = self.counted(model.retune(point, penalty, is_start=is_start))
        assessment = model.assess(tuned.point)
        visit = Visit(
            point=tuned.point.tolist(),
            rank=self._rank(tuned.merit),
            error=assessment.error,
            keeps_limits=assessment.keeps_limits,
            figures=assessment.figures,
            evaluations=self.log.evaluations,
        )
        self.log.solutions += model.solutions
        self.log.visits.append(visit)
        if self.log.best is visit:
            self._best_model = model
            self.on_best(visit)
        return Iterate(model, tuned.point, tuned.merit)

    def try_visit(self, point: FloatArray, penalty: float) -> Iterate | None:
        """Visit a point, or return None if its geometry is not allowed or cannot be solved."""
        try:
            if not self.surrogate.allows(self.space.geometry(point)):
                return None
            return self.visit(point, penalty)
        except (SolverError, np.linalg.LinAlgError):
            return None

    def descend(
        self,
        current: Iterate,
        *,
        penalty: float | None = None,
        to_beat: float = np.inf,
        max_steps: int | None = None,
        is_last_resort: bool = False,
        on_step: Callable[[int], None] = lambda step: None,
    ) -> None:
        """Follow one valley to its floor, with a full solution at each step. The results go to the log.

        Args:
            current: Where the descent starts.
            penalty: The first weight of the limits, in place of that of the settings.
            to_beat: The descent is given up once it cannot hope to reach this rank.
            max_steps: In place of that of the settings.
            is_last_resort: Whether the penalty may grow however far the limits are from being kept.
            on_step: It is told the number of each step.
        """
        settings = self.settings
        penalty = penalty or settings.initial_penalty
        radius = settings.initial_radius
        hessian = np.zeros((self.space.sizes.count, self.space.sizes.count))
        for number in range(max_steps or settings.max_steps):
            if self.reason_to_stop:
                return
            on_step(number)
            proposal = self.counted(current.model.minimize(current.point, radius, penalty, hessian))
            step = self.space.geometry(proposal.point - current.point)
            step_length = min(float(np.abs(step).max()), radius)
            predicted_reduction = current.merit.penalized(penalty) - proposal.merit.penalized(penalty)

            violation = proposal.merit.violation
            if violation > settings.violation_tolerance:
                has_stalled = predicted_reduction < settings.stalled_share * penalty * violation
                is_interior = step_length < settings.interior_share * radius
                if (has_stalled or is_interior) and penalty < self._heaviest_penalty(violation, is_last_resort):
                    penalty *= settings.penalty_growth
                    continue
                if has_stalled:
                    return

            has_converged = predicted_reduction < settings.min_predicted_reduction or radius < settings.min_radius
            best_hope = current.merit.penalized(penalty) - settings.reductions_to_catch_up * predicted_reduction
            if has_converged or (number >= settings.steps_before_giving_up and best_hope > to_beat):
                return

            trial = self.try_visit(proposal.point, penalty)
            if trial is None:
                radius = step_length / 2
                continue
            ratio = self._reduction_ratio(current.merit, proposal, trial.merit, penalty)
            radius = self._next_radius(radius, step_length, ratio)
            hessian = self._next_hessian(hessian, step, proposal, current.model, trial.model)
            trial_model = trial.model.learnt_from(current.model)
            if ratio > 0:
                current = Iterate(trial_model, trial.point, trial.merit)
            else:
                current = Iterate(current.model.learnt_from(trial_model), current.point, current.merit)

    def _descend_as_last_resort(self) -> None:
        """Press the best design toward the limits, which no descent has kept."""
        model = self.best_model()
        tuned = self.counted(model.retune(np.array(self.log.best.point), self.settings.initial_penalty))
        self.descend(Iterate(model, tuned.point, tuned.merit), is_last_resort=True)

    def _rank(self, merit: MeritValue) -> float:
        """Return the number by which the visits of all descents are compared, whatever penalty each had."""
        violation = max(merit.violation - self.settings.violation_tolerance, 0)
        return merit.objective + self.settings.ranking_penalty * violation

    def _heaviest_penalty(self, violation: float, is_last_resort: bool) -> float:
        """Return the penalty up to which a descent with this violation may press toward the limits."""
        if is_last_resort or violation < self.settings.reachable_violation:
            return self.settings.max_penalty
        return self.settings.initial_penalty

    def _reduction_ratio(self, before: MeritValue, proposal: Proposal, after: MeritValue, penalty: float) -> float:
        """Return the actual reduction of a step over the predicted one.

        A step along a curved limit always passes it by a little, which the next step mends (the Maratos effect). So
        the step is also judged by the Lagrangian, which counts that at its true cost, and the better ratio holds.
        """
        predicted_reduction = before.penalized(penalty) - proposal.merit.penalized(penalty)
        actual_reduction = before.penalized(penalty) - after.penalized(penalty)
        ratio = actual_reduction / predicted_reduction
        if proposal.multipliers is None or ratio < self.settings.min_ratio_for_lagrangian:
            return ratio
        predicted_reduction = float(proposal.multipliers @ (before.constraints - proposal.merit.constraints))
        actual_reduction = float(proposal.multipliers @ (before.constraints - after.constraints))
        if predicted_reduction <= 0:
            return ratio
        return max(ratio, actual_reduction / predicted_reduction)

    def _next_radius(self, radius: float, step_length: float, ratio: float) -> float:
        """Return the trust radius after a step of this length, which had this reduction ratio."""
        settings = self.settings
        if ratio > settings.expand_above_ratio:
            return min(max(settings.min_radius_growth * radius, 2 * step_length), settings.max_radius)
        if ratio > settings.shrink_below_ratio:
            return radius
        return step_length / 2

    def _next_hessian(
        self, hessian: FloatArray, step: FloatArray, proposal: Proposal, before: LocalModel, after: LocalModel
    ) -> FloatArray:
        """Update the estimate of the curvature that the models lack, from how two of them differ at one point."""
        if proposal.multipliers is None:
            return hessian
        true_gradient = after.lagrangian_gradient(proposal.point, proposal.multipliers)
        predicted_gradient = before.lagrangian_gradient(proposal.point, proposal.multipliers)
        if true_gradient is None or predicted_gradient is None:
            return hessian
        if np.abs(step).max() > self.settings.hessian_memory_radius:
            hessian = hessian / 2
        change = self.space.geometry(true_gradient - predicted_gradient)
        return updated_hessian(hessian, step, change, self.settings.min_rank_one_cosine)
