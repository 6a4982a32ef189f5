"""Blank and Hutt's empirical optimization: search a surrogate, solve the antenna there, and repeat.

A trust region guards every step. Only a design that the real solver finds better is ever adopted.
"""

from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import Unbuildable
from reactenna.basics.progress import announce, listening
from reactenna.network.multiport import Multiport
from reactenna.synthesis.geometry.array_descents import ArrayDescents, WeightVariables
from reactenna.synthesis.geometry.blank_hutt import AdmittanceModel, FrozenPatterns, SurrogateInputs
from reactenna.synthesis.geometry.evolution import Evolution
from reactenna.synthesis.geometry.move_limits import MoveLimits
from reactenna.synthesis.geometry.thinning import thinned
from reactenna.synthesis.geometry.vary import Vary
from reactenna.synthesis.problem.design import Design, FullSolution
from reactenna.synthesis.problem.excitations import AllFeeds, with_strongest_at_zero_phase
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.requirements import Lower
from reactenna.synthesis.problem.search_record import Budget, History
from reactenna.synthesis.search.descents import Tally

_FIRST_RADIUS, _LAST_RADIUS = 0.3, 2e-3
_SOLUTIONS_PER_VALLEY, _VALLEYS = 15, 3
_WORTH_A_SOLUTION = 1e-3
# A surrogate that costs more than this to evaluate gets fewer starts.
_CHEAP_WORK, _STARTS = 3e4, (120, 800)
# With many directions the norm's own curvature rules, and the rest of the Hessian is not worth its cost.
_MOST_DIRECTIONS_FOR_FULL_HESSIAN = 150


@dataclass(frozen=True)
class _Point:
    """A design on a full solution. Lower scores are better."""

    variables: FloatArray
    surrogate: FrozenPatterns
    score: float


