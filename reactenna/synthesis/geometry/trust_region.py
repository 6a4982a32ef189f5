"""The search of the sizes: descents from the start, from the best design's other valleys, and from far away.

Each step of a descent is the optimum of a surrogate within a trust region, and is taken only if a solution confirms it.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import SolverError
from reactenna.basics.forking import forked_map
from reactenna.basics.progress import announce
from reactenna.basics.threads import usable_cores
from reactenna.synthesis.geometry.design_space import SolvedGeometry, Space
from reactenna.synthesis.geometry.subproblem import Standing, best_step, costs_of
from reactenna.synthesis.problem.search_record import Budget, StopReason

_FIRST_RADIUS, _WIDEST_RADIUS, _LAST_RADIUS = 0.4, 1.2, 1e-3
_FIRST_PENALTY, _LAST_PENALTY = 5.0, 3e3
_MOST_STEPS = 80
# After a longer step than this, what was learnt before it counts for half.
_LEARNT_WITHIN = 0.3
# In nepers of power: what a step must promise, and within which two optima are one.
_WORTH_A_SOLUTION, _SAME_OPTIMUM = 1e-4, 2e-3
# So small an excess is mended by the last steps.
_NEARLY_KEPT = 2e-4
# A descent that ends with a greater one is left, unless it is the best of all.
_WITHIN_REACH = 0.02
_DESCENTS_AT_ONCE, _ROUNDS, _ENOUGH_AGREEING = 4, 4, 9
_TRIES_ON_A_SURROGATE, _NUMBERS_SCREENED = 3, 300_000


def rank(standing: Standing) -> float:
    """Lower is better. Limits come first."""
    return standing.error + 300 * max(standing.excess - _NEARLY_KEPT, 0)


def _share_kept(before: Standing, predicted: Standing, found: Standing, penalty: float) -> float:
    """Of what a step promised."""
    promise = before.cost(penalty) - predicted.cost(penalty)
    kept = (before.cost(penalty) - found.cost(penalty)) / promise
    if (weights := predicted.weights) is None or kept < -10:
        return kept
    promise = float(weights @ (before.values - predicted.values))
    return max(kept, float(weights @ (before.values - found.values)) / promise) if promise > 0 else kept


def _updated(bend: FloatArray, step: FloatArray, change: FloatArray) -> FloatArray:
    """A curvature by which this step changes a gradient so: by the symmetric update of rank one, or else Powell's."""
    miss = change - bend @ step
    if abs(miss @ step) > 0.1 * np.linalg.norm(miss) * np.linalg.norm(step):
        return np.asarray(bend + np.outer(miss, miss) / (miss @ step))
    unit = step / (step @ step + 1e-30)
    return np.asarray(bend + np.outer(miss, unit) + np.outer(unit, miss) - (miss @ step) * np.outer(unit, unit))


@dataclass(frozen=True)
class Visit:
    """One solution, as plain data: its point, and the figures there."""

    point: list[float]
    rank: float
    error: float
    is_kept: bool
    figures: dict[str, float]


@dataclass
class Record:
    visits: list[Visit] = field(default_factory=list)
    solutions: int = 0
    evaluations: int = 0

    @property
    def best(self) -> Visit:
        return min(self.visits, key=lambda visit: visit.rank)


