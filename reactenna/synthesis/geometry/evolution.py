"""The search of a surrogate far and wide: descents from the best designs so far, shaken and crossed.

A sparse array has many deep valleys, and a population seldom leaves the first that it finds. So it keeps one design of
each valley, and spends little on a child that falls back into a known one. A better valley is mostly one element's jump
away, which chance seldom hits, so in a line every such jump is tried from the best designs in turn.
"""

from dataclasses import dataclass
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.forking import forked_map
from reactenna.basics.progress import announce
from reactenna.basics.threads import usable_cores
from reactenna.synthesis.geometry.array_descents import ArrayDescents
from reactenna.synthesis.problem.merit import Sharpness
from reactenna.synthesis.problem.search_record import Budget
from reactenna.synthesis.search.descents import STEPS, Descents, distinct_best

_BROODS, _GENERATIONS, _POPULATION, _ITERATIONS = 2, 16, 24, 15
# With so many coordinates, the best valleys lie in several families, of which a population finds one.
_MANY_MOVES, _POPULATIONS, _BROODS_APART = 10, 4, 10_000
_LEAST_EFFORT_FOR_MORE = 0.1
# Of the starts: those that try each jump in turn; of the others, those that jump at random, or have two parents.
_SHARE_SCANNED, _SHARE_JUMPING, _SHARE_CROSSED = 0.75, 0.7, 0.4
# In radians: designs whose elements all lie this near each other's are in one valley.
_SAME_VALLEY = 1.0
_PARENTS_POLISHED = 6
_SAME_OPTIMUM, _MOST_PATIENCE = 0.002, 3
Population = tuple[FloatArray, FloatArray]


class _InPlace(Descents):
    """The same descents, with each design's elements held where they are."""

    iterations = 8

    def __init__(self, free: ArrayDescents) -> None:
        self.free, self.merit, self.batch, self.tally = free, free.merit, free.batch, free.tally

    def powers(self, points: FloatArray) -> FloatArray:
        return self.free.powers(points)

    def expand(self, points: FloatArray, sharpness: Sharpness) -> tuple[FloatArray, FloatArray, FloatArray]:
        value, gradient, hessian = self.free.expand(points, sharpness)
        is_free = np.arange(self.free.size) >= self.free.move_limits.size
        return value, gradient * is_free, hessian * np.outer(is_free, is_free) + np.diag(~is_free)


