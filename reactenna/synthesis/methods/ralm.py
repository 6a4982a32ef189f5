"""The Riemannian augmented Lagrangian method of Salmi et al. (2024), appendix A.

It fits gains to targets in the minimax sense: minimize t, subject to ±(gain - target) - t ≤ 0 for every direction and
feed. Each reflection lies on the unit circle. A product of circles is flat, so Riemannian BFGS on it is plain BFGS on
the phases.
"""

from dataclasses import dataclass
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


@dataclass(frozen=True)
class RalmSettings:
    """These are the settings of the augmented Lagrangian method. Those with a symbol are from the paper's table IV.

    Attributes:
        starts: The number of random starts at an effort of 1.
        outer_iterations: The most updates of the multipliers from one start.
        inner_iterations: The most steps of BFGS between two updates.
        min_step: d_min. A start has converged once it moves less than this at the final tolerance.
        initial_penalty, penalty_growth: ρ_0, and the factor θ_ρ by which the penalty grows when progress is too slow.
        max_penalty: The penalty stops growing here, so that it cannot overflow within the outer iterations.
        progress_factor: θ_σ. Progress is too slow if the violation has not fallen to this fraction of the one before.
        initial_tolerance, final_tolerance, tolerance_factor: ε_0, ε_min and θ_ε. The tolerance on the norm of BFGS's
            gradient shrinks by that factor after each update.
        initial_multiplier, min_multiplier, max_multiplier: λ_0, λ_min and λ_max.
        max_gain_per_port: The paper makes a beam a fit to a target that is out of reach. Ours is the gain with every
            port driven, but at most this linear gain for each port, since a lossless array's can be huge.
    """

    starts: int = 10
    outer_iterations: int = 1000
    inner_iterations: int = 200
    min_step: float = 1e-8
    initial_penalty: float = 1.0
    penalty_growth: float = 3.3
    max_penalty: float = 1e12
    progress_factor: float = 0.8
    initial_tolerance: float = 1e-3
    final_tolerance: float = 1e-6
    tolerance_factor: float = 0.8
    initial_multiplier: float = 0.1
    min_multiplier: float = 1e-4
    max_multiplier: float = 1e6
    max_gain_per_port: float = 10.0


RALM = RalmSettings()


class Lagrangian:
    """This is the augmented Lagrangian of the paper's eq. 17. Its *point* is t, followed by the phases in radians.

    Attributes:
        targets: The linear gain that is wanted in each direction, shaped (direction, 1).
        evaluations: How often the network has been solved.
    """

    def __init__(self, problem: Problem, settings: RalmSettings = RALM) -> None:
        self.problem = problem
        self.evaluations = 0
        aim = lone_aim(problem)
        if isinstance(aim, Fit):
            self.targets = aim.targets[:, None]
        else:
            all_driven = all_driven_gain(problem.network, problem.scenarios[0], 0)
            self.targets = np.array([[min(all_driven, settings.max_gain_per_port * len(problem.network.ports))]])

    def constraints(self, point: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the constraints g of eq. 14, shaped (sign, gain), and the gains' derivatives, shaped (gain, load).

        There is one gain for each direction and feed. The first row is for its excess, and the second for its lack.
        """
        model = self.problem.model
        reflection, rates, _ = self.problem.variables.derivatives(point[None, 1:])
        solution = model.respond(reflection)
        self.evaluations += 1
        directions = slice(len(self.targets))
        gains = model.layout.powers(solution.outputs)[0, 0, directions]
        slopes = model.layout.power_slopes(solution.outputs, solution.slopes(rates))[0, 0, directions]
        errors = (gains - self.targets).ravel()
        return np.stack([errors, -errors]) - point[0], slopes.reshape(len(errors), -1)

    def __call__(self, point: FloatArray, multipliers: FloatArray, penalty: float) -> tuple[float, FloatArray]:
        """Return t + ρ/2·Σ max(0, λ/ρ + g)² and its gradient, for the multipliers λ (sign, gain) and the penalty ρ."""
        constraints, slopes = self.constraints(point)
        shifted = np.maximum(multipliers / penalty + constraints, 0)
        by_t = 1 - penalty * shifted.sum()
        by_phases = penalty * (shifted[0] - shifted[1]) @ slopes
        return float(point[0] + penalty / 2 * np.sum(shifted**2)), np.append(by_t, by_phases)


def solve(lagrangian: Lagrangian, phases: FloatArray, settings: RalmSettings = RALM) -> FloatArray:
    """Run algorithm 1 of Liu and Boumal from one start, and return the phases (load,) at which it ends."""
    from scipy.optimize import minimize

    # t starts as the least for which every constraint holds.
    point = np.append(0.0, phases)
    constraints, _ = lagrangian.constraints(point)
    point[0] = constraints.max()
    multipliers = np.full_like(constraints, settings.initial_multiplier)
    penalty = settings.initial_penalty
    tolerance = settings.initial_tolerance
    previous_violation = np.inf
    for _ in range(settings.outer_iterations):
        options = {"maxiter": settings.inner_iterations, "gtol": tolerance, "norm": 2}
        result = minimize(lagrangian, point, (multipliers, penalty), "BFGS", jac=True, options=options)  # type: ignore[call-overload]
        step_length = np.linalg.norm(result.x - point)
        point = result.x
        if step_length < settings.min_step and tolerance <= settings.final_tolerance:
            break

        constraints, _ = lagrangian.constraints(point)
        # This is the paper's σ, which also counts a multiplier on a constraint that is slack.
        violation = np.abs(np.maximum(constraints, -multipliers / penalty)).max()
        multipliers = np.clip(multipliers + penalty * constraints, settings.min_multiplier, settings.max_multiplier)
        if violation > settings.progress_factor * previous_violation and penalty < settings.max_penalty:
            penalty *= settings.penalty_growth
        previous_violation = violation
        tolerance = max(settings.final_tolerance, settings.tolerance_factor * tolerance)
    return point[1:]


def search(problem: Problem, budget: Budget, settings: RalmSettings = RALM) -> SearchResult:
    """Return the best of several random starts, or the optimum that the problem's own start leads to."""
    lagrangian = Lagrangian(problem, settings)
    history = History()
    start_time = perf_counter()
    if problem.start is None:
        start_count = max(round(settings.starts * budget.effort), 1)
        starts = problem.variables.random(budget.generator(), (start_count, problem.model.load_count))
    else:
        starts = np.angle(problem.start)[None]

    optima: list[FloatArray] = []
    for start in starts:
        optima.append(solve(lagrangian, start, settings))
        powers = problem.powers(np.array(optima))
        best = int(problem.merit.score(powers).argmin())
        history.record(lagrangian.evaluations, problem.merit, powers[best : best + 1])
        announce(len(optima) / len(starts))
        if budget.seconds and perf_counter() - start_time > budget.seconds:
            return SearchResult(optima[best], history.stopped("time_limit"))
    return SearchResult(optima[best], history.stopped("effort" if problem.start is None else "converged"))


def objection(specification: Specification) -> str | None:
    """Say why the augmented Lagrangian method cannot serve a problem, or return None if it can."""
    aim = lone_aim(specification)
    if aim is None or aim.probe.reference is not None or limits_of(specification):
        return "fits realized gain to a target, and knows no null, mask or limit"
    return needs_ideal_loads(specification)


METHOD = Method(search, objection)
