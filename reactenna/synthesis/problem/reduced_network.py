"""The part of a multiport that a problem needs, as plain arrays. Every method takes a batch of designs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.layout import Layout, wanted_fields
from reactenna.synthesis.problem.scenario import Scenario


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
class ReducedSolution:
    """A solved batch. The derivative of outputs[q, n] by the reflection r[m] is influence[q, m]·outgoing[m, n].

    Attributes:
        outputs: (batch, frequency, output, drive).
        outgoing: the waves toward the loads, (batch, frequency, load, drive).
        influence: what a wave injected at a load adds to each output, (batch, frequency, output, load).
        between_loads: what it sends toward each load, (batch, frequency, load, load).
    """

    outputs: ComplexArray
    outgoing: ComplexArray
    influence: ComplexArray
    between_loads: ComplexArray

    def slopes(self, rates: ComplexArray) -> ComplexArray:
        """The outputs' derivatives (batch, frequency, output, drive, load), given dr/dx of each load."""
        moved = (self.outgoing * rates[..., None]).swapaxes(-1, -2)
        return self.influence[:, :, :, None, :] * moved[:, :, None]


@dataclass(frozen=True)
class ReducedNetwork:
    """outputs = direct + coupling·A, where A = (I - R·scatter)⁻¹·R·drive are the waves out of the loads.

    R is the diagonal matrix of the loads' reflections (Salmi et al. 2024, eqs. 2 and 3). `rows` gives the outputs from
    the waves into all ports, (frequency, output, port). The first axis of every array is frequency.

    Where modes have loads of their own, few take part at any one frequency. `live` (frequency, load) then lists them,
    and the work is done on those alone.
    """

    layout: Layout
    rows: ComplexArray
    scatter: ComplexArray
    drive: ComplexArray
    coupling: ComplexArray
    direct: ComplexArray
    live: IntArray | None = None

    @classmethod
    def of(cls, network: Multiport, scenarios: Sequence[Scenario]) -> "ReducedNetwork":
        fields, driven = _fewest_components(wanted_fields(network, scenarios)), network.driven
        layout = Layout(network, scenarios, fields.shape[-1])
        of_waves = layout.incident + layout.outgoing @ network.s
        rows = np.concatenate([fields.reshape(*fields.shape[:2], -1).swapaxes(1, 2), of_waves], axis=1)
        toward_loads = network.s[:, ~driven]
        parts = (
            toward_loads[:, :, ~driven],
            toward_loads[:, :, driven] @ layout.drives,
            rows[:, :, ~driven],
            rows[:, :, driven] @ layout.drives,
        )
        scatter, drive, coupling, direct = (np.ascontiguousarray(part) for part in parts)
        is_live = scatter.any(axis=1) | scatter.any(axis=2) | drive.any(axis=2)
        live = np.argsort(~is_live, axis=1, kind="stable")[:, : is_live.sum(axis=1).max()]
        return cls(
            layout, rows, scatter, drive, coupling, direct, live if 0 < live.shape[1] < is_live.shape[1] else None
        )

    @cached_property
    def _of_live_loads(self) -> "ReducedNetwork":
        assert self.live is not None
        rows, columns = self.live[:, :, None], self.live[:, None]
        scatter = np.take_along_axis(np.take_along_axis(self.scatter, rows, 1), columns, 2)
        drive, coupling = np.take_along_axis(self.drive, rows, 1), np.take_along_axis(self.coupling, columns, 2)
        return replace(self, scatter=scatter, drive=drive, coupling=coupling, live=None)

    def on_live_loads(self, values: ComplexArray) -> ComplexArray:
        """Values (batch, frequency, load) for the loads of `compact` alone."""
        if self.live is None:
            return values
        return np.take_along_axis(np.broadcast_to(values, (len(values), *self.drive.shape[:2])), self.live[None], 2)

    @property
    def compact(self) -> "ReducedNetwork":
        return self if self.live is None else self._of_live_loads

    @property
    def load_count(self) -> int:
        return int(self.scatter.shape[-1])

    @property
    def output_size(self) -> int:
        """How many outputs a design has at one frequency, under all drives."""
        return self.layout.output_count * self.layout.drive_count

    def _system(self, reflection: ComplexArray) -> ComplexArray:
        system = -reflection[..., None] * self.scatter
        np.einsum("...mm->...m", system)[...] += 1
        return system

    def outputs(self, reflection: ComplexArray) -> ComplexArray:
        """Outputs (batch, frequency, output, drive) for reflections (batch, frequency, load)."""
        if self.live is not None:
            return self.compact.outputs(self.on_live_loads(reflection))
        waves = np.linalg.solve(self._system(reflection), reflection[..., None] * self.drive)
        return self.direct + self.coupling @ waves

    def powers(self, reflection: ComplexArray) -> FloatArray:
        """The layout's powers for reflections (batch, frequency, load)."""
        return self.layout.powers(self.outputs(reflection))

    def respond(self, reflection: ComplexArray) -> ReducedSolution:
        """The outputs, and all that their derivatives need, from one factorization."""
        inverse = np.linalg.inv(self._system(reflection))
        waves = inverse @ (reflection[..., None] * self.drive)
        outgoing = self.drive + self.scatter @ waves
        return ReducedSolution(
            self.direct + self.coupling @ waves, outgoing, self.coupling @ inverse, self.scatter @ inverse
        )
