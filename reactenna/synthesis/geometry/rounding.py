"""From the best sizes to ones that can be cut.

To round each size to its nearest would break any limit that the design lies on. So they are rounded together, by a
search of the grid on the local model. The weights and the loads are retuned, and a full solution must confirm it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.digits import decimal_steps
from reactenna.synthesis.geometry.size_variables import LIMIT_SLACK
from reactenna.synthesis.geometry.surrogate import Assessment
from reactenna.synthesis.geometry.trust_region import TrustRegionSearch

_NEPERS_PER_DB = np.log(10) / 10
# A point of the grid that breaks a range or a limit on moves loses to any other, by this much for each radian.
_BREACH_PENALTY = 1e6


@dataclass(frozen=True)
class Grid:
    """A step in metres to which wires are cut and placed, and the `steps` that it gives each size, (size,)."""

    cutting_step: float
    steps: FloatArray


@dataclass(frozen=True)
class Rounded:
    """A point whose sizes lie on a `grid`, with how good a full solution has found it. With no grid, none was found."""

    point: FloatArray
    assessment: Assessment
    grid: Grid | None
    warnings: tuple[str, ...] = ()


class Rounding:
    """The rounding of the best visit of a `search`, whose log gets the full solutions that it takes."""

    def __init__(self, search: TrustRegionSearch) -> None:
        self.search = search
        self.settings = search.settings
        self.sizes = search.space.sizes
        self.model = search.best_model()
        point = np.array(search.log.best.point)
        self.exact = Rounded(point, self.model.assess(point), None)

    def run(self) -> Rounded:
        """Return the design on the study's own steps or, where it gives none, on the coarsest that costs little."""
        decimal_grids = self._decimal_grids()
        given = np.array([size.given_step or np.nan for size in self.sizes.each])
        if np.isnan(given).all():
            return self._on_coarsest(decimal_grids, self.exact) or self._on_finest(decimal_grids)

        # The given steps may cost anything. What the other sizes may cost is counted from there.
        grids = [self._with_given_steps(grid, given) for grid in decimal_grids]
        finest = self._on_grid(grids[-1], self.exact.point)
        if finest is None:
            warning = "No sizes in whole steps keep their ranges and spacings, so they are rounded more finely."
            rounded = self._on_coarsest(decimal_grids, self.exact) or self._on_finest(decimal_grids)
            return replace(rounded, warnings=(f"{warning} Give a smaller step, or wider limits.",))
        coarser = [grid for grid in grids if not np.array_equal(grid.steps, grids[-1].steps)]
        return self._on_coarsest(coarser, finest) or finest

    def _decimal_grids(self) -> list[Grid]:
        """Return the grids whose cutting steps are powers of ten of the builder's unit, the coarsest first."""
        coarsest = self.settings.coarsest_step * self.sizes.band.wavelength
        unit = self.search.space.problem.rounding.length_unit
        cutting_steps = decimal_steps(coarsest, unit, self.settings.decimal_steps)
        return [Grid(cutting_step, self.sizes.steps(cutting_step)) for cutting_step in cutting_steps]

    def _with_given_steps(self, grid: Grid, given: FloatArray) -> Grid:
        """Return the grid with each step that the study gives, where `given` is not NaN.

        If those are the steps of all sizes that move a wire, the least of them is its cutting step.
        """
        steps = np.where(np.isnan(given), grid.steps, given)
        metres = np.array([size.metres_per_unit for size in self.sizes.each])
        in_metres = (given * metres)[metres > 0]
        if not len(in_metres) or np.isnan(in_metres).any():
            return Grid(grid.cutting_step, steps)
        return Grid(float(f"{in_metres.min():.6g}"), steps)

    def _costs_little(self, rounded: Assessment, reference: Assessment) -> bool:
        """Return whether a design keeps the limits as well as the `reference` does, and loses little on the aims."""
        allowed = self.settings.max_rounding_loss_db * _NEPERS_PER_DB
        allowed_miss = reference.miss
        if not reference.keeps_limits:
            # A miss is in nepers of amplitude, each of which is two of power.
            allowed_miss += allowed / 2
        return rounded.error < reference.error + allowed and rounded.miss <= allowed_miss

    def _on_coarsest(self, grids: list[Grid], reference: Rounded) -> Rounded | None:
        """Return the design on the first of the grids on which it is nearly as good as the `reference`, if any."""
        for grid in grids:
            rounded = self._on_grid(grid, reference.point, reference.assessment)
            if rounded is not None:
                return rounded
        return None

    def _on_finest(self, grids: list[Grid]) -> Rounded:
        """Return the design on the finest grid at any cost, or as it is if no point of that grid is allowed."""
        return self._on_grid(grids[-1], self.exact.point) or self.exact

    def _on_grid(self, grid: Grid, point: FloatArray, to_match: Assessment | None = None) -> Rounded | None:
        """Return the best design found on the grid near a point, or None if there is none that is allowed.

        With a design `to_match`, it is also None unless it is nearly as good as that.
        """
        search = self.search
        penalty = self.settings.grid_penalty
        for candidate in self._candidates(grid.steps, point, may_give_up=to_match is not None):
            if not search.surrogate.allows(search.space.geometry(candidate)):
                continue
            predicted = search.counted(self.model.retune(candidate, penalty)).point
            if to_match is not None and not self._costs_little(self.model.assess(predicted), to_match):
                return None
            solved = search.try_visit(predicted, penalty)
            if solved is None:
                continue
            assessment = solved.model.assess(solved.point)
            if to_match is not None and not self._costs_little(assessment, to_match):
                return None
            return Rounded(solved.point, assessment, grid)
        return None

    def _candidates(self, steps: FloatArray, point: FloatArray, *, may_give_up: bool) -> Iterator[FloatArray]:
        """Yield points whose sizes are whole multiples of the steps, the most promising first."""
        yield from self._evolved(steps, point, may_give_up=may_give_up)
        # In a long row of elements at their least spacing, chance finds no point that keeps every gap. Rounding takes
        # at most a step along each axis from a gap, so they are first set that much further apart.
        limits = self.sizes.move_limits
        geometry = self.search.space.geometry(point).copy()
        largest_step = (steps * self.sizes.radians_per_unit)[: limits.size].max(initial=0)
        margin = largest_step * np.sqrt(len(limits.moving_axes))
        geometry[: limits.size] = limits.nearest_allowed(geometry[: limits.size], margin)
        fewest = np.ceil(self._in_steps(self.sizes.low - LIMIT_SLACK, steps))
        most = np.floor(self._in_steps(self.sizes.high + LIMIT_SLACK, steps))
        counts = np.clip(np.rint(self._in_steps(geometry, steps)), fewest, most)
        yield self._points(counts[None], steps, point)[0]

    def _in_steps(self, geometry: FloatArray, steps: FloatArray) -> FloatArray:
        """Return how many steps each size of a geometry measures, as a fraction."""
        return np.asarray((self.sizes.start + geometry / self.sizes.radians_per_unit) / steps)

    def _points(self, counts: FloatArray, steps: FloatArray, point: FloatArray) -> FloatArray:
        """Return the points whose sizes are `counts` (batch, size) of the steps, and are otherwise as this one."""
        return np.hstack([self.sizes.of_values(counts * steps), np.tile(point[self.sizes.count :], (len(counts), 1))])

    def _evolved(self, steps: FloatArray, point: FloatArray, *, may_give_up: bool) -> FloatArray:
        """Return the best points of a small evolution on the grid, best first.

        It starts from the nearest point, and from others at which each size is rounded up or down by chance.
        """
        settings = self.settings
        count = self.sizes.count
        generator = self.search.budget.generator()
        size = int(np.clip(settings.max_grid_numbers // self.model.work, 8, settings.max_grid_points))
        hopeless = self.model.penalized(point[None], settings.grid_penalty)[0] + settings.hopeless_grid_loss
        exact = self._in_steps(self.search.space.geometry(point), steps)
        children = np.vstack([np.rint(exact), np.floor(exact + generator.random((size, count)))])
        for _ in range(settings.grid_generations + 1):
            children = np.unique(children, axis=0)
            points = self._points(children, steps, point)
            merits = self.model.penalized(points, settings.grid_penalty)
            order = np.argsort(merits + _BREACH_PENALTY * self._breaches(points), kind="stable")
            parents = children[order[: settings.grid_parents]]
            if may_give_up and merits.min() > hopeless:
                break
            # A child differs from its parent by one step in about two sizes.
            changes = generator.choice([-1, 1], (size, count)) * (generator.random((size, count)) < 2 / count)
            children = np.vstack([parents, parents[generator.integers(len(parents), size=size)] + changes])
        return self._points(parents, steps, point)

    def _breaches(self, points: FloatArray) -> FloatArray:
        """Return by how much each point breaks the ranges and, to first order, the limits on moves, in radians."""
        geometries = self.search.space.geometry(points)
        moves = slice(self.sizes.move_limits.size)
        room, gradients = self.sizes.move_limits.room(self.model.centre[moves])
        room_to_move = room + (geometries - self.model.centre)[:, moves] @ gradients.T
        all_room = np.hstack([geometries - self.sizes.low, self.sizes.high - geometries, room_to_move])
        return np.asarray(np.maximum(-all_room - LIMIT_SLACK, 0).sum(axis=1))
