"""Newton descents of an array's positions, weights and loads together, on one of Blank and Hutt's models."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.synthesis.geometry.blank_hutt import FrozenPatterns
from reactenna.synthesis.geometry.design_space import DesignSpace
from reactenna.synthesis.geometry.weights import weighted_drives
from reactenna.synthesis.problem.merit import Merit, Sharpness
from reactenna.synthesis.search.descents import Descents

# The steps of the differences that give the weights' derivatives, and the outputs' second derivatives.
_SLOPE_STEP = 1e-5
_CURVATURE_STEP = 1e-4
# The limits on moves have this many times the penalty of the goal's limits, so that they give way last. That penalty
# counts only up to a ceiling, over which the Hessian would lose its digits.
_MOVE_PENALTY_FACTOR = 30.0
_MOST_PENALTY_ON_MOVES = 1e7
# A batch has about so many numbers, which fit a processor's cache.
_NUMBERS_IN_A_BATCH = 300_000


@dataclass(frozen=True)
class _Solution:
    """The model solved for a batch of points. Each array starts with the axes (batch, frequency), or with 1 for one.

    Attributes:
        reflection: What terminates each port, (..., port).
        load_slopes: The derivative of each load's reflection by its angle, (..., load).
        outgoing: The matrix Q, (..., port, port).
        inverse: That of P − reflection·Q, (..., port, port).
        unknowns: The vectors w, (..., port, drive).
        phase_factors: Of the elements' shifts, (..., field, port).
        patterns: The matrix E, with those factors, (..., field, port).
        wave_rows: What turns w into the terms of the goal's wave forms, (..., term, port).
        outputs: The fields and then those terms, (..., output, drive).
    """

    reflection: ComplexArray
    load_slopes: ComplexArray
    outgoing: ComplexArray
    inverse: ComplexArray
    unknowns: ComplexArray
    phase_factors: ComplexArray
    patterns: ComplexArray
    wave_rows: ComplexArray
    outputs: ComplexArray


class ArrayDescents(Descents):
    """The merit function of the points of a design `space`, with its gradient and Hessian.

    A penalty keeps the moves within their limits, and within `trust_radius` of those of the model's full solution.
    Ports that are neither driven nor loaded are shorted.

    Attributes:
        size: The number of variables.
        work: About how many numbers one expansion of the merit takes.
    """

    def __init__(self, model: FrozenPatterns, space: DesignSpace, trust_radius: float, *, full_hessian: bool) -> None:
        self.model = model
        self.space = space
        self.trust_radius = trust_radius
        self.full_hessian = full_hessian
        self.move_limits = space.sizes.move_limits
        self.layout = model.layout
        self.merit = Merit(model.layout)
        self.size = len(space.start)

        is_driven = model.network.driven
        is_loaded = np.isin(model.network.ports, space.problem.loads.ports)
        self.feeds = np.flatnonzero(is_driven)
        self.loads = np.flatnonzero(is_loaded)
        self._shorts = np.where(is_driven | is_loaded, 0j, -1)
        self._weighted_drives = weighted_drives(self.layout)

        ports = len(is_driven)
        # The wave forms and the bookkeeping cost about as much as twenty fields.
        outputs = self.layout.direction_count * self.layout.drive_count + 20
        self.work = self.layout.frequency_count * (outputs * (ports + self.size) + self.move_limits.size * ports**2)
        if full_hessian:
            self.work *= 1 + self.size
        self.batch = max(_NUMBERS_IN_A_BATCH // self.work, 1)

    @property
    def is_smooth(self) -> bool:
        return self.merit.is_smooth and not self.move_limits.size

    def _sources(self, points: FloatArray) -> ComplexArray:
        """Return the waves that the sources send into the ports, (..., port, drive)."""
        sources = np.zeros((*points.shape[:-1], len(self._shorts), self.layout.drive_count), dtype=complex)
        sources[..., self.feeds, :] = self.layout.drives
        if len(self._weighted_drives):
            sources[..., self.feeds[:, None], self._weighted_drives] = self.space.waves(points)[..., None]
        return sources

    def _solve(self, points: FloatArray) -> _Solution:
        """Solve (P − reflection·Q)·w = sources for points (batch, variable)."""
        model = self.model
        moves = self.space.geometry(points)
        load_reflection, load_slopes, _ = self.space.problem.variables.derivatives(points[:, self.space.load_part])
        reflection = np.tile(self._shorts, (len(points), self.layout.frequency_count, 1))
        reflection[..., self.loads] = load_reflection
        incident, outgoing = model.matrices(moves)
        inverse = np.linalg.inv(incident - reflection[..., None] * outgoing)
        unknowns = inverse @ self._sources(points)[:, None]

        patterns = model.patterns[None]
        phase_factors = np.ones(1, dtype=complex)
        if model.pattern_slopes is not None:
            patterns = patterns + np.tensordot(moves - model.moves, model.pattern_slopes, 1)
        if self.move_limits.size:
            phase_factors = model.phase_factors(moves)
            patterns = phase_factors * patterns
        wave_rows = self.layout.outgoing @ outgoing
        if self.layout.incident.any():
            wave_rows += self.layout.incident @ incident
        outputs = np.concatenate([patterns @ unknowns, wave_rows @ unknowns], axis=2)
        return _Solution(
            reflection, load_slopes, outgoing, inverse, unknowns, phase_factors, patterns, wave_rows, outputs
        )

    def _source_slopes(self, points: FloatArray, solution: _Solution) -> ComplexArray:
        """Return what each variable adds to the sources by the weights and the loads, while w is held.

        The result is shaped (batch, frequency, port, drive, variable).
        """
        slopes = np.zeros((*solution.unknowns.shape, self.size), dtype=complex)
        first_load = self.space.load_part.start
        if len(self._weighted_drives):
            steps = _SLOPE_STEP * np.stack([np.eye(first_load), -np.eye(first_load)])
            above, below = self._sources(points[:, None, :first_load] + steps[:, None])
            slopes[..., :first_load] = np.moveaxis(above - below, 1, -1)[:, None] / (2 * _SLOPE_STEP)
        toward_loads = solution.outgoing[:, :, self.loads] @ solution.unknowns
        reflected = solution.load_slopes[..., None] * toward_loads
        slopes[:, :, self.loads, :, first_load + np.arange(len(self.loads))] = np.moveaxis(reflected, 2, 0)
        slopes[..., first_load:] = self.space.problem.loads.by_leaders(slopes[..., first_load:])
        return slopes

    def _output_slopes(self, points: FloatArray, solution: _Solution) -> ComplexArray:
        """Return the derivatives of the outputs, (batch, frequency, output, drive, variable)."""
        unknowns = solution.unknowns
        moving = self.move_limits.size
        field_count = self.layout.field_count
        source_slopes = self._source_slopes(points, solution)

        # A change of the couplings induces a wave at every port, which acts as one more source.
        matrix_slopes = self.model.matrix_slopes(self.space.geometry(points))
        induced = None
        if matrix_slopes is not None:
            induced = np.moveaxis(matrix_slopes @ unknowns[:, :, None], 2, -1)
            source_slopes[..., :moving] -= (1 - solution.reflection)[..., None, None] * induced

        unknown_slopes = solution.inverse @ source_slopes.reshape(*unknowns.shape[:3], -1)
        slopes = np.concatenate([solution.patterns @ unknown_slopes, solution.wave_rows @ unknown_slopes], axis=2)
        slopes = slopes.reshape(*solution.outputs.shape, -1)

        # The moves also change the outputs directly, with w held.
        if moving:
            self._add_pattern_slopes(slopes[:, :, :field_count, :, :moving], solution)
        if induced is not None:
            of_waves = (self.layout.incident + self.layout.outgoing) @ induced.reshape(*induced.shape[:3], -1)
            slopes[:, :, field_count:, :, :moving] += of_waves.reshape(*of_waves.shape[:3], -1, moving)
        return slopes

    def _add_pattern_slopes(self, field_slopes: ComplexArray, solution: _Solution) -> None:
        """Add, in place, how each move changes the fields by its element's phase, and by what the model has learnt."""
        ports = self.model.moving_ports
        of_phases = 1j * self.model.wave_vectors[..., self.move_limits.axes] * solution.patterns[..., ports]
        field_slopes += of_phases[:, :, :, None] * solution.unknowns[:, :, ports].swapaxes(2, 3)[:, :, None]
        if self.model.pattern_slopes is not None:
            phased = solution.phase_factors[..., None] * solution.unknowns[:, :, None]
            field_slopes += (np.moveaxis(self.model.pattern_slopes, 0, 2) @ phased).swapaxes(-1, -2)

    def powers(self, points: FloatArray) -> FloatArray:
        return self.layout.powers(self._solve(points).outputs)

    def _expand_goal(self, points: FloatArray, sharpness: Sharpness) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the merit of the goal alone, with its gradient and its Hessian."""
        solution = self._solve(points)
        slopes = self._output_slopes(points, solution)
        value, gradient, hessian, weights = self.merit.expand(solution.outputs, slopes, sharpness)
        if self.full_hessian:
            # The outputs' second derivatives are the differences of their first ones.
            near = (points[:, None] + _CURVATURE_STEP * np.eye(self.size)).reshape(-1, self.size)
            changes = self._output_slopes(near, self._solve(near)).reshape(len(points), self.size, -1, self.size)
            changes -= slopes.reshape(len(points), 1, -1, self.size)
            adjoint = (weights * solution.outputs.conj()).reshape(len(points), 1, 1, -1)
            curvature = (adjoint @ changes)[:, :, 0].real / _CURVATURE_STEP
            hessian += (curvature + curvature.swapaxes(1, 2)) / 2
        return value, gradient, hessian

    def expand(self, points: FloatArray, sharpness: Sharpness) -> tuple[FloatArray, FloatArray, FloatArray]:
        value, gradient, hessian = self._expand_goal(points, sharpness)
        moving = self.move_limits.size
        moves = self.space.geometry(points)
        penalty = _MOVE_PENALTY_FACTOR * min(sharpness.penalty, _MOST_PENALTY_ON_MOVES)
        violations, violation_slopes = self.move_limits.violations(moves)
        steps = moves - self.model.moves
        beyond_radius = np.sign(steps) * np.maximum(np.abs(steps) - self.trust_radius, 0)
        is_held = (beyond_radius != 0) | (self.trust_radius == 0)

        value = value + penalty * (np.sum(violations**2, axis=1) + np.sum(beyond_radius**2, axis=1))
        gradient[:, :moving] += 2 * penalty * (np.einsum("bl,blv->bv", violations, violation_slopes) + beyond_radius)
        curvature = violation_slopes.swapaxes(1, 2) @ violation_slopes + is_held[..., None] * np.eye(moving)
        hessian[:, :moving, :moving] += 2 * penalty * curvature
        return value, gradient, hessian
