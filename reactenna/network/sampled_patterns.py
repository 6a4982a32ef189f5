"""Embedded patterns known on a grid of θ and φ, and interpolated between its samples."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, BoolArray, ComplexArray, FloatArray
from reactenna.network.angle_splines import ANGLE_SLACK, AngleSpline
from reactenna.network.directions import Directions
from reactenna.network.patterns import Patterns

if TYPE_CHECKING:
    import xarray as xr

# A field under this share of that at the horizon is none: exports write -100 dB and less for it.
_NO_FIELD = 1e-4
# This bounds the memory that interpolation takes.
_THETAS_AT_ONCE = 32
# This bounds the cost of a sum over the sphere, for origins that lie very far apart.
_MAX_HARMONIC = 400
# About this many θ and φ between the samples are enough to estimate the error of interpolation.
_TRIAL_THETAS = 15
_TRIAL_PHIS = 30


def _midpoints(angles: FloatArray, max_count: int) -> FloatArray:
    """Return up to `max_count` evenly spread angles that lie halfway between samples. A lone sample stands as it is."""
    halfway = (angles[1:] + angles[:-1]) / 2 if len(angles) > 1 else angles
    return halfway[:: math.ceil(len(halfway) / max_count)]


@dataclass(frozen=True)
class SampledPatterns(Patterns):
    """Patterns that are weighted sums of sampled ones, which are called their sources.

    Attributes:
        frequencies: The frequencies in Hz.
        theta, phi: The rising angles of the grid, in degrees.
        samples: The sources' fields, shaped (frequency, source, θ, φ, θφ). The phase of each is referred to the
            source's own origin, about which it is smoothest.
        origins: Those phase origins, shaped (source, xyz), in metres.
        mixing: The weight of each source in each port's pattern, shaped (frequency, source, port).
        degree: The degree of the interpolating splines.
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
    def _theta_spline(self) -> AngleSpline:
        return AngleSpline(self.theta, self.degree, wraps=False)

    @cached_property
    def _phi_spline(self) -> AngleSpline:
        return AngleSpline(self.phi, self.degree, wraps=True)

    @cached_property
    def _sky_spline(self) -> AngleSpline:
        return AngleSpline(self.theta[self.theta <= 90 + ANGLE_SLACK], self.degree, wraps=False, extends_to=90)

    @cached_property
    def over_ground(self) -> bool:  # type: ignore[override]
        """Whether there are samples below the horizon and none has a field, as over a solver's infinite ground."""
        is_below = self.theta > 90 + ANGLE_SLACK
        if not is_below.any() or (~is_below).sum() < 2:
            return False
        peak_by_theta = np.abs(self.samples).max(axis=(0, 1, 3, 4))
        # The last two rings are taken, since a horizontal antenna has a null on the horizon itself.
        at_horizon = peak_by_theta[~is_below][-2:].max()
        return bool(peak_by_theta[is_below].max() < _NO_FIELD * at_horizon)

    def _theta_weights(self, angles: FloatArray) -> FloatArray:
        """Return the weight of each sampled θ at these angles, shaped (angle, θ)."""
        if not self.over_ground:
            return self._theta_spline.weights(angles)
        # A spline through the horizon would ring at the step to zero.
        rings_below = len(self.theta) - self._sky_spline.sample_count
        return np.pad(self._sky_spline.weights(angles), ((0, 0), (0, rings_below)))

    @property
    def is_whole(self) -> bool:
        """Whether the samples go from pole to pole and all the way round, with no hole."""
        return self._phi_spline.is_full_circle and self._theta_spline.is_unbroken and bool(np.ptp(self.theta) > 179)

    def covers(self, directions: Directions) -> BoolArray:
        """Return, for each direction, whether it lies among the samples."""
        return self._theta_spline.covers(directions.theta) & self._phi_spline.covers(directions.phi)

    def _interpolated(self, frequency: int, directions: Directions) -> ComplexArray:
        """Return the sources' fields (source, direction, θφ), each still referred to its own origin."""
        samples = self.samples[frequency]
        source_count = len(samples)
        thetas, theta_index = np.unique(directions.theta, return_inverse=True)
        phis, phi_index = np.unique(directions.phi, return_inverse=True)
        phi_weights = self._phi_spline.weights(phis)
        # Real weights multiply complex samples fastest as real numbers, of which a direction has four.
        real_samples = np.ascontiguousarray(samples).view(float).reshape(source_count, len(self.theta), -1)

        fields = np.empty((source_count, len(directions), 2), dtype=complex)
        for first in range(0, len(thetas), _THETAS_AT_ONCE):
            rings = self._theta_weights(thetas[first : first + _THETAS_AT_ONCE]) @ real_samples
            for offset in range(rings.shape[1]):
                ring = rings[:, offset].reshape(source_count, -1, 4)
                on_ring = np.flatnonzero(theta_index == first + offset)
                fields[:, on_ring] = (phi_weights[phi_index[on_ring]] @ ring).view(complex)
        return fields

    def fields(self, frequency: int, directions: Directions, waves: ComplexArray | None = None) -> ComplexArray:
        """Return the field of each port, or of each case of `waves`, shaped (port, direction, θφ).

        Each source is interpolated, and then referred to the common origin by the factor exp(+jk r̂·origin).
        """
        fields = self._interpolated(frequency, directions)
        wavenumber = 2 * np.pi * self.frequencies[frequency] / LIGHT_SPEED
        radial, _, _ = directions.basis()
        fields *= np.exp(1j * wavenumber * (self.origins @ radial.T))[..., None]
        mixing = self.mixing[frequency] if waves is None else self.mixing[frequency] @ waves
        return np.asarray(np.tensordot(mixing, fields, axes=(0, 0)))

    def harmonics(self, frequency: int) -> int:
        """Return the highest harmonic that the grid holds, plus those that the spread of the origins adds."""
        steps = np.concatenate([np.diff(self.theta), np.diff(self.phi), [90]])
        # This is half of Nyquist's limit, since exports are sampled several times finer than they need be.
        of_grid = 90 / max(steps.min(), 1)
        spread = np.linalg.norm(self.origins - self.origins.mean(axis=0), axis=1).max()
        of_origins = 2 * np.pi * spread * self.frequencies[frequency] / LIGHT_SPEED
        return int(min(of_grid + of_origins + 4, _MAX_HARMONIC))

    def roughness(self) -> float:
        """Estimate the error of interpolation, as a share of the peak field, by how far a cubic spline differs.

        It is taken at the last frequency, where the patterns change fastest with angle.
        """
        between = Directions.grid(_midpoints(self.theta, _TRIAL_THETAS), _midpoints(self.phi, _TRIAL_PHIS))
        fields = self.fields(-1, between)
        by_cubic = replace(self, degree=3).fields(-1, between)
        return float(np.abs(fields - by_cubic).max() / max(np.abs(fields).max(), 1e-30))

    def mixed(self, waves: ComplexArray) -> Self:
        """Return the patterns of new ports, which send `waves` (frequency, port, new port) into the present ones."""
        return replace(self, mixing=self.mixing @ waves)

    def behind(self, first: Self, waves: ComplexArray) -> Self:
        """Return these patterns after that of `first`, to which the field of `waves` (frequency, port) is added."""
        mixing = np.pad(self.mixing, ((0, 0), (1, 0), (1, 0)))
        mixing[:, :1, :1] = first.mixing
        mixing[:, 1:, :1] = self.mixing @ waves[..., None]
        samples = np.hstack([first.samples, self.samples])
        origins = np.vstack([first.origins, self.origins])
        return replace(self, samples=samples, origins=origins, mixing=mixing)

    def to_dataset(self) -> "xr.Dataset":
        """Return the grid, the samples, their origins and their mixing as variables of network.nc."""
        import xarray as xr

        ratio = {"units": "1"}
        degrees = {"units": "degree"}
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
        """Return the patterns that `to_dataset` stored."""
        return cls(
            frequencies=dataset["frequency"].values,
            theta=dataset["sample_theta"].values,
            phi=dataset["sample_phi"].values,
            samples=dataset["sample"].values,
            origins=dataset["sample_origin"].values,
            mixing=dataset["sample_mixing"].values,
        )
