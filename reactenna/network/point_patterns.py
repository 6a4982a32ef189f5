"""Embedded patterns of isotropic point sources, polarized along θ."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray
from reactenna.network.directions import Directions
from reactenna.network.patterns import Patterns, harmonics_within

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class PointPatterns(Patterns):
    """Patterns that are array factors: Eθ = Σ strength·exp(+jk r̂·point), and Eφ = 0.

    Attributes:
        frequencies: The frequencies in Hz.
        points: Where the sources are, shaped (point, xyz), in metres.
        strengths: Each source's field for a unit wave into each port, shaped (frequency, point, port).
    """

    form = "points"
    by_frequency = ("frequencies", "strengths")
    conserve_power = False

    frequencies: FloatArray
    points: FloatArray
    strengths: ComplexArray

    def _wavenumber(self, frequency: int) -> float:
        return float(2 * np.pi * self.frequencies[frequency] / LIGHT_SPEED)

    def fields(self, frequency: int, directions: Directions, waves: ComplexArray | None = None) -> ComplexArray:
        """Return the array factor of each port, or of each case of `waves`, shaped (port, direction, θφ)."""
        strengths = self.strengths[frequency] if waves is None else self.strengths[frequency] @ waves
        radial, _, _ = directions.basis()
        along_theta = strengths.T @ np.exp(1j * self._wavenumber(frequency) * self.points @ radial.T)
        return np.stack([along_theta, np.zeros_like(along_theta)], axis=-1)

    def overlap(self, frequency: int) -> ComplexArray:
        """Return the overlap matrix (port, port) in closed form: two points at a distance d overlap by sin kd / kd."""
        distances = np.linalg.norm(self.points[:, None] - self.points, axis=-1)
        between_points = np.sinc(self._wavenumber(frequency) * distances / np.pi)
        strengths = self.strengths[frequency]
        return np.asarray(strengths.conj().T @ between_points @ strengths)

    def harmonics(self, frequency: int) -> int:
        """Return the highest harmonic of the sphere around the points' bounding box."""
        diagonal = float(np.linalg.norm(np.ptp(self.points, axis=0)))
        return harmonics_within(self._wavenumber(frequency) * diagonal / 2)

    def mixed(self, waves: ComplexArray) -> Self:
        """Return the patterns of new ports, which send `waves` (frequency, port, new port) into the present ones."""
        return replace(self, strengths=self.strengths @ waves)

    def to_dataset(self) -> "xr.Dataset":
        """Return the points and their strengths as variables of network.nc."""
        import xarray as xr

        return xr.Dataset(
            {
                "point_position": (("point", "axis"), self.points, {"units": "m"}),
                "point_strength": (("frequency", "point", "port"), self.strengths, {"units": "1"}),
            }
        )

    @classmethod
    def from_dataset(cls, dataset: "xr.Dataset") -> Self:
        """Return the patterns that `to_dataset` stored."""
        return cls(dataset["frequency"].values, dataset["point_position"].values, dataset["point_strength"].values)
