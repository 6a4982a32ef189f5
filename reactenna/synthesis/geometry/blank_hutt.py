"""What one full solution predicts of an array with its elements moved, by Blank and Hutt (2005).

Both of their models have an unknown w for each port, with incident waves P·w, outgoing waves Q·w and fields E·w.
"""

from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray, IntArray
from reactenna.network.multiport import Multiport, port_matrices
from reactenna.synthesis.geometry.move_limits import MoveLimits
from reactenna.synthesis.problem.layout import Layout, wanted_fields
from reactenna.synthesis.problem.scenario import Scenario

# In radians: how near two resonant dipoles must be for the phase, and the magnitude, of their coupling to level off.
_NEAR_FOR_PHASE = 0.9
_NEAR_FOR_MAGNITUDE = 1.6
# A component of the field that is this share of the other is rounding noise, and is left out.
_NEGLIGIBLE_COMPONENT = 1e-9


@dataclass(frozen=True)
class MovingArray:
    """What stays the same from one full solution of an array to the next.

    Attributes:
        elements: The index of each port's element.
        components: The indices of the components of the field that are not zero.
    """

    move_limits: MoveLimits
    scenarios: tuple[Scenario, ...]
    elements: IntArray
    components: IntArray

    @classmethod
    def of(cls, move_limits: MoveLimits, scenarios: tuple[Scenario, ...], network: Multiport) -> "MovingArray":
        """Return the array of which `network` is any one solution."""
        peaks = np.abs(wanted_fields(network, scenarios)).max(axis=(0, 1, 2), initial=0)
        components = np.flatnonzero(peaks >= _NEGLIGIBLE_COMPONENT * peaks.max(initial=0))
        return cls(move_limits, scenarios, network.ports - 1, components)