class SizeSearch:
    """`on_best` is told of each point that is the best so far."""

    def __init__(self, space: Space, budget: Budget, record: Record, on_best: Callable[[Visit], None]) -> None:
        self.space, self.budget, self.record, self.on_best, self.began = space, budget, record, on_best, perf_counter()
        self.first, self.is_last = len(record.visits), False

    @property
    def best(self) -> Visit:
        """Of this search's own visits."""
        return Record(self.record.visits[self.first :]).best

    @property
    def reason_to_stop(self) -> StopReason | None:
        if len(self.record.visits) > self.first and self.best.rank <= self.budget.enough:
            return "target"
        return "time_limit" if self.budget.seconds and perf_counter() - self.began > self.budget.seconds else None

    def step(
        self, solved: SolvedGeometry, point: FloatArray, radius: float, penalty: float, bend: FloatArray | None = None
    ) -> tuple[FloatArray, Standing]:
        point, standing, evaluations = best_step(self.space, solved, point, radius, penalty, bend)
        self.record.evaluations += evaluations
        return point, standing

    def visit(
        self, point: FloatArray, penalty: float, after: SolvedGeometry | None = None
    ) -> tuple[SolvedGeometry, FloatArray, Standing]:
        """Solve for the point's sizes, and retune all else."""
        space = self.space
        solved = space.solve(point[: space.sizes.count], after)
        point, standing = self.step(solved, point, 0, penalty)
        figures = solved.surrogate.merit.figures(space.powers(solved.surrogate, point[None]))
        self.record.solutions += solved.surrogate.found.solutions
        self.record.visits.append(
            Visit(point.tolist(), rank(standing), standing.error, figures.goal_met, dict(figures.values))
        )
        if self.best is self.record.visits[-1]:
            self.on_best(self.best)
        return solved, point, standing

    def _tried(
        self, point: FloatArray, penalty: float, after: SolvedGeometry | None
    ) -> tuple[SolvedGeometry, FloatArray, Standing] | None:
        try:
            return (
                self.visit(point, penalty, after) if self.space.sizes.allows(point[: self.space.sizes.count]) else None
            )
        except (SolverError, np.linalg.LinAlgError):
            return None

    def descend(
        self, solved: SolvedGeometry, point: FloatArray, standing: Standing, penalty: float, to_beat: float = np.inf
    ) -> None:
        """A step along a curved limit always passes it by a little, which the next step mends. So each is also judged
        by the Lagrangian, which counts that at its true cost."""
        radius, count = _FIRST_RADIUS, self.space.sizes.count
        bend = np.zeros((count, count))
        for step in range(_MOST_STEPS):
            if self.reason_to_stop:
                return
            proposal, predicted = self.step(solved, point, radius, penalty, bend)
            promise, length = standing.cost(penalty) - predicted.cost(penalty), np.abs(proposal - point)[:count].max()
            if predicted.excess > _NEARLY_KEPT and (
                length < 0.9 * radius or promise < 0.02 * penalty * predicted.excess
            ):
                if penalty < (_LAST_PENALTY if self.is_last or predicted.excess < _WITHIN_REACH else _FIRST_PENALTY):
                    penalty *= 5
                    continue
                if promise < 0.02 * penalty * predicted.excess:
                    return
            is_hopeless = step >= 3 and predicted.cost(penalty) - 6 * promise > to_beat
            if promise < _WORTH_A_SOLUTION or radius < _LAST_RADIUS or is_hopeless:
                return
            trial = self._tried(proposal, penalty, solved)
            kept = -1.0 if trial is None else _share_kept(standing, predicted, trial[2], penalty)
            radius = (
                min(max(radius, 2 * length), _WIDEST_RADIUS) if kept > 0.6 else radius if kept > 0.2 else length / 2
            )
            if trial is not None and predicted.weights is not None and solved.surrogate.found.is_exact:
                new, old = (
                    predicted.weights @ self.space.constraints(own.surrogate, proposal)[1] for own in (trial[0], solved)
                )
                bend = _updated(
                    bend * (0.5 if length > _LEARNT_WITHIN else 1), (proposal - point)[:count], (new - old)[:count]
                )
            if trial is not None and kept > 0:
                solved, point, standing = trial
            elif trial is not None and not solved.surrogate.found.is_exact:
                solved = self.space.learnt(solved, trial[0])

    def _shaken(self, point: FloatArray, generator: np.random.Generator, strength: float) -> FloatArray:
        """A point that keeps every rule, if one is found soon."""
        space, sizes, moving = self.space, self.space.sizes, self.space.sizes.moves.size
        for attempt in range(30):
            shaken, size = point.copy(), strength * 0.9**attempt
            noise = generator.normal(size=len(point)) * (generator.random(len(point)) < generator.choice([0.3, 1]))
            shaken[: space.fed] += (
                size
                * (noise * np.append(np.minimum((sizes.high - sizes.low) / 4, 1), [1] * (len(point) - sizes.count)))[
                    : space.fed
                ]
            )
            if moving and generator.random() < 0.5:
                shaken[:moving] = sizes.moves.jumped(point[None, :moving], generator)[0]
            shaken[:moving] = sizes.moves.nearest_allowed(sizes.moves.in_order(shaken[:moving])) if moving else 0
            shaken[: sizes.count] = np.clip(shaken[: sizes.count], sizes.low, sizes.high)
            fresh = space.problem.variables.random(generator, (1, len(point) - space.fed))[0]
            shaken[space.fed :] = np.where(generator.random(len(fresh)) < size / 2, fresh, point[space.fed :])
            if sizes.allows(shaken[: sizes.count]):
                return shaken
        return point

    def _other_valley(
        self, solved: SolvedGeometry, best: FloatArray, generator: np.random.Generator, penalty: float
    ) -> FloatArray:
        """The best optimum of the surrogate that is not the one at its centre."""
        found, count = [], self.space.sizes.count
        for _ in range(_TRIES_ON_A_SURROGATE):
            start = self._screened(solved, self._shaken(best, generator, generator.uniform(0.3, 1)), generator, penalty)
            point, standing = self.step(solved, start, max(np.abs(start - best)[:count].max(), 0.5) + 0.3, penalty)
            if np.abs(point - best)[:count].max() > 0.1 and self.space.sizes.allows(point[:count]):
                found.append((standing.cost(penalty), point))
        return min(found, key=lambda entry: entry[0])[1] if found else self._shaken(best, generator, 1.5)

    def _screened(
        self, solved: SolvedGeometry, point: FloatArray, generator: np.random.Generator, penalty: float
    ) -> FloatArray:
        """The best of many points at these places, with other lengths. The surrogate is good for those far and wide."""
        sizes, count = self.space.sizes, int(np.clip(_NUMBERS_SCREENED // solved.surrogate.work, 1, 300))
        points, own = np.tile(point, (count, 1)), slice(sizes.moves.size, sizes.count)
        spread = np.minimum((sizes.high - sizes.low)[own] / 4, 1) * generator.random((count, 1))
        points[1:, own] += (spread * generator.normal(size=points[:, own].shape))[1:]
        points[:, own] = np.clip(points[:, own], sizes.low[own], sizes.high[own])
        best = points[costs_of(self.space, solved, points, penalty).argmin()]
        self.record.evaluations += count
        return np.asarray(best if sizes.allows(best[: sizes.count]) else point)

    def _explore(self, bases: list[tuple[SolvedGeometry, FloatArray]], best: Visit, number: int) -> dict[str, Any]:
        """One more descent, with a record of its own. `bases` are the solutions of the start and of the best design.

        Under firm limits a descent stays near where it first keeps them, so most begin with soft ones.
        """
        search = SizeSearch(
            self.space, self.budget, Record(), lambda own: self.on_best(own) if own.rank < best.rank else None
        )
        search.began, generator = self.began, np.random.default_rng([self.budget.seed, number])
        announce(
            min(number / (_DESCENTS_AT_ONCE * _ROUNDS * self.budget.effort), 1), f"{self.record.solutions} solutions"
        )
        (solved, point), is_afresh = bases[number // 2 % 2], number // 2 % 2 == 0
        penalty = _FIRST_PENALTY / generator.choice([25, 125] if is_afresh else [1, 5, 25])
        if not self.reason_to_stop:
            if is_afresh or generator.random() < 0.5:
                start = search._other_valley(solved, point, generator, penalty)
            else:
                start = search._shaken(point, generator, generator.uniform(0.5, 1.5))
            if first := search._tried(start, penalty, None):
                search.descend(*first, penalty, best.rank)
        return asdict(search.record)

    def run(self, start: FloatArray, *, is_local: bool) -> StopReason:
        self.descend(*(first := self.visit(start, _FIRST_PENALTY)), _FIRST_PENALTY)
        reason = "converged" if is_local else self._rounds(first[:2])
        if not (self.best.is_kept or self.reason_to_stop):
            self.is_last = True
            self.descend(*self.visit(np.array(self.best.point), _FIRST_PENALTY), _FIRST_PENALTY)
        return self.reason_to_stop or reason

    def _rounds(self, start: tuple[SolvedGeometry, FloatArray]) -> StopReason:
        agreeing, number = 0, 0
        while not self.reason_to_stop:
            if not self.budget.seconds and number >= round(_DESCENTS_AT_ONCE * _ROUNDS * self.budget.effort):
                return "effort"
            best = self.best
            solved, numbers = (
                self.space.solve(np.array(best.point[: self.space.sizes.count])),
                range(number, number := number + _DESCENTS_AT_ONCE),
            )
            for found in forked_map(
                partial(self._explore, [start, (solved, np.array(best.point))], best), numbers, usable_cores()
            ):
                visits = [Visit(**own) for own in found["visits"]]
                agreeing += any(own.rank < best.rank + 10 * _SAME_OPTIMUM for own in visits)
                self.record.visits += visits
                self.record.solutions += found["solutions"]
                self.record.evaluations += found["evaluations"]
            self.on_best(self.best)
            agreeing *= self.best.rank > best.rank - _SAME_OPTIMUM
            if agreeing >= _ENOUGH_AGREEING * self.budget.effort:
                return "agreement"
        return "time_limit"
