"""The interface of embedded patterns, whether they are held as currents, as samples or as points."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from reactenna.basics.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from reactenna.network.directions import Directions

if TYPE_CHECKING:
    import xarray as xr

# Only wires far apart over soil reach this order of quadrature. What it misses of their fringes averages out.
_MAX_QUADRATURE_ORDER = 401
# Real ground makes a pattern change fast near the horizon, however small the antenna is.
_MIN_THETA_NODES_OVER_GROUND = 32
# This bounds the memory that a sum over the sphere takes.
_DIRECTIONS_AT_ONCE = 4096


class Patterns(ABC):
    """The embedded patterns of an antenna: the far field of a unit wave into each port, with all others matched.

    A field is (Eθ, Eφ), scaled so that its squared magnitude is realized gain. Time goes as exp(+jωt), and the phase is
    referred to the origin. In every method, `frequency` is an index into the network's frequencies.

    Attributes:
        form: The name under which network.nc records the subclass.
        conserve_power: False for an idealization that promises no balance of power.
        over_ground: Whether the field is zero below the horizon.
        by_frequency: The names of the subclass's arrays whose first axis is frequency.
    """

    form: ClassVar[str]
    conserve_power: ClassVar[bool] = True
    over_ground: bool = False
    by_frequency: ClassVar[tuple[str, ...]]

    @property
    def is_whole(self) -> bool:
        """Whether the field is known in every direction."""
        return True

    @abstractmethod
    def fields(self, frequency: int, directions: Directions, waves: ComplexArray | None = None) -> ComplexArray:
        """Return each port's field, shaped (port, direction, θφ).

        With `waves` (port, case) incident on the ports, return the field of each case instead.
        """

    @abstractmethod
    def harmonics(self, frequency: int) -> int:
        """Return the highest angular harmonic that matters in a pattern, which sets how finely to sample it."""

    @abstractmethod
    def mixed(self, waves: ComplexArray) -> Self:
        """Return the patterns of new ports, which send `waves` (frequency, port, new port) into the present ones."""

    @abstractmethod
    def to_dataset(self) -> "xr.Dataset":
        """Return the variables that stand for these patterns in network.nc."""

    @classmethod
    @abstractmethod
    def from_dataset(cls, dataset: "xr.Dataset") -> Self:
        """Return the patterns that `to_dataset` stored."""

    def of_ports(self, which: slice | IntArray, frequency_count: int, port_count: int) -> Self:
        """Return the patterns of the ports with these indices. The two counts are those of the whole network."""
        selection = np.eye(port_count, dtype=complex)[:, which]
        return self.mixed(np.tile(selection, (frequency_count, 1, 1)))

    def behind(self, first: Self, waves: ComplexArray) -> Self:
        """Return these patterns with one more put before them.

        The new one is the single pattern of `first`, plus the field of `waves` (frequency, port) into these ports.
        """
        raise NotImplementedError

    def at(self, indices: IntArray) -> Self:
        """Return the patterns at the frequencies with these indices."""
        selected = {name: getattr(self, name)[indices] for name in self.by_frequency}
        return replace(self, **selected)  # type: ignore[type-var]

    def covers(self, directions: Directions) -> BoolArray:
        """Return, for each direction, whether the field is known there and can be other than zero."""
        return directions.theta <= (90 if self.over_ground else 180)

    def wire_currents(self) -> ComplexArray | None:
        """Return the current at each segment's centre for a unit wave into each port, or None if there are no wires.

        It is in r.m.s. amperes, shaped (frequency, segment, port).
        """
        return None

    def quadrature(self, frequency: int) -> tuple[Directions, FloatArray]:
        """Return directions and weights that average a product of two patterns over the sphere.

        The rule is Gauss and Legendre's in cos θ, with equal steps in φ. The weights sum to 1, or to 1/2 over ground.
        """
        order = min(self.harmonics(frequency) + 1, _MAX_QUADRATURE_ORDER)
        if self.over_ground:
            nodes, weights = np.polynomial.legendre.leggauss(max(order, _MIN_THETA_NODES_OVER_GROUND))
            cos_theta = (nodes + 1) / 2
            weights = weights / 2
        else:
            cos_theta, weights = np.polynomial.legendre.leggauss(order)
        phi = np.arange(2 * order) * 180 / order
        directions = Directions.grid(np.degrees(np.arccos(cos_theta)), phi)
        return directions, np.repeat(weights, len(phi)) / (2 * len(phi))

    def overlap(self, frequency: int) -> ComplexArray:
        """Return the matrix G (port, port) for which aᴴGa is the power that incident waves a radiate."""
        return self._power_matrix(frequency, lambda directions: self.fields(frequency, directions))

    def into_ground(self, frequency: int) -> ComplexArray:
        """Return the matrix (port, port) for the power that the radiated waves carry into lossy ground.

        The near field loses more there, which this leaves out. With no such loss, it is a single 0 that broadcasts.
        """
        return np.zeros((1, 1), dtype=complex)

    def _power_matrix(self, frequency: int, fields_toward: Callable[[Directions], ComplexArray]) -> ComplexArray:
        """Return the mean over the sphere of Eᵢ*·Eⱼ, shaped (port, port), for fields (port, direction, θφ)."""
        directions, weights = self.quadrature(frequency)
        total = np.zeros((1, 1), dtype=complex)
        for first in range(0, len(directions), _DIRECTIONS_AT_ONCE):
            batch = slice(first, first + _DIRECTIONS_AT_ONCE)
            weighted = fields_toward(directions[batch]) * np.sqrt(weights[batch])[:, None]
            by_port = weighted.reshape(len(weighted), -1)
            total = total + by_port.conj() @ by_port.T
        return total


def harmonics_within(electrical_radius: float) -> int:
    """Return the highest spherical harmonic radiated from within a sphere of this ka, to about six digits of power."""
    return int(electrical_radius + 4 * electrical_radius ** (1 / 3) + 3)
