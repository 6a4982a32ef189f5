"""Blank and Hutt's empirical optimization: search a surrogate, solve the antenna there, and repeat.

A trust region guards every step. Only a design that the real solver finds better is ever adopted.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray, IntArray
from reactenna.basics.progress import announce, listening
from reactenna.network.directions import polarized
from reactenna.network.multiport import Multiport
from reactenna.synthesis.arrays.array_descents import ArrayDescents, WeightVariables
from reactenna.synthesis.arrays.move_limits import MoveLimits
from reactenna.synthesis.arrays.surrogates import AdmittanceModel, FrozenPatterns, SurrogateInputs
from reactenna.synthesis.arrays.vary import Vary
from reactenna.synthesis.problem.design import (
    Design,
    FullSolution,
    best_weights,
    finished_design,
    with_strongest_at_zero_phase,
)
from reactenna.synthesis.problem.objective import Objective
from reactenna.synthesis.problem.problem import Budget, History, Problem, SearchResult
from reactenna.synthesis.search.descents import distinct_best

# From the elements' places, and whether the passive ones need ports too, to the network.
# None if the elements cannot stand there.
Solve = Callable[[FloatArray, bool], Multiport | None]
_FIRST_RADIUS, _LAST_RADIUS = 0.3, 2e-3
_SOLUTIONS_PER_VALLEY, _VALLEYS = 15, 3
_WORTH_A_SOLUTION = 1e-3
# A surrogate that costs more than this to evaluate gets fewer starts.
_CHEAP_WORK, _MOST_STARTS = 3e4, 160


@dataclass(frozen=True)
class _Point:
    """A design on a full solution. Lower scores are better."""

    variables: FloatArray
    surrogate: FrozenPatterns
    score: float


class _Search:
    def __init__(
        self, problem: Problem, vary: Vary, before: Design, places: FloatArray, solve: Solve, budget: Budget
    ) -> None:
        self.problem, self.solve, self.budget, self.generator = problem, solve, budget, budget.generator()
        self.move_limits, objective = (
            MoveLimits(vary.positions, places, problem.loads.band.wavelength),
            problem.objective,
        )
        self.couples = bool(vary.positions and vary.positions.version == 2)
        network = (
            solve(places, True) if self.couples and len(places) > len(problem.multiport.ports) else problem.multiport
        )
        assert network is not None
        self.inputs, self.loaded = (
            SurrogateInputs.of(self.move_limits, objective, network),
            np.isin(network.ports, problem.loads.ports),
        )
        self.weights, beam = None, objective.centre.basis()[0][0]
        if objective.combined:
            self.weights = WeightVariables.of(
                vary.excitations.kind, before.excitation, self.move_limits, (network.feeds - 1).tolist(), beam
            )
        angles = problem.space.angles_near(before.reflection) if len(before.ports) else np.zeros(0)
        variables = np.concatenate(
            [np.zeros(self.move_limits.size), self.weights.first if self.weights else [], angles]
        )
        self.solutions: list[FullSolution] = []
        self.history, self.began = History(), perf_counter()
        self.best = _Point(variables, self.surrogate(network, variables), np.inf)
        self.adopt(self.best.surrogate, variables)

    def surrogate(self, network: Multiport, variables: FloatArray) -> FrozenPatterns:
        return (AdmittanceModel if self.couples else FrozenPatterns)(
            self.inputs, network, variables[: self.move_limits.size]
        )

    def descents(self, surrogate: FrozenPatterns, trust_radius: float) -> ArrayDescents:
        return ArrayDescents(surrogate, self.weights, self.problem.space, self.loaded, trust_radius)

    def out_of_time(self, share: float = 1) -> bool:
        return bool(self.budget.seconds and perf_counter() - self.began > share * self.budget.seconds)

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
        point, powers = _Point(options[scores.argmin()], surrogate, float(scores.min())), powers[scores.argmin()]
        figures = descents.merit.figures(powers)
        self.solutions.append(
            FullSolution(self.move_limits.places(variables[:moving]), figures, point.score < self.best.score)
        )
        if point.score < self.best.score:
            self.best = point
            self.history.record(len(self.solutions), descents.merit, powers[None])
        return point

    def visit(self, variables: FloatArray) -> _Point | None:
        moves = variables[: self.move_limits.size]
        with listening(None):
            network = (
                self.solve(self.move_limits.places(moves), self.couples) if self.move_limits.allows(moves) else None
            )
        return None if network is None else self.adopt(self.surrogate(network, variables), variables)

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

    def _shaken(self, parents: FloatArray, count: int) -> FloatArray:
        generator, moving, loads = self.generator, self.move_limits.size, int(self.loaded.sum())
        starts = parents[np.array(len(parents) * generator.random(count) ** 2, dtype=int)]
        size = generator.normal(size=starts.shape) * generator.uniform(0.1, 1, (count, 1))
        starts[:, moving:] += 0.5 * size[:, moving:]
        if loads:
            fresh = self.problem.space.random(generator, (count, loads))
            starts[:, -loads:] = np.where(
                generator.random(fresh.shape) < generator.random((count, 1)) ** 2, fresh, starts[:, -loads:]
            )
        if moving:
            # Up to about the mean spacing, for all elements or for a few.
            gap = self.move_limits.span / max(
                len(self.move_limits.start) ** (1 / len(self.move_limits.moving_axes)) - 1, 1
            )
            chosen = generator.random((count, moving)) < generator.choice([0.3, 1], (count, 1))
            starts[:, :moving] += 0.5 * gap * size[:, :moving] * chosen
        return np.asarray(starts)

    def valleys(self) -> FloatArray:
        """The best distinct optima of the surrogate, wherever they lie."""
        descents = self.descents(self.best.surrogate, np.inf)
        total = self.budget.effort * np.clip(_MOST_STARTS * (_CHEAP_WORK / descents.work) ** 1.5, 8, _MOST_STARTS)
        size, done = int(np.clip(total / 8, 2, 32)), 0
        elite, values = self.best.variables[None], np.array([np.inf])
        while not done or (not self.out_of_time(0.5) if self.budget.seconds else done < total):
            announce(min(done / total, 1) / 2, "searching the surrogate")
            starts = self._shaken(elite, size)
            starts[0] = starts[0] if done else self.best.variables
            points, merits, _ = descents.narrow_down(starts, 0 if done % (2 * size) == 0 else 1, 3)
            elite, values, done = np.vstack([elite, points]), np.append(values, merits), done + size
            kept = distinct_best(np.round(np.minimum(values, 1e9) / 0.01) * 0.01, 5)
            elite, values = elite[kept], values[kept]
        return np.array([descents.finish(point[None], 4) for point in elite[values < values[0] + 0.5][:_VALLEYS]])

    def run(self) -> None:
        start, is_convex = (
            self.best,
            self.weights and self.weights.kind == "complex" and self.problem.objective.aim.startswith("lower"),
        )
        if not self.move_limits.size:
            # Lobes over one fixed beam are convex in a complex excitation, so the first descent has found the optimum.
            if (
                not is_convex
                or self.loaded.any()
                or len(self.inputs.components) * len(self.best.surrogate.relative) > 1
            ):
                for variables in self.valleys():
                    self.adopt(start.surrogate, variables)
            return
        for index, variables in enumerate(self.valleys()):
            if not self.out_of_time() and (point := self.visit(variables)):
                self.descend(point, 0.5 + index / (2 * _VALLEYS))
        if self.best.score > start.score - 0.1:
            self.descend(start, 0.9)


def _with_passive_ones_shorted(network: Multiport, ports: IntArray) -> Multiport:
    kept = np.isin(network.ports, ports)
    shorted = replace(network, driven=kept).terminated(np.full((len(network.frequencies), (~kept).sum()), -1 + 0j))
    return replace(shorted, driven=network.driven[kept])


def steered_start(multiport: Multiport, objective: Objective, vary: Vary, places: FloatArray | None) -> ComplexArray:
    """The start's taper, phased toward the beam: by the feeds' `places` if known, else by their patterns."""
    beam = objective.centre
    if places is None:
        fields = polarized(multiport.patterns.fields(multiport.middle, beam), beam, objective.polarization)
        phases = np.angle(best_weights(fields[multiport.driven, 0]))
    else:
        phases = -2 * np.pi * multiport.frequencies[multiport.middle] / LIGHT_SPEED * places @ beam.basis()[0][0]
    waves = vary.excitations.taper(len(phases)) * np.exp(1j * phases)
    return with_strongest_at_zero_phase(waves / np.linalg.norm(waves))


def design_array(
    problem: Problem, vary: Vary, before: Design, places: FloatArray, solve: Solve, budget: Budget
) -> Design:
    """Improve on `before`, the design with the starting excitation and the elements at `places`."""
    search = _Search(problem, vary, before, places, solve, budget)
    search.run()
    moves, variables, angles = search.descents(search.best.surrogate, 0).parts(search.best.variables)
    final = replace(
        problem,
        multiport=_with_passive_ones_shorted(search.best.surrogate.multiport, problem.multiport.ports),
        excitation=search.weights.waves(moves, variables) if search.weights else None,
    )
    if final.excitation is not None:
        final = replace(final, excitation=with_strongest_at_zero_phase(final.excitation))
    design = finished_design(final, SearchResult(problem.values(angles), search.history))
    if vary.positions is None:
        return replace(design, before=before)
    return replace(design, positions=search.move_limits.places(moves), before=before, solutions=tuple(search.solutions))