class EmpiricalSearch:
    """Improves on a `start` whose elements are at `places`, by what `vary` allows and by the loads."""

    def __init__(self, problem: Problem, vary: Vary, start: Design, places: FloatArray, budget: Budget) -> None:
        self.problem, self.budget = problem, budget
        self.move_limits = MoveLimits(vary.positions, places, problem.loads.band.wavelength)
        self.couples = bool(vary.positions and vary.positions.version == 2)
        network = self.solve(places) if self.couples and len(places) > len(problem.network.ports) else problem.network
        self.inputs = SurrogateInputs.of(self.move_limits, problem.searched_scenarios, network)
        self.loaded, self.weights = np.isin(network.ports, problem.loads.ports), None
        if together := [scenario for scenario in problem.scenarios if isinstance(scenario.excitation, AllFeeds)]:
            feeds, beam = (network.feeds - 1).tolist(), together[0].centre.basis()[0][0]
            self.weights = WeightVariables.of(vary.excitations.kind, start.excitation, self.move_limits, feeds, beam)
        angles = problem.variables.angles_at(start.reflection, start.settings) if len(start.ports) else np.zeros(0)
        variables = np.concatenate(
            [np.zeros(self.move_limits.size), self.weights.first if self.weights else [], angles]
        )
        self.solutions: list[FullSolution] = []
        self._tallies: list[Tally] = []
        self.history, self.began = History(), perf_counter()
        self.best = _Point(variables, self.surrogate(network, variables), np.inf)
        self.adopt(self.best.surrogate, variables)

    def solve(self, places: FloatArray) -> Multiport:
        assert self.problem.wires is not None
        with listening(None):
            return self.problem.wires.network(places, port_on_every_wire=self.couples)

    def surrogate(self, network: Multiport, variables: FloatArray) -> FrozenPatterns:
        return (AdmittanceModel if self.couples else FrozenPatterns)(
            self.inputs, network, variables[: self.move_limits.size]
        )

    def descents(self, surrogate: FrozenPatterns, trust_radius: float) -> ArrayDescents:
        is_full = sum(len(part.directions) for part in self.problem.scenarios) <= _MOST_DIRECTIONS_FOR_FULL_HESSIAN
        descents = ArrayDescents(
            surrogate, self.weights, self.problem.variables, self.loaded, trust_radius, full_hessian=is_full
        )
        self._tallies.append(descents.tally)
        return descents

    @property
    def evaluations(self) -> int:
        """Of the surrogates."""
        return sum(tally.evaluations for tally in self._tallies)

    def out_of_time(self) -> bool:
        return bool(self.budget.seconds and perf_counter() - self.began > self.budget.seconds)

    def adopt(self, surrogate: FrozenPatterns, variables: FloatArray) -> _Point:
        """Retune excitations and loads on a full solution, and keep the design if it is the best yet."""
        descents, moving = self.descents(surrogate, 0), self.move_limits.size
        options = [variables]
        if descents.size > moving:
            options.append(
                np.append(variables[:moving], descents.finish(variables[None], 2 if self.solutions else 0)[moving:])
            )
        powers = descents.powers(np.array(options))
        scores = descents.merit.score(powers)
        point, powers = _Point(options[scores.argmin()], surrogate, float(scores.min())), powers[[scores.argmin()]]
        figures = descents.merit.figures(powers)
        self.solutions.append(
            FullSolution(self.move_limits.places(variables[:moving]), figures, point.score < self.best.score)
        )
        if point.score < self.best.score:
            self.best = point
            self.history.record(self.evaluations, descents.merit, powers)
        return point

    def visit(self, variables: FloatArray) -> _Point | None:
        moves = variables[: self.move_limits.size]
        if not self.move_limits.allows(moves):
            return None
        try:
            return self.adopt(self.surrogate(self.solve(self.move_limits.places(moves)), variables), variables)
        except Unbuildable:
            return None

    def descend(self, point: _Point, progress: float) -> None:
        """Follow one valley, with a full solution at each step."""
        trust_radius, moving = _FIRST_RADIUS, self.move_limits.size
        for step in range(round(_SOLUTIONS_PER_VALLEY * max(self.budget.effort, 1))):
            announce(progress + step / (2 * _VALLEYS * _SOLUTIONS_PER_VALLEY), f"{len(self.solutions)} solutions")
            descents = self.descents(point.surrogate, trust_radius)
            proposal = descents.finish(point.variables[None], 2)
            promise = point.score - float(descents.merit.score(descents.powers(proposal[None]))[0])
            hopeless = step >= 3 and point.score - 8 * promise > self.best.score
            if promise < _WORTH_A_SOLUTION or trust_radius < _LAST_RADIUS or hopeless or self.out_of_time():
                return
            trial, length = self.visit(proposal), np.abs(proposal - point.variables)[:moving].max()
            kept = -1 if trial is None else (point.score - trial.score) / promise
            trust_radius = (
                min(2 * trust_radius, 1.5)
                if kept > 0.7
                else trust_radius
                if kept > 0.25
                else min(trust_radius, length) / 2
            )
            if trial is not None and kept > 0:
                trial.surrogate.learn(point.surrogate)
                point = trial
            elif trial is not None:
                point.surrogate.learn(trial.surrogate)

    def _rough_surrogate(self) -> FrozenPatterns:
        best, limits = self.best.surrogate, self.move_limits
        if (
            not limits.size
            or sum(len(part.directions) for part in self.problem.scenarios) <= _MOST_DIRECTIONS_FOR_FULL_HESSIAN
        ):
            return best
        places = limits.wavenumber * best.relative.max() * limits.start
        scenarios = tuple(thinned(scenario, places) for scenario in self.inputs.scenarios)
        return type(best)(replace(self.inputs, scenarios=scenarios), best.multiport, best.moves)

    def valleys(self) -> FloatArray:
        """The best distinct optima of the surrogate, wherever they lie."""
        descents = self.descents(self._rough_surrogate(), np.inf)
        # Each element can jump to several places between each two others.
        most = np.clip(3 * self.move_limits.size**2, *_STARTS)
        total = self.budget.effort * max(most * min(_CHEAP_WORK / descents.work, 1) ** 1.5, 8)
        evolution = Evolution(descents, self.budget, self.began, float(total))
        elite, values = evolution.run(self.best.variables)
        descents = self.descents(self.best.surrogate, np.inf)
        points = descents.narrow_down(elite[values < values[0] + 0.5][: 4 * _VALLEYS], 3, 3)[0]
        return np.array([descents.finish(point[None], 3) for point in points[:_VALLEYS]])

    @property
    def _is_convex(self) -> bool:
        """Lobes over one fixed beam are convex in complex weights, so that the first descent finds the optimum."""
        layout, aims = self.best.surrogate.layout, [aim for part in self.problem.scenarios for aim in part.aims]
        has_one_beam = len(self.problem.scenarios) * layout.components * layout.frequency_count == 1
        only_weights = self.weights is not None and self.weights.kind == "complex" and not self.loaded.any()
        return only_weights and has_one_beam and all(isinstance(aim, Lower) for aim in aims)

    def run(self) -> tuple[FloatArray, ComplexArray | None, FloatArray]:
        """The best design's places, its weights if the feeds are driven together, and its loads' values."""
        start = self.best
        if self.move_limits.size:
            for index, variables in enumerate(self.valleys()):
                if not self.out_of_time() and (point := self.visit(variables)):
                    self.descend(point, 0.5 + index / (2 * _VALLEYS))
            if self.best.score > start.score - 0.1:
                self.descend(start, 0.9)
        elif not self._is_convex:
            for variables in self.valleys():
                self.adopt(start.surrogate, variables)
        self.history.stopped(
            "time_limit"
            if self.out_of_time()
            else "converged"
            if self._is_convex and not self.move_limits.size
            else "effort"
        )
        self.history.record(
            self.evaluations,
            (last := self.descents(self.best.surrogate, 0)).merit,
            last.powers(self.best.variables[None]),
        )
        moves, variables, angles = self.descents(self.best.surrogate, 0).parts(self.best.variables)
        weights = with_strongest_at_zero_phase(self.weights.waves(moves, variables)) if self.weights else None
        return self.move_limits.places(moves), weights, self.problem.variables.values(angles)