@dataclass(frozen=True)
class Evolution:
    """A population ends after `starts` descents that find nothing better, and all half the time limit after `began`."""

    descents: ArrayDescents
    budget: Budget
    began: float
    starts: float

    def _best_distinct(self, found: Population, count: int, known: FloatArray | None = None) -> Population:
        """The best of each valley, best first, but for the valleys of the `known` points."""
        (points, values), moving = found, self.descents.move_limits.size
        kept, taken = list[int](), points[:0] if known is None else known
        for index in distinct_best(np.minimum(values, 1e9), len(values)).tolist():
            apart = np.abs(taken - points[index])[:, :moving].max(axis=1, initial=0 if moving else np.inf)
            if len(kept) < count and (apart > _SAME_VALLEY).all():
                kept.append(index)
                taken = np.vstack([taken, points[index]])
        return points[kept], values[kept]

    @property
    def _is_late(self) -> bool:
        return bool(self.budget.seconds and perf_counter() - self.began > self.budget.seconds / 2)

    def _crossed(self, first: FloatArray, second: FloatArray, generator: np.random.Generator) -> FloatArray:
        """The places of the first parent up to some element, and those of the second from there on."""
        elements = self.descents.move_limits.elements
        is_second = elements >= generator.choice(elements, (len(first), 1))
        is_second &= generator.random((len(first), 1)) < _SHARE_CROSSED
        return np.where(is_second, second[:, : len(elements)], first[:, : len(elements)])

    def _children(self, parents: FloatArray, count: int, generator: np.random.Generator) -> FloatArray:
        limits, loads = self.descents.move_limits, len(self.descents.loads)
        starts, moving = parents[np.array(len(parents) * generator.random(count) ** 3, dtype=int)], limits.size
        size = generator.normal(size=starts.shape) * generator.uniform(0.1, 1, (count, 1))
        starts[:, moving:] += 0.5 * size[:, moving:]
        if loads:
            fresh = self.descents.load_variables.random(generator, (count, loads))
            is_fresh = generator.random(fresh.shape) < generator.random((count, 1)) ** 2
            starts[:, -loads:] = np.where(is_fresh, fresh, starts[:, -loads:])
        if moving:
            crossed = self._crossed(starts, parents[generator.integers(len(parents), size=count)], generator)
            # Up to about the mean spacing, for all elements or for a few.
            gap = limits.span / max(len(limits.start) ** (1 / len(limits.moving_axes)) - 1, 1)
            chosen = generator.random((count, moving)) < generator.choice([0.3, 1], (count, 1))
            shaken = np.where(
                generator.random((count, 1)) < _SHARE_JUMPING,
                limits.jumped(starts[:, :moving], generator),
                starts[:, :moving] + 0.5 * gap * size[:, :moving] * chosen,
            )
            is_crossed = (crossed != starts[:, :moving]).any(axis=1, keepdims=True)
            starts[:, :moving] = limits.in_order(np.where(is_crossed, crossed, shaken))
        return np.asarray(starts)

    def _brood(self, elite: Population, avoided: FloatArray, size: int, task: tuple[int, FloatArray]) -> list[Any]:
        """The best of some children, their merits and the evaluations spent, as plain data.

        `task` has the brood's number, and those of its children that are not left to chance.
        """
        (number, given), descents = task, self.descents
        generator, before = np.random.default_rng([self.budget.seed, number]), descents.evaluations
        points = np.vstack([given, self._children(elite[0], size, generator)[len(given) :]])
        points[0] = points[0] if number else elite[0][0]
        # A start under firm limits ends in other valleys than one that meets them gradually.
        first = int(bool(descents.merit.limits) and number % 2)
        if 0 < descents.move_limits.size < descents.size:
            # Weights and loads that suit other places would pull the elements out of the new valley.
            points = _InPlace(descents).descend(points, STEPS[first], 1e-2, 0.1)[0]
        known, descents.iterations = elite[0][np.isfinite(elite[1])], _ITERATIONS
        for step in range(first, 3):
            found = descents.descend(points, STEPS[step], 1e-4, 0.01 if step > first else 0.1)
            points = self._best_distinct(found, max(len(points) // 2, 2), np.vstack([known, avoided]))[0]
            points = points if len(points) else self._best_distinct(found, 1)[0]
        # Valleys differ by little, so the last few are followed to their floor, and the best known ones again.
        descents.iterations *= 4
        again = known[:_PARENTS_POLISHED][number % _PARENTS_POLISHED :][:1]
        points, values = descents.descend(np.vstack([points, again]), STEPS[3], 1e-5, 0.01)
        spent, descents.tally.evaluations = descents.evaluations - before, before
        return [points.tolist(), values.tolist(), spent]

    def _jumps_from(self, point: FloatArray, generator: np.random.Generator) -> FloatArray:
        moves = self.descents.move_limits.rearranged(point[: self.descents.move_limits.size])
        generator.shuffle(moves[1:])
        return np.hstack([moves, np.tile(point[moves.shape[1] :], (len(moves), 1))])

    def _population(self, start: FloatArray, avoided: FloatArray, first_brood: int) -> Population:
        elite: Population = start[None], np.array([np.inf])
        size, done, end = int(np.clip(self.starts / _BROODS / _GENERATIONS, 4, 32)), 0, self.starts
        waiting, scanned, generator = start[None][:0], start[None], self.budget.generator()
        while not done or (done * size < end and not self._is_late):
            announce(min(done * size / end, 1) / 2, "searching the surrogate")
            numbers, before = range(first_brood + done, first_brood + (done := done + _BROODS)), elite[1][0]
            # A new best design is scanned at once, and any other when that is done.
            among = slice(1 if len(waiting) else None)
            if len(new := self._best_distinct((elite[0][among], elite[1][among]), 1, scanned)[0]):
                waiting, scanned = self._jumps_from(new[0], generator), np.vstack([scanned, new])
            *given, waiting = np.split(waiting, round(_SHARE_SCANNED * size) * np.arange(1, _BROODS + 1))
            tasks = list(zip(numbers, given, strict=True))
            broods = forked_map(partial(self._brood, elite, avoided, size), tasks, usable_cores())
            self.descents.tally.evaluations += sum(spent for *_, spent in broods)
            points, values = (np.concatenate([elite[part], *(own[part] for own in broods)]) for part in (0, 1))
            elite = self._best_distinct((points, values), _POPULATION)
            if elite[1][0] < before - _SAME_OPTIMUM:
                end = min((done - _BROODS) * size + self.starts, _MOST_PATIENCE * self.starts)
        return elite

    def run(self, start: FloatArray) -> Population:
        """The best distinct optima and their merits, best first. Each population keeps out of the valleys of those
        before it."""
        found, count = self._population(start, start[None][:0], 0), 1
        has_families = self.descents.move_limits.size >= _MANY_MOVES and self.budget.effort >= _LEAST_EFFORT_FOR_MORE
        least = _POPULATIONS if has_families else 1
        while not self._is_late and (count < least or self.budget.seconds):
            more = self._population(start, found[0][np.isfinite(found[1])], count * _BROODS_APART)
            found, count = (np.vstack([found[0], more[0]]), np.append(found[1], more[1])), count + 1
        return self._best_distinct(found, _POPULATION)
