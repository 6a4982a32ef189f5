"""The patterns of isotropic points, polarized along θ."""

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
    """`strengths` is (frequency, point, port)."""

    form = "points"
    by_frequency = ("frequencies", "strengths")
    conserve_power = False

    frequencies: FloatArray
    points: FloatArray
    strengths: ComplexArray

    def _wavenumber(self, frequency: int) -> float:
        return float(2 * np.pi * self.frequencies[frequency] / LIGHT_SPEED)

    def fields(self, frequency: int, directions: Directions, waves: ComplexArray | None = None) -> ComplexArray:
        strengths = self.strengths[frequency] if waves is None else self.strengths[frequency] @ waves
        along_theta = strengths.T @ np.exp(1j * self._wavenumber(frequency) * self.points @ directions.basis()[0].T)
        return np.stack([along_theta, np.zeros_like(along_theta)], axis=-1)

    def overlap(self, frequency: int) -> ComplexArray:
        distances = np.linalg.norm(self.points[:, None] - self.points, axis=-1)
        strengths = self.strengths[frequency]
        return np.asarray(strengths.conj().T @ np.sinc(self._wavenumber(frequency) * distances / np.pi) @ strengths)

    def harmonics(self, frequency: int) -> int:
        return harmonics_within(self._wavenumber(frequency) * float(np.linalg.norm(np.ptp(self.points, axis=0))) / 2)

    def mixed(self, waves: ComplexArray) -> Self:
        return replace(self, strengths=self.strengths @ waves)

    def to_dataset(self) -> "xr.Dataset":
        import xarray as xr

        return xr.Dataset(
            {
                "point_position": (("point", "axis"), self.points, {"units": "m"}),
                "point_strength": (("frequency", "point", "port"), self.strengths, {"units": "1"}),
            }
        )

    @classmethod
    def from_dataset(cls, dataset: "xr.Dataset") -> Self:
        return cls(dataset["frequency"].values, dataset["point_position"].values, dataset["point_strength"].values)
