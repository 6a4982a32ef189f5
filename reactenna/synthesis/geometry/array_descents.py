"""The merit of positions, excitations and loads together, on a surrogate. A point is those three in turn."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import BoolArray, ComplexArray, FloatArray
from reactenna.synthesis.geometry.blank_hutt import FrozenPatterns
from reactenna.synthesis.geometry.move_limits import MoveLimits
from reactenna.synthesis.problem.excitations import AllFeeds
from reactenna.synthesis.problem.load_variables import LoadVariables
from reactenna.synthesis.problem.merit import Merit, Sharpness
from reactenna.synthesis.search.descents import Descents

_DIFFERENCE_STEP = 1e-5
_MOVE_LIMIT_WEIGHT = 30.0


@dataclass(frozen=True)
class WeightVariables:
    """The excitation as a function of its variables. Its phases follow the feeds' moves, to hold the beam."""

    kind: str
    start: ComplexArray
    steering: FloatArray

    @classmethod
    def of(
        cls, kind: str, start: ComplexArray, move_limits: MoveLimits, feeds: list[int], beam: FloatArray
    ) -> "WeightVariables":
        steering = move_limits.spread[:, feeds] @ beam if move_limits.size else np.zeros((0, len(start)))
        return cls(kind, start / np.sqrt(np.mean(np.abs(start) ** 2)), steering)

    @property
    def first(self) -> FloatArray:
        """The variables of the start."""
        sizes = np.abs(self.start)
        return {"complex": np.append(sizes, 0 * sizes), "phase": 0 * sizes, "amplitude": np.sqrt(sizes)}.get(
            self.kind, sizes[:0]
        )

    def waves(self, moves: FloatArray, variables: FloatArray) -> ComplexArray:
        """Of unit total power, (..., feed)."""
        count, turned = len(self.start), np.exp(1j * (np.angle(self.start) - moves @ self.steering))
        if self.kind == "complex":
            waves = turned * (variables[..., :count] + 1j * variables[..., count:])
        elif self.kind == "amplitude":
            waves = turned * variables**2
        else:
            waves = turned * np.abs(self.start) * (np.exp(1j * variables) if self.kind == "phase" else 1)
        return np.asarray(waves / np.linalg.norm(waves, axis=-1, keepdims=True))


