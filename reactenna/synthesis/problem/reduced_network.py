"""The part of a multiport that a problem needs, as plain arrays on which a whole batch of designs is solved at once.

With S partitioned into its driven ports D and loaded ports P, and with the loads' reflection coefficients on the
diagonal of R, the waves that the loads send back into the antenna are (Salmi et al. 2024, eqs. 2 and 3)

    A = (I - R·S_PP)⁻¹·R·S_PD·drives,

and every output of the layout is linear in them: outputs = direct + coupling·A. Waves are in √W.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.layout import Layout, wanted_fields
from reactenna.synthesis.problem.scenario import Scenario

# A cross-polar field this far under the strongest field, in amplitude, is only the solver's rounding.
_NEGLIGIBLE_CROSS_POLAR = 1e-9


def _fewest_components(fields: ComplexArray) -> ComplexArray:
    """Reduce fields (frequency, port, direction, component) to one component if all ports are polarized alike.

    That holds for parallel dipoles, where a null in both components would be a singular pair of equations.
    """
    if fields.shape[-1] == 1:
        return fields
    coherency = np.einsum("fpdi,fpdj->fdij", fields.conj(), fields)
    _, axes = np.linalg.eigh(coherency)
    # The eigenvalues are in rising order, so reversing the axes puts the co-polar component first.
    rotated = np.einsum("fpdi,fdij->fpdj", fields, axes[..., ::-1])
    if np.abs(rotated[..., 1]).max() <= _NEGLIGIBLE_CROSS_POLAR * np.abs(fields).max():
        return np.asarray(rotated[..., :1])
    return fields


def _live_loads(scatter: ComplexArray, drive: ComplexArray) -> IntArray | None:
    """Return the loads that are connected at each frequency, shaped (frequency, live load), or None if all are needed.

    A frequency that has fewer of them than another is padded with loads that are connected to nothing.
    """
    is_live = scatter.any(axis=1) | scatter.any(axis=2) | drive.any(axis=2)
    live_count = is_live.sum(axis=1).max()
    if not 0 < live_count < is_live.shape[1]:
        return None
    return np.argsort(~is_live, axis=1, kind="stable")[:, :live_count]


@dataclass(frozen=True)
class ReducedSolution:
    """This is a solved batch of designs, with all that is needed to predict a change of any load.

    The derivative of outputs[q, n] by the reflection of load m is influence[q, m]·outgoing[m, n].

    Attributes:
        outputs: The layout's outputs, shaped (batch, frequency, output, drive).
        outgoing: The waves that leave the antenna toward the loads, shaped (batch, frequency, load, drive).
        influence: What a unit wave injected at a load adds to each output, shaped (batch, frequency, output, load).
        between_loads: What that wave sends toward each load, shaped (batch, frequency, load, injecting load).
    """

    outputs: ComplexArray
    outgoing: ComplexArray
    influence: ComplexArray
    between_loads: ComplexArray

    def slopes(self, rates: ComplexArray) -> ComplexArray:
        """Return the outputs' derivatives by each load's variable, shaped (batch, frequency, output, drive, load).

        `rates` holds the derivative of each load's reflection by its own variable, shaped (batch, frequency, load).
        """
        injected = (self.outgoing * rates[..., None]).swapaxes(-1, -2)
        return self.influence[:, :, :, None, :] * injected[:, :, None]


@dataclass(frozen=True)
class ReducedNetwork:
    """This holds the four matrices that give a layout's outputs for any reflections of the loads.

    Attributes:
        layout: What the outputs are, and how powers and readings follow from them.
        rows: The outputs for a unit wave into each port, shaped (frequency, output, port).
        scatter: S_PP, shaped (frequency, load, load).
        drive: The waves toward matched loads, S_PD·drives, shaped (frequency, load, drive).
        coupling: The outputs for a unit wave from each load, shaped (frequency, output, load).
        direct: The outputs with every load matched, shaped (frequency, output, drive).
        live: Where modes have loads of their own, few loads are connected at any one frequency. This then lists them,
            shaped (frequency, live load), and the work is done on those alone. It is None if all are needed.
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
        """Reduce a multiport to what these scenarios read from it."""
        fields = _fewest_components(wanted_fields(network, scenarios))
        layout = Layout(network, scenarios, fields.shape[-1])
        field_rows = fields.reshape(*fields.shape[:2], -1).swapaxes(1, 2)
        wave_rows = layout.incident + layout.outgoing @ network.s
        rows = np.concatenate([field_rows, wave_rows], axis=1)

        driven = network.driven
        toward_loads = network.s[:, ~driven]
        scatter = np.ascontiguousarray(toward_loads[:, :, ~driven])
        drive = np.ascontiguousarray(toward_loads[:, :, driven] @ layout.drives)
        coupling = np.ascontiguousarray(rows[:, :, ~driven])
        direct = np.ascontiguousarray(rows[:, :, driven] @ layout.drives)
        return cls(layout, rows, scatter, drive, coupling, direct, _live_loads(scatter, drive))

    @cached_property
    def _without_idle_loads(self) -> "ReducedNetwork":
        assert self.live is not None
        rows = self.live[:, :, None]
        columns = self.live[:, None]
        scatter = np.take_along_axis(np.take_along_axis(self.scatter, rows, axis=1), columns, axis=2)
        drive = np.take_along_axis(self.drive, rows, axis=1)
        coupling = np.take_along_axis(self.coupling, columns, axis=2)
        return replace(self, scatter=scatter, drive=drive, coupling=coupling, live=None)

    @property
    def compact(self) -> "ReducedNetwork":
        """The network with only the live loads at each frequency. `on_live_loads` selects its reflections."""
        return self if self.live is None else self._without_idle_loads

    def on_live_loads(self, values: ComplexArray) -> ComplexArray:
        """Select from values (batch, frequency, load) those of the loads that `compact` has."""
        if self.live is None:
            return values
        full_shape = (len(values), *self.drive.shape[:2])
        return np.take_along_axis(np.broadcast_to(values, full_shape), self.live[None], axis=2)

    @property
    def load_count(self) -> int:
        """The number of loaded ports."""
        return int(self.scatter.shape[-1])

    @property
    def output_size(self) -> int:
        """The number of outputs that a design has at one frequency, under all drives together."""
        return self.layout.output_count * self.layout.drive_count

    def _system_matrix(self, reflection: ComplexArray) -> ComplexArray:
        """Return I - R·S_PP, shaped (batch, frequency, load, load)."""
        matrix = -reflection[..., None] * self.scatter
        diagonal = np.einsum("...mm->...m", matrix)
        diagonal += 1
        return matrix

    def outputs(self, reflection: ComplexArray) -> ComplexArray:
        """Return the outputs (batch, frequency, output, drive) for reflections (batch, frequency, load)."""
        if self.live is not None:
            return self.compact.outputs(self.on_live_loads(reflection))
        waves = np.linalg.solve(self._system_matrix(reflection), reflection[..., None] * self.drive)
        return self.direct + self.coupling @ waves

    def powers(self, reflection: ComplexArray) -> FloatArray:
        """Return the layout's powers (batch, frequency, power, drive) for reflections (batch, frequency, load)."""
        return self.layout.powers(self.outputs(reflection))

    def respond(self, reflection: ComplexArray) -> ReducedSolution:
        """Solve for reflections (batch, frequency, load). One inversion gives the outputs and all their derivatives."""
        inverse = np.linalg.inv(self._system_matrix(reflection))
        waves = inverse @ (reflection[..., None] * self.drive)
        return ReducedSolution(
            outputs=self.direct + self.coupling @ waves,
            outgoing=self.drive + self.scatter @ waves,
            influence=self.coupling @ inverse,
            between_loads=self.scatter @ inverse,
        )
