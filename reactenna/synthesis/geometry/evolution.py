"""The global search of an array's surrogate: local descents from the best designs so far, mutated and crossed.

A valley is the basin of one local optimum. A brood is a batch of children that one process descends from together. A
jump moves one element to another place in the array.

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
from reactenna.synthesis.geometry.settings import SearchSettings
from reactenna.synthesis.problem.merit import Sharpness
from reactenna.synthesis.problem.search_record import Budget
from reactenna.synthesis.search.descents import CONTINUATION, Descents, distinct_best

# A brood's number seeds its random numbers. Those of two populations lie so far apart that they never meet.
_BROOD_NUMBERS_APART = 10_000
# This stands for the merit of a design that has not been evaluated yet.
_WORST_MERIT = 1e9
# Within these bounds, a brood's size follows from the number of starts.
_MIN_BROOD_SIZE = 4
_MAX_BROOD_SIZE = 32
# A mutation's standard deviation is up to this, in the variables' units or in mean spacings of the elements. Each child
# draws its share of that from this range, so that there are both small steps and large ones.
_MUTATION_SCALE = 0.5
_MUTATION_STRENGTHS = (0.1, 1)
# A child that is shaken has either this share of its coordinates shifted, or all of them.
_SHARE_OF_A_FEW = 0.3


@dataclass(frozen=True)
class Population:
    """These are designs, as `points` (design, variable) with `merits` (design,) that are infinite until evaluated."""

    points: FloatArray
    merits: FloatArray

    def __add__(self, other: "Population") -> "Population":
        return Population(np.vstack([self.points, other.points]), np.append(self.merits, other.merits))

    @property
    def evaluated(self) -> FloatArray:
        """Return the points whose merit is known, shaped (design, variable)."""
        return self.points[np.isfinite(self.merits)]


class _InPlace(Descents):
    """These descents change only the weights and loads, and hold each design's elements where they are."""

    def __init__(self, free: ArrayDescents, iterations: int) -> None:
        self.free = free
        self.iterations = iterations
        self.merit = free.merit
        self.batch = free.batch
        self.tally = free.tally

    def powers(self, points: FloatArray) -> FloatArray:
        return self.free.powers(points)

    def expand(self, points: FloatArray, sharpness: Sharpness) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the merit, its gradient and its Hessian, with the positions masked so that no step changes them."""
        value, gradient, hessian = self.free.expand(points, sharpness)
        is_free = np.arange(self.free.size) >= self.free.move_limits.size
        return value, gradient * is_free, hessian * np.outer(is_free, is_free) + np.diag(~is_free)


@dataclass(frozen=True)
class Evolution:
    """An evolutionary search in which every child is improved by a short descent.

    A population ends after `starts` descents that find nothing better. All end when half the time limit has passed
    since `began`, which leaves the other half for full solutions.
    """

    descents: ArrayDescents
    settings: SearchSettings
    budget: Budget
    began: float
    starts: float

    def run(self, start: FloatArray) -> Population:
        """Return the best distinct optima, best first. Each population keeps out of the valleys of those before it."""
        settings = self.settings
        has_families = self.descents.move_limits.size >= settings.coordinates_for_families
        is_affordable = self.budget.effort >= settings.min_effort_for_families
        planned = settings.populations if has_families and is_affordable else 1
        found = self._evolve(start, np.zeros((0, len(start))), 0)
        count = 1
        while not self._is_late and (count < planned or self.budget.seconds):
            found += self._evolve(start, found.evaluated, count * _BROOD_NUMBERS_APART)
            count += 1
        return self._best_distinct(found, settings.population)

    @property
    def _is_late(self) -> bool:
        """Return whether half of the time limit has passed, if there is a limit."""
        return bool(self.budget.seconds and perf_counter() - self.began > self.budget.seconds / 2)

    def _best_distinct(self, found: Population, count: int, avoided: FloatArray | None = None) -> Population:
        """Return the best design of each of `count` valleys, best first, but for those of the `avoided` points."""
        moving = self.descents.move_limits.size
        taken = found.points[:0] if avoided is None else avoided
        kept: list[int] = []
        for index in distinct_best(np.minimum(found.merits, _WORST_MERIT), len(found.merits)).tolist():
            # If nothing moves, only their merits tell optima apart.
            distances = np.abs(taken - found.points[index])[:, :moving].max(axis=1, initial=0 if moving else np.inf)
            if len(kept) < count and (distances > self.settings.same_valley).all():
                kept.append(index)
                taken = np.vstack([taken, found.points[index]])
        return Population(found.points[kept], found.merits[kept])

    def _evolve(self, start: FloatArray, avoided: FloatArray, first_brood: int) -> Population:
        """Evolve one population from the start, and return its elite."""
        settings = self.settings
        generator = self.budget.generator()
        brood_size = int(
            np.clip(self.starts / settings.broods / settings.generations, _MIN_BROOD_SIZE, _MAX_BROOD_SIZE)
        )
        elite = Population(start[None], np.array([np.inf]))
        scanned = start[None]
        waiting_jumps = scanned[:0]
        broods_done = 0
        starts_allowed = self.starts
        while broods_done == 0 or (broods_done * brood_size < starts_allowed and not self._is_late):
            announce(min(broods_done * brood_size / starts_allowed, 1) / 2, "searching the surrogate")
            # The jumps of a new best design are tried at once, and those of any other when none are waiting.
            candidates = Population(elite.points[:1], elite.merits[:1]) if len(waiting_jumps) else elite
            unscanned = self._best_distinct(candidates, 1, scanned).points
            if len(unscanned):
                waiting_jumps = self._jumps_from(unscanned[0], generator)
                scanned = np.vstack([scanned, unscanned])
            cuts = round(settings.scanned_share * brood_size) * np.arange(1, settings.broods + 1)
            *jumps, waiting_jumps = np.split(waiting_jumps, cuts)

            best_before = elite.merits[0]
            tasks = list(enumerate(jumps, start=first_brood + broods_done))
            broods = forked_map(partial(self._brood, elite, avoided, brood_size), tasks, usable_cores())
            for brood in broods:
                self.descents.tally.evaluations += brood["evaluations"]
                elite += Population(np.array(brood["points"]), np.array(brood["merits"]))
            elite = self._best_distinct(elite, settings.population)
            if elite.merits[0] < best_before - settings.same_optimum:
                starts_allowed = min(broods_done * brood_size + self.starts, settings.max_patience * self.starts)
            broods_done += settings.broods
        return elite

    def _jumps_from(self, point: FloatArray, generator: np.random.Generator) -> FloatArray:
        """Return the design's mirror image, and then every jump of one of its elements, in a random order."""
        moving = self.descents.move_limits.size
        moves = self.descents.move_limits.rearranged(point[:moving])
        generator.shuffle(moves[1:])
        return np.hstack([moves, np.tile(point[moving:], (len(moves), 1))])

    def _brood(self, elite: Population, avoided: FloatArray, size: int, task: tuple[int, FloatArray]) -> dict[str, Any]:
        """Return the best of `size` children after their descents, with the evaluations spent, as plain data.

        `task` has the brood's number, and those of its children that are not left to chance.
        """
        number, jumps = task
        descents = self.descents
        settings = self.settings
        generator = np.random.default_rng([self.budget.seed, number])
        evaluations_before = descents.evaluations
        points = np.vstack([jumps, self._children(elite.points, size, generator)[len(jumps) :]])
        if number == 0:
            points[0] = elite.points[0]
        # A start under firm limits ends in other valleys than one that meets them gradually.
        first_stage = number % 2 if descents.merit.limits else 0
        if 0 < descents.move_limits.size < descents.size:
            # Weights and loads that suit other places would pull the elements out of the new valley.
            in_place = _InPlace(descents, settings.in_place_iterations)
            points, _ = in_place.descend(
                points, CONTINUATION.sharpness[first_stage], settings.in_place_tolerance, CONTINUATION.cold_damping
            )

        known = elite.evaluated
        descents.iterations = settings.child_iterations
        damping = CONTINUATION.cold_damping
        for stage in range(first_stage, CONTINUATION.ranking_stage):
            sharpness = CONTINUATION.sharpness[stage]
            found = Population(*descents.descend(points, sharpness, settings.child_tolerance, damping))
            survivors = self._best_distinct(found, max(len(points) // 2, 2), np.vstack([known, avoided]))
            if not len(survivors.points):
                survivors = self._best_distinct(found, 1)
            points = survivors.points
            damping = CONTINUATION.warm_damping

        # Valleys differ by little, so the last few are followed to their floor, and one of the best known ones again.
        descents.iterations = settings.polish_iterations
        parent = number % settings.polished_parents
        points = np.vstack([points, known[parent : parent + 1]])
        sharpness = CONTINUATION.sharpness[CONTINUATION.ranking_stage]
        points, merits = descents.descend(points, sharpness, settings.polish_tolerance, damping)
        # The caller adds the evaluations, whichever process has made them.
        spent = descents.evaluations - evaluations_before
        descents.tally.evaluations = evaluations_before
        return {"points": points.tolist(), "merits": merits.tolist(), "evaluations": spent}

    def _children(self, parents: FloatArray, count: int, generator: np.random.Generator) -> FloatArray:
        """Return `count` random children, (design, variable), of parents that are listed best first."""
        limits = self.descents.move_limits
        moving = limits.size
        load_count = len(self.descents.loads)
        # The cube favours the best parents.
        children = parents[np.array(len(parents) * generator.random(count) ** 3, dtype=int)]
        noise = generator.normal(size=children.shape) * generator.uniform(*_MUTATION_STRENGTHS, (count, 1))
        children[:, moving:] += _MUTATION_SCALE * noise[:, moving:]
        if load_count:
            fresh = self.descents.space.problem.variables.random(generator, (count, load_count))
            is_fresh = generator.random(fresh.shape) < generator.random((count, 1)) ** 2
            children[:, -load_count:] = np.where(is_fresh, fresh, children[:, -load_count:])
        if moving:
            moves = children[:, :moving]
            mates = parents[generator.integers(len(parents), size=count), :moving]
            crossed = self._crossed(moves, mates, generator)
            shaken = self._shaken(moves, noise[:, :moving], generator)
            is_crossed = (crossed != moves).any(axis=1, keepdims=True)
            children[:, :moving] = limits.in_order(np.where(is_crossed, crossed, shaken))
        return np.asarray(children)

    def _crossed(self, first: FloatArray, second: FloatArray, generator: np.random.Generator) -> FloatArray:
        """Return the `first` moves, of which some designs have those of the `second` from a random element on."""
        elements = self.descents.move_limits.elements
        is_second = elements >= generator.choice(elements, (len(first), 1))
        is_second &= generator.random((len(first), 1)) < self.settings.crossed_share
        return np.where(is_second, second, first)

    def _shaken(self, moves: FloatArray, noise: FloatArray, generator: np.random.Generator) -> FloatArray:
        """Return the moves after a jump of one or two elements, or a shift of all or a few by up to their spacing."""
        limits = self.descents.move_limits
        elements_in_a_row = len(limits.start) ** (1 / len(limits.moving_axes))
        mean_spacing = limits.span / max(elements_in_a_row - 1, 1)
        is_shifted = generator.random(moves.shape) < generator.choice([_SHARE_OF_A_FEW, 1], (len(moves), 1))
        jumps = generator.random((len(moves), 1)) < self.settings.jumping_share
        shifted = moves + _MUTATION_SCALE * mean_spacing * noise * is_shifted
        return np.where(jumps, limits.jumped(moves, generator), shifted)