class ArrayDescents(Descents):
    """`loaded` marks the ports with a load; those that are neither that nor driven are shorted.

    `weights` is None if the goal is on each embedded pattern. Moves stay within `trust_radius` of the surrogate's own.
    """

    def __init__(
        self,
        surrogate: FrozenPatterns,
        weights: WeightVariables | None,
        loads: LoadVariables,
        loaded: BoolArray,
        trust_radius: float,
        *,
        full_hessian: bool,
    ) -> None:
        self.surrogate, self.weights, self.load_variables, self.trust_radius = surrogate, weights, loads, trust_radius
        self.move_limits, self.layout, self.merit = (
            surrogate.inputs.move_limits,
            surrogate.layout,
            Merit(surrogate.layout),
        )
        layout, driven = self.layout, surrogate.multiport.driven
        self.feeds, self.loads, self.shorts = np.flatnonzero(driven), np.flatnonzero(loaded), -1.0 * (~driven & ~loaded)
        self.cuts = np.cumsum([self.move_limits.size, len(weights.first) if weights else 0])
        self.size = int(self.cuts[-1]) + len(self.loads)
        self.weighted_drives = [part.start for kind, part in layout.columns.items() if isinstance(kind, AllFeeds)]
        self.full_hessian = full_hessian
        ports, fields = len(driven), layout.direction_count * layout.drive_count
        self.work = layout.frequency_count * ((fields + 20) * (ports + self.size) + self.move_limits.size * ports**2)
        self.work *= 1 + self.size * self.full_hessian
        self.batch = max(300_000 // self.work, 1)

    def parts(self, points: FloatArray) -> list[FloatArray]:
        return np.split(points, self.cuts, axis=-1)

    def _sources(self, moves: FloatArray, variables: FloatArray) -> ComplexArray:
        """The waves into the ports, (..., port, drive)."""
        sources = np.zeros((*moves.shape[:-1], len(self.shorts), self.layout.drive_count), dtype=complex)
        sources[..., self.feeds, :] = self.layout.drives
        if self.weights:
            sources[..., self.feeds[:, None], self.weighted_drives] = self.weights.waves(moves, variables)[..., None]
        return sources

    def solve(self, points: FloatArray, *, with_slopes: bool) -> tuple[ComplexArray, ComplexArray]:
        """Outputs (batch, frequency, output, drive), and their derivatives if wanted."""
        surrogate, (moves, variables, angles), moving = self.surrogate, self.parts(points), self.move_limits.size
        reflection = np.zeros((len(points), len(surrogate.relative), len(self.shorts)), dtype=complex) + self.shorts
        reflection[..., self.loads], rates, _ = self.load_variables.derivatives(angles)
        incident, outgoing = surrogate.matrices(moves)
        inverse = np.linalg.inv(incident - reflection[..., None] * outgoing)
        unknowns = inverse @ self._sources(moves, variables)[:, None]
        patterns, learnt = surrogate.patterns[None], surrogate.pattern_rates
        if moving:
            phases = surrogate.phases(moves)
            patterns = phases * (
                patterns if learnt is None else patterns + np.tensordot(moves - surrogate.moves, learnt, 1)
            )
        of_waves = self.layout.outgoing @ outgoing
        if self.layout.incident.any():
            of_waves += self.layout.incident @ incident
        outputs = np.concatenate([patterns @ unknowns, of_waves @ unknowns], axis=2)
        if not with_slopes:
            return outputs, outputs

        # What each variable adds to the sources, with the unknowns held: (batch, frequency, port, drive, variable).
        pushes, fed = np.zeros((*unknowns.shape, self.size), dtype=complex), int(self.cuts[-1])
        if self.weights:
            near = points[:, None, :fed] + _DIFFERENCE_STEP * np.stack([np.eye(fed), -np.eye(fed)])[:, None]
            above, below = self._sources(near[..., :moving], near[..., moving:])
            pushes[..., :fed] = np.moveaxis(above - below, 1, -1)[:, None] / (2 * _DIFFERENCE_STEP)
        toward_loads = rates[..., None] * (outgoing[:, :, self.loads] @ unknowns)
        pushes[:, :, self.loads, :, fed + np.arange(len(self.loads))] = np.moveaxis(toward_loads, 2, 0)
        pushes[..., fed:] = self.load_variables.loads.by_leaders(pushes[..., fed:])
        matrix_rates = surrogate.matrix_rates(moves) if moving else None
        if matrix_rates is not None:
            induced = np.moveaxis(matrix_rates @ unknowns[:, :, None], 2, -1)
            pushes[..., :moving] -= (1 - reflection)[..., None, None] * induced
        changes = inverse @ pushes.reshape(*unknowns.shape[:3], -1)
        slopes = np.concatenate([patterns @ changes, of_waves @ changes], axis=2).reshape(*outputs.shape, -1)
        fields, ports = slopes[:, :, : self.layout.field_count, :, :moving], surrogate.moving_ports
        if moving:
            leading = 1j * surrogate.leads[..., self.move_limits.axes] * patterns[..., ports]
            fields += leading[:, :, :, None] * unknowns[:, :, ports].swapaxes(2, 3)[:, :, None]
        if moving and learnt is not None:
            fields += (np.moveaxis(learnt, 0, 2) @ (phases[..., None] * unknowns[:, :, None])).swapaxes(-1, -2)
        if matrix_rates is not None:
            of_waves = (self.layout.incident + self.layout.outgoing) @ induced.reshape(*induced.shape[:3], -1)
            slopes[:, :, self.layout.field_count :, :, :moving] += of_waves.reshape(*of_waves.shape[:3], -1, moving)
        return outputs, slopes

    def powers(self, points: FloatArray) -> FloatArray:
        return self.layout.powers(self.solve(points, with_slopes=False)[0])

    def _expand_goal(self, points: FloatArray, sharpness: Sharpness) -> tuple[FloatArray, FloatArray, FloatArray]:
        outputs, slopes = self.solve(points, with_slopes=True)
        value, gradient, hessian, weights = self.merit.expand(outputs, slopes, sharpness)
        if self.full_hessian:
            # The outputs' own curvature, by differences of their derivatives.
            near = (points[:, None] + 1e-4 * np.eye(self.size)).reshape(-1, self.size)
            bends = self.solve(near, with_slopes=True)[1].reshape(len(points), self.size, -1, self.size)
            bends -= slopes.reshape(len(points), 1, -1, self.size)
            curvature = ((weights * outputs.conj()).reshape(len(points), 1, 1, -1) @ bends)[:, :, 0].real / 1e-4
            hessian += (curvature + curvature.swapaxes(1, 2)) / 2
        return value, gradient, hessian

    def expand(self, points: FloatArray, sharpness: Sharpness) -> tuple[FloatArray, FloatArray, FloatArray]:
        (value, gradient, hessian), moving = self._expand_goal(points, sharpness), self.move_limits.size
        weight, steps = _MOVE_LIMIT_WEIGHT * min(sharpness.penalty, 1e7), points[:, :moving] - self.surrogate.moves
        excess, rates = self.move_limits.excess(points[:, :moving])
        beyond = np.sign(steps) * np.maximum(np.abs(steps) - self.trust_radius, 0)
        gradient[:, :moving] += 2 * weight * (np.einsum("bl,blv->bv", excess, rates) + beyond)
        held = (beyond != 0) | (self.trust_radius == 0)
        hessian[:, :moving, :moving] += 2 * weight * (rates.swapaxes(1, 2) @ rates + held[..., None] * np.eye(moving))
        return value + weight * (np.sum(excess**2, axis=1) + np.sum(beyond**2, axis=1)), gradient, hessian

    @property
    def is_smooth(self) -> bool:
        return self.merit.is_smooth and not self.move_limits.size
