"""Embedded patterns known on a grid of θ and φ, and interpolated between its samples."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, BoolArray, ComplexArray, FloatArray
from reactenna.network.directions import Directions
from reactenna.network.patterns import Patterns

if TYPE_CHECKING:
    import xarray as xr

_WIDEST_STEP = 45.001
_SLACK = 1e-3
# Of the field at the horizon. Exports write -100 dB and less for none.
_NO_FIELD = 1e-4


class _Axis:
    """Spline weights along one angle. A gap much wider than its neighbours is a hole, not a step.

    The last spline is carried on to the angle that it `reaches`.
    """

    def __init__(self, angles: FloatArray, degree: int, *, wraps: bool, reaches: float = -np.inf) -> None:
        self.count, self.degree, self.wraps, self.reaches = len(angles), degree, wraps, reaches
        gaps = np.diff(angles, append=angles[0] + 360 if wraps else np.inf)
        beside = np.stack([np.roll(gaps, 1), np.roll(gaps, -1)])
        neighbour = np.where(beside <= _WIDEST_STEP, beside, 0).max(axis=0)
        holes = np.flatnonzero((gaps > _WIDEST_STEP) | ((gaps > 2.01 * neighbour) & (neighbour > 0)))
        self.closed = not len(holes)
        first = 0 if self.closed else (holes[-1] + 1) % self.count
        order = np.roll(np.arange(self.count), -first)
        unwrapped = angles[order] + 360 * (order < first)
        cuts = np.sort((holes - first) % self.count)[:-1] + 1
        self.runs = list(zip(np.split(unwrapped, cuts), np.split(order, cuts), strict=True))
        if self.closed:
            self.runs = [(np.append(angles, angles[0] + 360), np.append(order, 0))]

    def _into(self, run: FloatArray, angles: FloatArray) -> FloatArray:
        return np.asarray((angles - run[0] + _SLACK) % 360 + run[0] - _SLACK) if self.wraps else angles

    def covers(self, angles: FloatArray) -> BoolArray:
        inside = [
            np.abs(self._into(run, angles) - (run[0] + run[-1]) / 2) <= np.ptp(run) / 2 + _SLACK for run, _ in self.runs
        ]
        return np.asarray(np.any(inside, axis=0))

    @cached_property
    def _splines(self) -> list[Any]:
        from scipy.interpolate import make_interp_spline

        return [
            make_interp_spline(
                run,
                np.eye(self.count)[members],
                min(self.degree, len(run) - 1),
                bc_type="periodic" if self.closed else None,
            )
            if len(run) > 1
            else None
            for run, members in self.runs
        ]

    def weights(self, angles: FloatArray) -> FloatArray:
        """(angle, sample); zero for an angle that is not covered."""
        weights = np.zeros((len(angles), self.count))
        for (run, members), spline in zip(self.runs, self._splines, strict=True):
            local = self._into(run, angles)
            last = max(run[-1], self.reaches) if members[-1] == self.count - 1 else run[-1]
            inside = (local >= run[0] - _SLACK) & (local <= last + _SLACK)
            weights[inside] = np.arange(self.count) == members[0] if spline is None else spline(local[inside])
        return weights


@dataclass(frozen=True)
class SampledPatterns(Patterns):
    """`samples` is (frequency, source, θ, φ, θφ), each referred to its own row of `origins`, where it is smoothest.

    `mixing` (frequency, source, port) makes the ports' patterns of the sources'.
    """

    form = "samples"
    by_frequency = ("frequencies", "samples", "mixing")

    frequencies: FloatArray
    theta: FloatArray
    phi: FloatArray
    samples: ComplexArray
    origins: FloatArray
    mixing: ComplexArray
    degree: int = 5

    @cached_property
    def _axes(self) -> tuple[_Axis, _Axis]:
        return _Axis(self.theta, self.degree, wraps=False), _Axis(self.phi, self.degree, wraps=True)

    @cached_property
    def over_ground(self) -> bool:  # type: ignore[override]
        """Whether there is no field below the horizon, as over a solver's infinite ground."""
        levels, below = np.abs(self.samples).max(axis=(0, 1, 3, 4)), self.theta > 90 + _SLACK
        return bool(below.any() and (~below).sum() > 1 and levels[below].max() < _NO_FIELD * levels[~below][-2:].max())

    @cached_property
    def _sky(self) -> _Axis:
        return _Axis(self.theta[self.theta <= 90 + _SLACK], self.degree, wraps=False, reaches=90)

    def _theta_weights(self, angles: FloatArray) -> FloatArray:
        if not self.over_ground:
            return self._axes[0].weights(angles)
        # A spline would ring at the step to zero.
        return np.pad(self._sky.weights(angles), ((0, 0), (0, len(self.theta) - self._sky.count)))

    @property
    def is_whole(self) -> bool:
        return self._axes[1].closed and len(self._axes[0].runs) == 1 and bool(np.ptp(self.theta) > 179)

    def covers(self, directions: Directions) -> BoolArray:
        return self._axes[0].covers(directions.theta) & self._axes[1].covers(directions.phi)

    def fields(self, frequency: int, directions: Directions, waves: ComplexArray | None = None) -> ComplexArray:
        samples = self.samples[frequency]
        fields = np.empty((len(samples), len(directions), 2), dtype=complex)
        thetas, rows = np.unique(directions.theta, return_inverse=True)
        phis, columns = np.unique(directions.phi, return_inverse=True)
        along_phi = self._axes[1].weights(phis)
        # Real weights on complex samples go fastest as real numbers.
        flat = np.ascontiguousarray(samples).view(float).reshape(len(samples), len(self.theta), -1)
        for first in range(0, len(thetas), 32):
            rings = self._theta_weights(thetas[first : first + 32]) @ flat
            for row in range(rings.shape[1]):
                which = np.flatnonzero(rows == first + row)
                fields[:, which] = (along_phi[columns[which]] @ rings[:, row].reshape(len(samples), -1, 4)).view(
                    complex
                )
        wavenumber = 2 * np.pi * self.frequencies[frequency] / LIGHT_SPEED
        fields *= np.exp(1j * wavenumber * (self.origins @ directions.basis()[0].T))[..., None]
        mixing = self.mixing[frequency] if waves is None else self.mixing[frequency] @ waves
        return np.asarray(np.tensordot(mixing, fields, axes=(0, 0)))

    def harmonics(self, frequency: int) -> int:
        steps = np.concatenate([np.diff(self.theta), np.diff(self.phi), [90]])
        spread = np.linalg.norm(self.origins - self.origins.mean(axis=0), axis=1).max()
        # Exports are sampled several times finer than they need be.
        return int(
            min(90 / max(steps.min(), 1) + 2 * np.pi * spread * self.frequencies[frequency] / LIGHT_SPEED + 4, 400)
        )

    def roughness(self) -> float:
        """An estimate of the interpolation's error over the peak: how far a cubic spline differs."""
        theta, phi = (
            (angles[1:] + angles[:-1]) / 2 if len(angles) > 1 else angles for angles in (self.theta, self.phi)
        )
        between = Directions.grid(theta[:: -(-len(theta) // 15)], phi[:: -(-len(phi) // 30)])
        fine, coarse = (patterns.fields(-1, between) for patterns in (self, replace(self, degree=3)))
        return float(np.abs(fine - coarse).max() / max(np.abs(fine).max(), 1e-30))

    def mixed(self, waves: ComplexArray) -> Self:
        return replace(self, mixing=self.mixing @ waves)

    def behind(self, first: Self, waves: ComplexArray) -> Self:
        mixing = np.pad(self.mixing, ((0, 0), (1, 0), (1, 0)))
        mixing[:, :1, :1], mixing[:, 1:, :1] = first.mixing, self.mixing @ waves[..., None]
        samples, origins = np.hstack([first.samples, self.samples]), np.vstack([first.origins, self.origins])
        return replace(self, samples=samples, origins=origins, mixing=mixing)

    def to_dataset(self) -> "xr.Dataset":
        import xarray as xr

        ratio, degrees = {"units": "1"}, {"units": "degree"}
        return xr.Dataset(
            {
                "sample": (("frequency", "source", "sample_theta", "sample_phi", "polarization"), self.samples, ratio),
                "sample_origin": (("source", "axis"), self.origins, {"units": "m"}),
                "sample_mixing": (("frequency", "source", "port"), self.mixing, ratio),
            },
            {"sample_theta": ("sample_theta", self.theta, degrees), "sample_phi": ("sample_phi", self.phi, degrees)},
        )

    @classmethod
    def from_dataset(cls, dataset: "xr.Dataset") -> Self:
        names = ("frequency", "sample_theta", "sample_phi", "sample", "sample_origin", "sample_mixing")
        frequencies, theta, phi, samples, origins, mixing = (dataset[name].values for name in names)
        return cls(frequencies, theta, phi, samples, origins, mixing)