class FrozenPatterns:
    """Version 1, in which w is the incident waves. S stays as it is, and each embedded pattern moves with its element.

    Attributes:
        network: The full solution.
        moves: Where the elements were for it, (coordinate,) in radians.
        patterns: E there, (frequency, field, port). A *field* is one component in one direction.
        pattern_slopes: What has been learnt of how E changes beyond its phase, (coordinate, frequency, field, port).
        wavenumbers: That of each frequency, over that of the centre.
        wave_vectors: The phase of each field per radian by which its source shifts, (frequency, field, xyz).
        moving_ports: The index of the port that each coordinate moves.
    """

    def __init__(self, array: MovingArray, network: Multiport, moves: FloatArray) -> None:
        self.array = array
        self.network = network
        self.moves = moves
        self.layout = Layout(network, array.scenarios, len(array.components))
        self.wavenumbers = 2 * np.pi * network.frequencies / LIGHT_SPEED / array.move_limits.wavenumber
        toward_fields = np.repeat(self.layout.directions.basis()[0], len(array.components), axis=0)
        self.wave_vectors = self.wavenumbers[:, None, None] * toward_fields
        fields = wanted_fields(network, array.scenarios)[..., array.components]
        self.patterns: ComplexArray = fields.reshape(*fields.shape[:2], -1).swapaxes(1, 2)
        self.pattern_slopes: ComplexArray | None = None
        self.moving_ports = np.searchsorted(array.elements, array.move_limits.elements)

    def matrices(self, moves: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """Return P and Q for moves (batch, coordinate), each shaped (batch or 1, frequency, port, port)."""
        return np.eye(len(self.network.ports), dtype=complex)[None, None], self.network.s[None]

    def matrix_slopes(self, moves: FloatArray) -> ComplexArray | None:
        """Return the derivative that P and Q share, (batch, frequency, coordinate, port, port), if they have one."""
        return None

    def phase_factors(self, moves: FloatArray) -> ComplexArray:
        """Return exp(jk·shift·û) for each element's shift from the solution, (batch, frequency, field, port)."""
        shifts = self.array.move_limits.shifts(moves - self.moves)[:, self.array.elements]
        angles = self.wave_vectors @ shifts.swapaxes(1, 2)[:, None]
        # This is quicker than the complex exponential.
        factors = np.empty(angles.shape, dtype=complex)
        factors.real = np.cos(angles)
        factors.imag = np.sin(angles)
        return factors

    def learnt_from(self, other: Self) -> Self:
        """Return this model corrected by a solution for other positions. Version 1 learns nothing."""
        return self


class MutualImpedances(FrozenPatterns):
    """Version 2, in which w is the currents on all elements, which the admittance matrix gives for any positions.

    The paper makes the admittances linear in the positions. They resonate, so here their inverse is modelled: each
    mutual impedance follows the spherical wave between its two elements. Only what that leaves, and the change in each
    element's pattern, is linear, with Broyden's updates.

    Attributes:
        couplings: Each impedance over its spherical wave, (frequency, port, port) in ohms.
        coupling_slopes: What has been learnt of their derivatives, with the coordinate as a first axis.
    """

    def __init__(self, array: MovingArray, network: Multiport, moves: FloatArray) -> None:
        super().__init__(array, network, moves)
        voltages, currents = port_matrices(network.s, network.reference_impedance)
        waves_per_current = np.linalg.inv(currents)
        self.patterns = self.patterns @ waves_per_current
        self.couplings = voltages @ waves_per_current / self._spherical_waves(moves[None])[0]
        self.coupling_slopes = np.zeros((array.move_limits.size, *self.couplings.shape), dtype=complex)

    def _offsets(self, moves: FloatArray) -> FloatArray:
        """Return where each port's element is from each other's, (batch, port, port, xyz) in radians."""
        places = self.array.move_limits.electrical_places(moves)[..., self.array.elements, :]
        return np.asarray(places[..., None, :] - places[..., None, :, :])

    def _squared_distances(self, offsets: FloatArray) -> FloatArray:
        """Return (kr)² between the elements at each frequency, (batch, frequency, port, port)."""
        at_centre = np.einsum("bpqa,bpqa->bpq", offsets, offsets)
        return np.asarray(at_centre[:, None] * self.wavenumbers[:, None, None] ** 2)

    def _spherical_waves(self, moves: FloatArray) -> ComplexArray:
        """Return exp(−jkr)/kr between the elements, softened nearby as the coupling of resonant dipoles is."""
        squares = self._squared_distances(self._offsets(moves))
        phases = np.sqrt(squares + _NEAR_FOR_PHASE**2)
        return np.asarray(np.exp(-1j * phases) / np.sqrt(squares + _NEAR_FOR_MAGNITUDE**2))

    def _impedances(self, moves: FloatArray) -> ComplexArray:
        """Return the impedance matrices, (batch, frequency, port, port) in ohms."""
        couplings = self.couplings + np.tensordot(moves - self.moves, self.coupling_slopes, 1)
        return np.asarray(couplings * self._spherical_waves(moves))

    def matrices(self, moves: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        z0 = self.network.reference_impedance
        impedances = self._impedances(moves)
        reference = z0 * np.eye(impedances.shape[-1])
        return (impedances + reference) / (2 * np.sqrt(z0)), (impedances - reference) / (2 * np.sqrt(z0))

    def matrix_slopes(self, moves: FloatArray) -> ComplexArray | None:
        offsets = self._offsets(moves)
        squares = self._squared_distances(offsets)
        # The derivative of an impedance by one component of its offset is this, times that component.
        decay = 1j / np.sqrt(squares + _NEAR_FOR_PHASE**2) + 1 / (squares + _NEAR_FOR_MAGNITUDE**2)
        per_offset = -self._impedances(moves) * decay
        per_offset *= self.wavenumbers[:, None, None] ** 2
        slopes = self.coupling_slopes.swapaxes(0, 1) * self._spherical_waves(moves)[:, :, None]
        # A coordinate moves one element, and so changes one row and one column.
        axes = self.array.move_limits.axes.tolist()
        for coordinate, port in enumerate(self.moving_ports.tolist()):
            along = offsets[:, None, port, :, axes[coordinate]]
            slopes[:, :, coordinate, port] += per_offset[:, :, port] * along
            slopes[:, :, coordinate, :, port] += per_offset[:, :, :, port] * along
        return np.asarray(slopes / (2 * np.sqrt(self.network.reference_impedance)))

    def learnt_from(self, other: Self) -> Self:
        """Return this model after Broyden's update (eq. 18), which makes it give the other's solution exactly.

        A model that has learnt nothing yet starts from what the other has.
        """
        step = other.moves - self.moves
        known = other if self.pattern_slopes is None else self
        pattern_slopes = known.pattern_slopes
        if pattern_slopes is None:
            pattern_slopes = np.zeros((len(step), *self.patterns.shape), dtype=complex)
        pattern_change = other.patterns / self.phase_factors(other.moves[None])[0] - self.patterns
        learnt = copy(self)
        learnt.coupling_slopes = _broyden(known.coupling_slopes, step, other.couplings - self.couplings)
        learnt.pattern_slopes = _broyden(pattern_slopes, step, pattern_change)
        return learnt


def _broyden(slopes: ComplexArray, step: FloatArray, change: ComplexArray) -> ComplexArray:
    """Return the slopes (coordinate, ...) nearest to these by which this step makes this change."""
    surprise = change - np.tensordot(step, slopes, 1)
    return np.asarray(slopes + np.multiply.outer(step / (step @ step + 1e-30), surprise))
