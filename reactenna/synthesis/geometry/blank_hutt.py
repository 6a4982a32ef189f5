"""What one full solution predicts of the antenna with its elements moved.

Both models have an unknown w for each port, with incident waves P·w, outgoing waves Q·w and fields E·w.
"""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray, IntArray
from reactenna.network.multiport import Multiport, port_matrices
from reactenna.synthesis.geometry.move_limits import MoveLimits
from reactenna.synthesis.problem.layout import Layout, wanted_fields
from reactenna.synthesis.problem.scenario import Scenario

# In radians: how near two elements must be for the phase, and the size, of their coupling to level off.
_NEAR_PHASE, _NEAR_SIZE = 0.9, 1.6


@dataclass(frozen=True)
class SurrogateInputs:
    """What stays the same from one solution to the next.

    `elements` has the element of each port, and `components` those of the field that are not zero.
    """

    move_limits: MoveLimits
    scenarios: tuple[Scenario, ...]
    elements: IntArray
    components: IntArray

    @classmethod
    def of(cls, move_limits: MoveLimits, scenarios: tuple[Scenario, ...], multiport: Multiport) -> "SurrogateInputs":
        sizes = np.abs(wanted_fields(multiport, scenarios)).max(axis=(0, 1, 2), initial=0)
        return cls(move_limits, scenarios, multiport.ports - 1, np.flatnonzero(sizes >= 1e-9 * sizes.max(initial=0)))


class FrozenPatterns:
    """Version 1: w is the incident waves. S stays as it is, and each embedded pattern moves with its element."""

    def __init__(self, inputs: SurrogateInputs, multiport: Multiport, moves: FloatArray) -> None:
        self.inputs, self.moves, self.multiport = inputs, moves, multiport
        self.layout = Layout(multiport, inputs.scenarios, len(inputs.components))
        move_limits, directions = inputs.move_limits, self.layout.directions
        self.relative = 2 * np.pi * multiport.frequencies / LIGHT_SPEED / move_limits.wavenumber
        # (frequency, field, xyz): the phase of a field per radian of shift.
        self.leads = self.relative[:, None, None] * np.repeat(directions.basis()[0], len(inputs.components), axis=0)
        fields = wanted_fields(multiport, inputs.scenarios)[..., inputs.components]
        self.patterns: ComplexArray = fields.reshape(*fields.shape[:2], -1).swapaxes(1, 2)
        self.pattern_rates: ComplexArray | None = None
        self.moving_ports = np.searchsorted(inputs.elements, move_limits.elements)

    def matrices(self, moves: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """P and Q, each (batch or 1, frequency, port, port)."""
        return np.eye(len(self.multiport.ports), dtype=complex)[None, None], self.multiport.s[None]

    def matrix_rates(self, moves: FloatArray) -> ComplexArray | None:
        """The derivative that P and Q share, (batch, frequency, coordinate, port, port), if they have one."""
        return None

    def phases(self, moves: FloatArray) -> ComplexArray:
        """(batch, frequency, field, port)."""
        shifts = self.inputs.move_limits.shifts(moves - self.moves)[:, self.inputs.elements]
        angles = self.leads @ shifts.swapaxes(1, 2)[:, None]
        phases = np.empty(angles.shape, dtype=complex)
        phases.real, phases.imag = np.cos(angles), np.sin(angles)
        return phases

    def learn(self, other: "FrozenPatterns") -> None:
        """Take in a solution for other positions."""


class AdmittanceModel(FrozenPatterns):
    """Version 2: w is the currents on all elements, which the admittance matrix gives for any position.

    The paper makes the admittances linear in the positions. They resonate, so here their inverse is
    modelled: each mutual impedance follows the spherical wave between its two elements, and only
    what that leaves, with the change in each element's own pattern, is linear, with Broyden's updates.
    """

    def __init__(self, inputs: SurrogateInputs, multiport: Multiport, moves: FloatArray) -> None:
        super().__init__(inputs, multiport, moves)
        voltages, currents = port_matrices(multiport.s, multiport.reference_impedance)
        per_current = np.linalg.inv(currents)
        self.patterns = self.patterns @ per_current
        self.couplings = voltages @ per_current / self._waves(moves[None])[0]
        self.coupling_rates = np.zeros((inputs.move_limits.size, *self.couplings.shape), dtype=complex)

    def _apart(self, moves: FloatArray) -> FloatArray:
        """From each element to each other, (batch, port, port, xyz), in radians."""
        move_limits = self.inputs.move_limits
        places = (move_limits.wavenumber * move_limits.start + move_limits.shifts(moves))[..., self.inputs.elements, :]
        return np.asarray(places[..., None, :] - places[..., None, :, :])

    def _squares(self, apart: FloatArray) -> FloatArray:
        return np.asarray(np.einsum("bpqa,bpqa->bpq", apart, apart)[:, None] * self.relative[:, None, None] ** 2)

    def _waves(self, moves: FloatArray) -> ComplexArray:
        """A spherical wave, softened nearby as the coupling of resonant dipoles is."""
        squares = self._squares(self._apart(moves))
        return np.asarray(np.exp(-1j * np.sqrt(squares + _NEAR_PHASE**2)) / np.sqrt(squares + _NEAR_SIZE**2))

    def _impedances(self, moves: FloatArray) -> ComplexArray:
        return np.asarray(
            (self.couplings + np.tensordot(moves - self.moves, self.coupling_rates, 1)) * self._waves(moves)
        )

    def matrices(self, moves: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        z0, impedances = self.multiport.reference_impedance, self._impedances(moves)
        reference = z0 * np.eye(impedances.shape[-1])
        return (impedances + reference) / (2 * np.sqrt(z0)), (impedances - reference) / (2 * np.sqrt(z0))

    def matrix_rates(self, moves: FloatArray) -> ComplexArray | None:
        squares, axes = self._squares(apart := self._apart(moves)), self.inputs.move_limits.axes
        by_square = -self._impedances(moves) * (1j / np.sqrt(squares + _NEAR_PHASE**2) + 1 / (squares + _NEAR_SIZE**2))
        by_square *= self.relative[:, None, None] ** 2
        rates = self.coupling_rates.swapaxes(0, 1) * self._waves(moves)[:, :, None]
        # A coordinate moves one element, and so changes one row and one column.
        for coordinate, (port, axis) in enumerate(zip(self.moving_ports.tolist(), axes.tolist(), strict=True)):
            offsets = apart[:, None, port, :, axis]
            rates[:, :, coordinate, port] += by_square[:, :, port] * offsets
            rates[:, :, coordinate, :, port] += by_square[:, :, :, port] * offsets
        return np.asarray(rates / (2 * np.sqrt(self.multiport.reference_impedance)))

    def learn(self, other: FrozenPatterns) -> None:
        """Broyden's update (eq. 18), starting from what either model has learnt."""
        assert isinstance(other, AdmittanceModel)
        step = other.moves - self.moves
        if self.pattern_rates is None:
            self.coupling_rates, self.pattern_rates = (
                other.coupling_rates.copy(),
                np.zeros((len(step), *self.patterns.shape), complex),
            )
            self.pattern_rates += 0 if other.pattern_rates is None else other.pattern_rates
        changes = (other.couplings - self.couplings, other.patterns / self.phases(other.moves[None])[0] - self.patterns)
        for rates, change in zip((self.coupling_rates, self.pattern_rates), changes, strict=True):
            rates += np.multiply.outer(step / (step @ step + 1e-30), change - np.tensordot(step, rates, 1))
