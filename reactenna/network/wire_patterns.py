"""Embedded patterns held as the wire currents that radiate them, which is exact in every direction."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, WAVE_IMPEDANCE, ComplexArray, FloatArray, IntArray
from reactenna.geometry.ground import Ground
from reactenna.network.directions import Directions
from reactenna.network.ground_reflection import even_reflection, uneven_reflection
from reactenna.network.patterns import Patterns, harmonics_within
from reactenna.network.radiated_power import mean_intensity

if TYPE_CHECKING:
    import xarray as xr

# Directions are taken in batches whose phase factors, one for each direction and segment, fit the processor's cache.
_PHASES_AT_ONCE = 250_000
_MIN_DIRECTIONS_AT_ONCE = 16
# With more squared harmonics than this for each segment, a sum over the sphere costs more than one over pairs.
_HARMONICS_PER_SEGMENT = 15
_MIRROR_IN_GROUND = np.array([1, 1, -1])


def _segment_integrals(cosine: FloatArray, half_length: float) -> ComplexArray:
    """Return ∫ f(u)·exp(j·cosine·u) du over a segment for f = 1, sin and cos, shaped (direction, 3).

    u = ks runs from -`half_length` to `half_length`, in radians. `cosine` is that of each direction from the wire.
    """
    of_constant = 2 * half_length * np.sinc(cosine * half_length / np.pi)
    of_forward_wave = half_length * np.sinc((cosine - 1) * half_length / np.pi)
    of_backward_wave = half_length * np.sinc((cosine + 1) * half_length / np.pi)
    of_sine = 1j * (of_forward_wave - of_backward_wave)
    return np.column_stack([of_constant, of_sine, of_forward_wave + of_backward_wave])


def _downward(sky: Directions) -> Directions:
    """Return the directions of the rays that the ground reflects into these."""
    return Directions(180 - sky.theta, sky.phi)


@dataclass(frozen=True)
class WirePatterns(Patterns):
    """The patterns of straight wires of equal segments, each carrying NEC's current A + B·sin ks + C·cos ks.

    s is the distance from the segment's centre, toward the wire's end.

    Attributes:
        frequencies: The frequencies in Hz.
        starts, ends: The wires' ends, each shaped (wire, xyz), in metres.
        counts: The number of segments of each wire.
        currents: A, B and C for a unit wave into each port, shaped (frequency, segment, ABC, port). They are scaled so
            that a segment's far field is the transverse part of its plain radiation integral over ks.
        ground: What lies below z = 0.
    """

    form = "currents"
    by_frequency = ("frequencies", "currents")

    frequencies: FloatArray
    starts: FloatArray
    ends: FloatArray
    counts: IntArray
    currents: ComplexArray
    ground: Ground

    @property
    def over_ground(self) -> bool:  # type: ignore[override]
        """Whether there is a ground, and so no field below the horizon."""
        return self.ground.present

    def wire_currents(self) -> ComplexArray:
        """Return the r.m.s. amperes at each segment's centre for a unit wave, shaped (frequency, segment, port)."""
        # At a centre the current is A + C, and the stored terms carry the factor -j·√(η/4π) of the radiation integral.
        at_centres = self.currents[:, :, 0] + self.currents[:, :, 2]
        return np.asarray(at_centres / (-1j * np.sqrt(WAVE_IMPEDANCE / (4 * np.pi))))

    @cached_property
    def _alike_wires(self) -> list[IntArray]:
        """The wires' indices, in groups that differ only in position and so share most of the work."""
        steps = (self.ends - self.starts) / self.counts[:, None]
        # Adding 0.0 turns -0.0 into 0.0, which `unique` would tell apart.
        rounded_steps = np.round(steps / np.abs(steps).max(), 11) + 0.0
        _, groups = np.unique(np.column_stack([rounded_steps, self.counts]), axis=0, return_inverse=True)
        return [np.flatnonzero(groups.ravel() == group) for group in range(groups.max() + 1)]

    def _free_space_fields(self, wavenumber: float, currents: ComplexArray, directions: Directions) -> ComplexArray:
        """Return the fields (case, direction, θφ) of currents (segment, ABC, case), with no ground."""
        radial, theta_unit, phi_unit = directions.basis()
        fields = np.zeros((len(directions), currents.shape[-1], 2), dtype=complex)
        first_segments = np.cumsum(self.counts) - self.counts
        for wires in self._alike_wires:
            count = int(self.counts[wires[0]])
            step = wavenumber * (self.ends[wires[0]] - self.starts[wires[0]]) / count
            length = float(np.linalg.norm(step))
            axis = step / length
            segments = (first_segments[wires, None] + np.arange(count)).ravel()
            group_currents = currents[segments].reshape(len(segments), -1)
            batch_size = max(_PHASES_AT_ONCE // max(group_currents.shape), _MIN_DIRECTIONS_AT_ONCE)
            for first in range(0, len(directions), batch_size):
                batch = slice(first, first + batch_size)
                cosine = radial[batch] @ axis
                # A segment's phase is that of its wire's start times that of its place along the wire.
                phase_of_wire = np.exp(1j * wavenumber * (radial[batch] @ self.starts[wires].T))
                phase_along_wire = np.exp(1j * length * np.outer(cosine, np.arange(count) + 0.5))
                phases = (phase_of_wire[:, :, None] * phase_along_wire[:, None, :]).reshape(len(cosine), -1)
                sums_by_term = (phases @ group_currents).reshape(len(cosine), 3, -1)
                along_axis = np.einsum("dt,dtp->dp", _segment_integrals(cosine, length / 2), sums_by_term)
                fields[batch, :, 0] += along_axis * (theta_unit[batch] @ axis)[:, None]
                fields[batch, :, 1] += along_axis * (phi_unit[batch] @ axis)[:, None]
        return fields.transpose(1, 0, 2)

    def fields(self, frequency: int, directions: Directions, waves: ComplexArray | None = None) -> ComplexArray:
        """Return the direct and the reflected field of each port, or of each case of `waves`: (port, direction, θφ)."""
        hertz = float(self.frequencies[frequency])
        wavenumber = 2 * np.pi * hertz / LIGHT_SPEED
        currents = self.currents[frequency] if waves is None else self.currents[frequency] @ waves
        if not self.ground.present:
            return self._free_space_fields(wavenumber, currents, directions)
        is_above = self.covers(directions)
        sky = directions[is_above]
        fields = np.zeros((currents.shape[-1], len(directions), 2), dtype=complex)
        fields[:, is_above] = self._free_space_fields(wavenumber, currents, sky)
        if self.ground.cliff or self.ground.radials:
            fields[:, is_above] += self._unevenly_reflected_fields(hertz, currents, sky)
        else:
            incident = self._free_space_fields(wavenumber, currents, _downward(sky))
            fields[:, is_above] += incident * even_reflection(self.ground, sky.theta, hertz)
        return fields

    def _unevenly_reflected_fields(self, hertz: float, currents: ComplexArray, sky: Directions) -> ComplexArray:
        """Return the reflected fields (case, direction, θφ) where each segment's ray meets a ground of its own."""
        wavenumber = 2 * np.pi * hertz / LIGHT_SPEED
        case_count = currents.shape[-1]
        fields = np.zeros((case_count, len(sky), 2), dtype=complex)
        radial, *transverse_units = _downward(sky).basis()
        currents_by_wire = np.split(currents, np.cumsum(self.counts)[:-1])
        for start, end, wire_currents in zip(self.starts, self.ends, currents_by_wire, strict=True):
            count = len(wire_currents)
            step = (end - start) / count
            length = float(np.linalg.norm(step))
            centres = start + np.outer(np.arange(count) + 0.5, step)
            integrals = _segment_integrals(radial @ step / length, wavenumber * length / 2)
            phases = np.exp(1j * wavenumber * radial @ centres.T)[..., None]
            reflected = phases * uneven_reflection(self.ground, sky, centres, hertz)
            for component, unit in enumerate(transverse_units):
                sums = reflected[..., component] @ wire_currents.reshape(count, -1)
                along_axis = np.einsum("dt,dtp->pd", integrals, sums.reshape(len(sky), 3, case_count))
                fields[..., component] += along_axis * (unit @ step / length)
        return fields

    def _as_short_currents(self, frequency: int) -> tuple[FloatArray, FloatArray, ComplexArray]:
        """Return the currents as Hertzian dipoles at each segment's Gauss points, in the form of `mean_intensity`."""
        wavenumber = 2 * np.pi * self.frequencies[frequency] / LIGHT_SPEED
        wire_of = np.repeat(np.arange(len(self.counts)), self.counts)
        number_in_wire = np.arange(len(wire_of)) - (np.cumsum(self.counts) - self.counts)[wire_of]
        steps = (wavenumber * (self.ends - self.starts) / self.counts[:, None])[wire_of]
        lengths = np.linalg.norm(steps, axis=1)
        nodes, weights = np.polynomial.legendre.leggauss(3 + int(lengths.max()))

        steps_from_start = number_in_wire[:, None] + (nodes + 1) / 2
        places = wavenumber * self.starts[wire_of, None] + steps_from_start[..., None] * steps[:, None]
        axes = np.repeat(steps / lengths[:, None], len(nodes), axis=0)
        from_centre = np.outer(lengths, nodes / 2)
        terms = np.stack([np.ones_like(from_centre), np.sin(from_centre), np.cos(from_centre)], axis=-1)
        moments = (terms * np.outer(lengths, weights / 2)[..., None]) @ self.currents[frequency]
        return places.reshape(-1, 3), axes, moments.reshape(len(axes), -1)

    def overlap(self, frequency: int) -> ComplexArray:
        """Return the overlap matrix (port, port), by a sum over the sphere or, if cheaper, over pairs of currents."""
        images_are_exact = self.ground.kind != "real" and not self.ground.cliff
        if not images_are_exact or self.harmonics(frequency) ** 2 < _HARMONICS_PER_SEGMENT * self.counts.sum():
            return super().overlap(frequency)
        places, axes, moments = self._as_short_currents(frequency)
        if not self.ground.present:
            return mean_intensity(places, axes, moments)
        places = np.vstack([places, places * _MIRROR_IN_GROUND])
        axes = np.vstack([axes, -axes * _MIRROR_IN_GROUND])
        moments = np.vstack([moments, moments])
        # The currents and their images radiate as much below the ground as above it.
        return mean_intensity(places, axes, moments) / 2

    def into_ground(self, frequency: int) -> ComplexArray:
        """Return the matrix (port, port) for the power of the downward waves that the soil does not reflect."""
        near_ground = self.ground.under_the_wires
        if near_ground != self.ground:
            # The currents know nothing of what shapes the far field alone, so that is taken to absorb the difference.
            as_solved = replace(self, ground=near_ground)
            return as_solved.overlap(frequency) + as_solved.into_ground(frequency) - self.overlap(frequency)
        if self.ground.kind != "real" or self.ground.radials:
            return super().into_ground(frequency)
        hertz = float(self.frequencies[frequency])
        wavenumber = 2 * np.pi * hertz / LIGHT_SPEED

        def transmitted(sky: Directions) -> ComplexArray:
            incident = self._free_space_fields(wavenumber, self.currents[frequency], _downward(sky))
            transmittance = 1 - np.abs(even_reflection(self.ground, sky.theta, hertz)) ** 2
            return np.asarray(incident * np.sqrt(np.maximum(transmittance, 0)))

        return self._power_matrix(frequency, transmitted)

    def harmonics(self, frequency: int) -> int:
        """Return the highest harmonic of a sphere around the wires and, over ground, their images."""
        points = np.vstack([self.starts, self.ends])
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        if self.ground.present:
            centre[2] = 0
        radius = np.linalg.norm(points - centre, axis=1).max()
        return harmonics_within(float(2 * np.pi * radius * self.frequencies[frequency] / LIGHT_SPEED))

    def mixed(self, waves: ComplexArray) -> Self:
        """Return the patterns of new ports, which send `waves` (frequency, port, new port) into the present ones."""
        return replace(self, currents=self.currents @ waves[:, None])

    def of_ports(self, which: slice | IntArray, frequency_count: int, port_count: int) -> Self:
        """Return the patterns of the ports with these indices."""
        return replace(self, currents=self.currents[..., which])

    def behind(self, first: Self, waves: ComplexArray) -> Self:
        """Return these patterns after that of `first`, to which the field of `waves` (frequency, port) is added."""
        leading = first.currents + self.mixed(waves[..., None]).currents
        return replace(self, currents=np.concatenate([leading, self.currents], axis=-1))

    def to_dataset(self) -> "xr.Dataset":
        """Return the wires, their currents and the ground as variables of network.nc."""
        import xarray as xr

        meaning = "A, B and C of A + B sin ks + C cos ks on each segment, scaled to give the embedded pattern"
        return xr.Dataset(
            {
                "current": (
                    ("frequency", "segment", "term", "port"),
                    self.currents,
                    {"units": "1", "long_name": meaning},
                ),
                "wire_start": (("wire", "axis"), self.starts, {"units": "m"}),
                "wire_end": (("wire", "axis"), self.ends, {"units": "m"}),
                "wire_segments": ("wire", self.counts, {"units": "1"}),
            },
            attrs={"ground": self.ground.model_dump_json()},
        )

    @classmethod
    def from_dataset(cls, dataset: "xr.Dataset") -> Self:
        """Return the patterns that `to_dataset` stored."""
        return cls(
            frequencies=dataset["frequency"].values,
            starts=dataset["wire_start"].values,
            ends=dataset["wire_end"].values,
            counts=dataset["wire_segments"].values,
            currents=dataset["current"].values,
            ground=Ground.model_validate_json(dataset.attrs["ground"]),
        )
