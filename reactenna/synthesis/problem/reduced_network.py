"""The part of a multiport that one goal needs, as plain arrays for the hot loops.

Every function takes a batch of designs along its first axis.
"""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, squared
from reactenna.network.directions import polarized
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.objective import Objective


def _fewest_components(fields: ComplexArray) -> ComplexArray:
    """Fields (frequency, port, direction, component), as one component if all ports are polarized alike.

    That holds for parallel dipoles, where a null in both components would be a singular pair of equations.
    """
    if fields.shape[-1] == 1:
        return fields
    axes = np.linalg.eigh(np.einsum("fpdi,fpdj->fdij", fields.conj(), fields))[1]
    principal = np.einsum("fpdi,fdij->fpdj", fields, axes[..., ::-1])
    return principal[..., :1] if np.abs(principal[..., 1]).max() <= 1e-9 * np.abs(fields).max() else fields


@dataclass(frozen=True)
class Response:
    """A solved batch. The derivative of outputs[q, n] by r[m] is influence[q, m]·outgoing[m, n].

    outputs: (batch, frequency, output, feed). outgoing: waves toward the loads, (batch, frequency, load, feed).
    influence: (batch, frequency, output, load). between_loads: what a wave injected at one load sends
    toward another, (batch, frequency, load, load).
    """

    outputs: ComplexArray
    outgoing: ComplexArray
    influence: ComplexArray
    between_loads: ComplexArray


@dataclass(frozen=True)
class Layout:
    """How outputs are arranged: each direction's components, then the wave out of each of `port_count` feeds.

    `feed_count` columns are driven in turn. For an array driven as a whole there is one, and all the
    feeds' waves count as its reflection.
    """

    direction_count: int
    components: int
    port_count: int
    feed_count: int
    frequency_count: int

    @property
    def field_count(self) -> int:
        return self.direction_count * self.components

    def gather(self, values: FloatArray) -> FloatArray:
        """Sum values (batch, frequency, output, feed, ...) into probes: the directions, then the reflection."""
        fields, waves = values[:, :, : self.field_count], values[:, :, self.field_count :]
        if self.components == 2:
            fields = fields[:, :, 0::2] + fields[:, :, 1::2]
        own = waves.sum(axis=2) if self.feed_count == 1 else np.einsum("bfnn...->bfn...", waves)
        return np.concatenate([fields, own[:, :, None]], axis=2)

    def spread(self, weights: FloatArray) -> FloatArray:
        """The transpose of `gather`: from a weight on each probe to one on each output."""
        ports = self.port_count
        own = np.ones((ports, 1)) if self.feed_count == 1 else np.eye(ports)
        return np.concatenate(
            [np.repeat(weights[:, :, :-1], self.components, axis=2), weights[:, :, -1:] * own], axis=2
        )

    def powers(self, outputs: ComplexArray) -> FloatArray:
        """Realized gains, then the reflected power: (batch, frequency, probe, feed)."""
        return self.gather(squared(outputs))

    def power_slopes(self, outputs: ComplexArray, slopes: ComplexArray) -> FloatArray:
        """Derivatives of `powers`, (batch, frequency, probe, feed, load)."""
        return self.gather(2 * (outputs.conj()[..., None] * slopes).real)


@dataclass(frozen=True)
class ReducedNetwork(Layout):
    """outputs = direct + coupling·A, where A = (I - R·scatter)⁻¹·R·drive are the waves out of the loads.

    The first axis of each is frequency.
    """

    scatter: ComplexArray
    drive: ComplexArray
    coupling: ComplexArray
    direct: ComplexArray

    @classmethod
    def of(cls, multiport: Multiport, objective: Objective, excitation: ComplexArray | None = None) -> "ReducedNetwork":
        directions, driven = objective.directions, multiport.driven
        fields = _fewest_components(polarized(multiport.fields(directions), directions, objective.polarization))
        rows = np.concatenate([fields.reshape(*fields.shape[:2], -1).swapaxes(1, 2), multiport.s[:, driven]], axis=1)
        mix = np.eye(driven.sum()) if excitation is None else excitation[:, None] / np.linalg.norm(excitation)
        loaded = multiport.s[:, ~driven]
        arrays = (loaded[:, :, ~driven], loaded[:, :, driven] @ mix, rows[:, :, ~driven], rows[:, :, driven] @ mix)
        scatter, drive, coupling, direct = (np.ascontiguousarray(array) for array in arrays)
        return cls(
            len(directions),
            fields.shape[-1],
            mix.shape[0],
            mix.shape[1],
            len(scatter),
            scatter,
            drive,
            coupling,
            direct,
        )

    @property
    def load_count(self) -> int:
        return int(self.scatter.shape[-1])

    def _system(self, reflection: ComplexArray) -> ComplexArray:
        system = -reflection[..., None] * self.scatter
        np.einsum("...mm->...m", system)[...] += 1
        return system

    def outputs(self, reflection: ComplexArray) -> ComplexArray:
        """Outputs (batch, frequency, output, feed) for reflections (batch, frequency, load)."""
        waves = np.linalg.solve(self._system(reflection), reflection[..., None] * self.drive)
        return self.direct + self.coupling @ waves

    def respond(self, reflection: ComplexArray) -> Response:
        """The outputs, and all that their derivatives need, from one factorization."""
        inverse = np.linalg.inv(self._system(reflection))
        waves = inverse @ (reflection[..., None] * self.drive)
        outgoing = self.drive + self.scatter @ waves
        return Response(self.direct + self.coupling @ waves, outgoing, self.coupling @ inverse, self.scatter @ inverse)

    def slopes(self, response: Response, rates: ComplexArray) -> ComplexArray:
        """Derivatives of the outputs, (batch, frequency, output, feed, load), given dr/dx of each load."""
        moved = (response.outgoing * rates[..., None]).swapaxes(-1, -2)
        return response.influence[:, :, :, None, :] * moved[:, :, None]
