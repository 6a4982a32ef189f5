"""The Riemannian augmented Lagrangian method of Salmi et al. (2024), appendix A, with the settings of its table IV.

A product of circles is flat, so Riemannian BFGS on it is plain BFGS on the phases.
"""

from time import perf_counter

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.progress import announce
from reactenna.synthesis.bounds.all_driven import all_driven_gain
from reactenna.synthesis.methods.needs import limits_of, lone_aim, needs_ideal_loads
from reactenna.synthesis.problem.problem import Problem, Specification
from reactenna.synthesis.problem.requirements import Fit
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.search.method import Method

_STARTS = 10
_OUTER_ITERATIONS, _INNER_ITERATIONS = 1000, 200
_LEAST_STEP = 1e-8
_FIRST_PENALTY, _PENALTY_GROWTH = 1.0, 3.3
_FIRST_TOLERANCE, _LAST_TOLERANCE, _TOLERANCE_FACTOR = 1e-3, 1e-6, 0.8
_PROGRESS_FACTOR = 0.8
_FIRST_MULTIPLIER, _LEAST_MULTIPLIER, _GREATEST_MULTIPLIER = 0.1, 1e-4, 1e6


class Lagrangian:
    """Eq. 17, on the point (t, phases)."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.evaluations = problem, 0
        if isinstance(aim := lone_aim(problem), Fit):
            self.targets = aim.targets[:, None]
        else:
            # The paper makes a beam a fit to a target that is out of reach.
            ceiling = all_driven_gain(problem.network, problem.scenarios[0], 0)
            self.targets = np.array([[min(ceiling, 10.0 * len(problem.network.ports))]])

    def constraints(self, point: FloatArray) -> tuple[FloatArray, FloatArray]:
        """g of eq. 14, (2, term), and the derivatives of the gains, (term, load)."""
        model, (reflection, rates, _) = self.problem.model, self.problem.variables.derivatives(point[None, 1:])
        response = model.respond(reflection)
        misses = (model.layout.powers(response.outputs)[0, 0, : len(self.targets)] - self.targets).ravel()
        slopes = model.layout.power_slopes(response.outputs, response.slopes(rates))[0, 0, : len(self.targets)]
        self.evaluations += 1
        return np.stack([misses, -misses]) - point[0], slopes.reshape(len(misses), -1)

    def __call__(self, point: FloatArray, multipliers: FloatArray, penalty: float) -> tuple[float, FloatArray]:
        constraints, slopes = self.constraints(point)
        active = np.maximum(multipliers / penalty + constraints, 0)
        gradient = np.append(1 - penalty * active.sum(), penalty * (active[0] - active[1]) @ slopes)
        return float(point[0] + penalty / 2 * np.sum(active**2)), gradient


def solve(lagrangian: Lagrangian, phases: FloatArray) -> FloatArray:
    """One start, as in algorithm 1 of Liu and Boumal."""
    from scipy.optimize import minimize

    point = np.append(0.0, phases)
    constraints = lagrangian.constraints(point)[0]
    point[0], multipliers = constraints.max(), np.full_like(constraints, _FIRST_MULTIPLIER)
    penalty, tolerance, violation = _FIRST_PENALTY, _FIRST_TOLERANCE, np.inf
    for _ in range(_OUTER_ITERATIONS):
        options = {"maxiter": _INNER_ITERATIONS, "gtol": tolerance, "norm": 2}
        new = minimize(lagrangian, point, (multipliers, penalty), "BFGS", jac=True, options=options).x  # type: ignore[call-overload]
        moved, point = np.linalg.norm(new - point), new
        if moved < _LEAST_STEP and tolerance <= _LAST_TOLERANCE:
            break
        constraints = lagrangian.constraints(point)[0]
        previous, violation = violation, np.abs(np.maximum(constraints, -multipliers / penalty)).max()
        multipliers = np.clip(multipliers + penalty * constraints, _LEAST_MULTIPLIER, _GREATEST_MULTIPLIER)
        penalty *= _PENALTY_GROWTH if violation > _PROGRESS_FACTOR * previous and penalty < 1e12 else 1
        tolerance = max(_LAST_TOLERANCE, _TOLERANCE_FACTOR * tolerance)
    return point[1:]


def search(problem: Problem, budget: Budget) -> SearchResult:
    lagrangian, history, began = Lagrangian(problem), History(), perf_counter()
    starts = problem.variables.random(
        budget.generator(), (max(round(_STARTS * budget.effort), 1), problem.model.load_count)
    )
    found: list[FloatArray] = []
    for start in starts if problem.start is None else [np.angle(problem.start)]:
        found.append(solve(lagrangian, start))
        powers = problem.powers(np.array(found))
        best = int(problem.merit.score(powers).argmin())
        history.record(lagrangian.evaluations, problem.merit, powers[best : best + 1])
        announce(len(found) / len(starts))
        if budget.seconds and perf_counter() - began > budget.seconds:
            return SearchResult(found[best], history.stopped("time_limit"))
    return SearchResult(found[best], history.stopped("effort" if problem.start is None else "converged"))


def objection(specification: Specification) -> str | None:
    aim = lone_aim(specification)
    if aim is None or aim.probe.reference is not None or limits_of(specification):
        return "fits realized gain to a target, and knows no null, mask or limit"
    return needs_ideal_loads(specification)


METHOD = Method(search, objection)
