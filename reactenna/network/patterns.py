"""What every form of embedded patterns offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from reactenna.basics.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from reactenna.network.directions import Directions

if TYPE_CHECKING:
    import xarray as xr

# Only wires far apart over soil reach this. What it misses of their fringes averages out.
_HIGHEST_ORDER = 401


class Patterns(ABC):
    """The far field of each port with all others matched, scaled so that |field|² is realized gain."""

    form: ClassVar[str]
    # False for an idealization that promises no balance of power.
    conserve_power: ClassVar[bool] = True
    over_ground: bool = False
    # The arrays whose first axis is frequency.
    by_frequency: ClassVar[tuple[str, ...]]

    @property
    def is_whole(self) -> bool:
        """Whether the field is known in every direction."""
        return True

    @abstractmethod
    def fields(self, frequency: int, directions: Directions, waves: ComplexArray | None = None) -> ComplexArray:
        """Fields (port, direction, θφ) at the frequency with this index.

        With `waves` (port, case) incident on the ports, the field of each case instead.
        """

    @abstractmethod
    def harmonics(self, frequency: int) -> int:
        """The highest angular harmonic that matters in a pattern, which sets how finely to sample it."""

    @abstractmethod
    def mixed(self, waves: ComplexArray) -> Self:
        """The patterns of new ports, each sending `waves` (frequency, port, new port) into these."""

    @abstractmethod
    def to_dataset(self) -> "xr.Dataset":
        """All that `from_dataset` needs, to go into network.nc."""

    @classmethod
    @abstractmethod
    def from_dataset(cls, dataset: "xr.Dataset") -> Self: ...

    def of_ports(self, which: slice | IntArray, frequency_count: int, port_count: int) -> Self:
        """Those of some of the ports."""
        return self.mixed(np.tile(np.eye(port_count, dtype=complex)[:, which], (frequency_count, 1, 1)))

    def behind(self, first: Self, waves: ComplexArray) -> Self:
        """After one more port, which has the pattern of `first` and sends `waves` (frequency, port) into these."""
        raise NotImplementedError

    def at(self, indices: IntArray) -> Self:
        """At the frequencies with these indices."""
        return replace(self, **{name: getattr(self, name)[indices] for name in self.by_frequency})  # type: ignore[type-var]

    def covers(self, directions: Directions) -> BoolArray:
        """Where the field is known and can be other than zero."""
        return directions.theta <= (90 if self.over_ground else 180)

    def quadrature(self, frequency: int) -> tuple[Directions, FloatArray]:
        """Directions and weights that average a product of two patterns over the sphere."""
        order = min(self.harmonics(frequency) + 1, _HIGHEST_ORDER)
        # Real ground makes the pattern change fast near the horizon.
        nodes, weights = np.polynomial.legendre.leggauss(max(order, 32) if self.over_ground else order)
        if self.over_ground:
            nodes, weights = (nodes + 1) / 2, weights / 2
        directions = Directions.grid(np.degrees(np.arccos(nodes)), np.arange(2 * order) * 180 / order)
        return directions, np.repeat(weights, 2 * order) / (4 * order)

    def overlap(self, frequency: int) -> ComplexArray:
        """The matrix G for which aᴴGa is the power that incident waves a radiate."""
        return self._power_matrix(frequency, lambda directions: self.fields(frequency, directions))

    def into_ground(self, frequency: int) -> ComplexArray:
        """The same for the power that its waves carry into lossy ground. The near field loses more there."""
        return np.zeros((1, 1), dtype=complex)

    def _power_matrix(self, frequency: int, fields_toward: Callable[[Directions], ComplexArray]) -> ComplexArray:
        directions, weights = self.quadrature(frequency)
        total = np.zeros((1, 1), dtype=complex)
        for first in range(0, len(directions), 4096):
            part = slice(first, first + 4096)
            fields = fields_toward(directions[part]) * np.sqrt(weights[part])[:, None]
            flat = fields.reshape(len(fields), -1)
            total = total + flat.conj() @ flat.T
        return total


def harmonics_within(electrical_radius: float) -> int:
    """Harmonics that sources within ka of a centre radiate, to about six digits."""
    return int(electrical_radius + 4 * electrical_radius ** (1 / 3) + 3)
