"""Embedded patterns as the currents that radiate them, which is exact in every direction."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray, IntArray
from reactenna.geometry.ground import Ground
from reactenna.network.directions import Directions
from reactenna.network.ground_reflection import even_reflection, uneven_reflection
from reactenna.network.patterns import Patterns, harmonics_within
from reactenna.network.radiated_power import mean_intensity

if TYPE_CHECKING:
    import xarray as xr

_PHASES_AT_ONCE = 250_000
# Beyond this many, squared, a sum over the sphere costs more than one over pairs of segments.
_HARMONICS_PER_SEGMENT = 15


def _segment_integrals(cosine: FloatArray, half: float) -> ComplexArray:
    """∫ f(u)·exp(j·cosine·u) du from -half to half for f = 1, sin and cos, as (direction, 3)."""
    below, above = (half * np.sinc((cosine + sign) * half / np.pi) for sign in (-1, 1))
    return np.column_stack([2 * half * np.sinc(cosine * half / np.pi), 1j * (below - above), below + above])


@dataclass(frozen=True)
class WirePatterns(Patterns):
    """Straight wires of equal segments, each carrying A + B·sin ks + C·cos ks about its centre.

    `currents` is (frequency, segment, ABC, port), in units that make the far field of a
    segment its plain radiation integral over ks.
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
        return self.ground.present

    @cached_property
    def _alike_wires(self) -> list[IntArray]:
        """Wires that differ only in position share most of the work."""
        steps = (self.ends - self.starts) / self.counts[:, None]
        shapes = np.column_stack([np.round(steps / np.abs(steps).max(), 11) + 0.0, self.counts])
        labels = np.unique(shapes, axis=0, return_inverse=True)[1].ravel()
        return [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]

    def _free_space_fields(self, wavenumber: float, currents: ComplexArray, directions: Directions) -> ComplexArray:
        radial, along_theta, along_phi = directions.basis()
        fields = np.zeros((len(directions), currents.shape[-1], 2), dtype=complex)
        firsts = np.cumsum(self.counts) - self.counts
        for wires in self._alike_wires:
            count = int(self.counts[wires[0]])
            step = wavenumber * (self.ends[wires[0]] - self.starts[wires[0]]) / count
            length = float(np.linalg.norm(step))
            axis = step / length
            members = currents[(firsts[wires, None] + np.arange(count)).ravel()].reshape(len(wires) * count, -1)
            chunk = max(_PHASES_AT_ONCE // max(members.shape), 16)
            for first in range(0, len(directions), chunk):
                part = slice(first, first + chunk)
                cosine = radial[part] @ axis
                of_wire = np.exp(1j * wavenumber * (radial[part] @ self.starts[wires].T))
                along_wire = np.exp(1j * length * np.outer(cosine, np.arange(count) + 0.5))
                phases = (of_wire[:, :, None] * along_wire[:, None, :]).reshape(len(cosine), -1)
                sums = (phases @ members).reshape(len(cosine), 3, -1)
                strength = np.einsum("dt,dtp->dp", _segment_integrals(cosine, length / 2), sums)
                fields[part, :, 0] += strength * (along_theta[part] @ axis)[:, None]
                fields[part, :, 1] += strength * (along_phi[part] @ axis)[:, None]
        return fields.transpose(1, 0, 2)

    def fields(self, frequency: int, directions: Directions, waves: ComplexArray | None = None) -> ComplexArray:
        hertz = float(self.frequencies[frequency])
        wavenumber = 2 * np.pi * hertz / LIGHT_SPEED
        currents = self.currents[frequency] if waves is None else self.currents[frequency] @ waves
        if not self.ground.present:
            return self._free_space_fields(wavenumber, currents, directions)
        above = self.covers(directions)
        sky = directions[above]
        fields = np.zeros((currents.shape[-1], len(directions), 2), dtype=complex)
        fields[:, above] = self._free_space_fields(wavenumber, currents, sky)
        fields[:, above] += self._reflected_fields(hertz, currents, sky)
        return fields

    def _reflected_fields(self, hertz: float, currents: ComplexArray, sky: Directions) -> ComplexArray:
        wavenumber, downward = 2 * np.pi * hertz / LIGHT_SPEED, Directions(180 - sky.theta, sky.phi)
        if not (self.ground.cliff or self.ground.radials):
            fields = self._free_space_fields(wavenumber, currents, downward)
            return fields * even_reflection(self.ground, sky.theta, hertz)
        # Each segment's ray meets the ground at a place of its own.
        fields = np.zeros((currents.shape[-1], len(sky), 2), dtype=complex)
        radial, *across = downward.basis()
        for start, end, own in zip(self.starts, self.ends, np.split(currents, np.cumsum(self.counts)), strict=False):
            step = (end - start) / len(own)
            centres, length = start + np.outer(np.arange(len(own)) + 0.5, step), float(np.linalg.norm(step))
            integrals = _segment_integrals(radial @ step / length, wavenumber * length / 2)
            phases = np.exp(1j * wavenumber * radial @ centres.T)[..., None]
            phases = phases * uneven_reflection(self.ground, sky, centres, hertz)
            for component, unit in enumerate(across):
                sums = (phases[..., component] @ own.reshape(len(own), -1)).reshape(len(sky), 3, own.shape[-1])
                fields[..., component] += np.einsum("dt,dtp->pd", integrals, sums) * (unit @ step / length)
        return fields

    def overlap(self, frequency: int) -> ComplexArray:
        is_even = self.ground.kind != "real" and not self.ground.cliff
        if not is_even or self.harmonics(frequency) ** 2 < _HARMONICS_PER_SEGMENT * self.counts.sum():
            return super().overlap(frequency)
        wavenumber, owner = 2 * np.pi * self.frequencies[frequency] / LIGHT_SPEED, np.arange(len(self.counts))
        steps, owner = wavenumber * (self.ends - self.starts) / self.counts[:, None], np.repeat(owner, self.counts)
        lengths = np.linalg.norm(steps, axis=1)[owner]
        nodes, weights = np.polynomial.legendre.leggauss(3 + int(lengths.max()))
        within = np.arange(len(owner)) - (np.cumsum(self.counts) - self.counts)[owner]
        shares, offsets = within[:, None] + (nodes + 1) / 2, np.outer(lengths, nodes / 2)
        places = (wavenumber * self.starts[owner, None] + shares[..., None] * steps[owner, None]).reshape(-1, 3)
        shapes = np.stack([np.ones_like(offsets), np.sin(offsets), np.cos(offsets)], axis=-1)
        moments = ((shapes * np.outer(lengths, weights / 2)[..., None]) @ self.currents[frequency]).reshape(
            len(places), -1
        )
        axes = np.repeat(steps[owner] / lengths[:, None], len(nodes), axis=0)
        if not self.ground.present:
            return mean_intensity(places, axes, moments)
        mirror = np.array([1, 1, -1])
        with_images = np.vstack([places, places * mirror]), np.vstack([axes, -axes * mirror]), np.vstack([moments] * 2)
        return mean_intensity(*with_images) / 2

    def into_ground(self, frequency: int) -> ComplexArray:
        if (near := self.ground.under_the_wires) != self.ground:
            # The currents know nothing of what shapes the far field alone, so that is taken to absorb the difference.
            plain = replace(self, ground=near)
            return plain.overlap(frequency) + plain.into_ground(frequency) - self.overlap(frequency)
        if self.ground.kind != "real" or self.ground.radials:
            return super().into_ground(frequency)
        hertz = float(self.frequencies[frequency])

        def transmitted(sky: Directions) -> ComplexArray:
            downward = Directions(180 - sky.theta, sky.phi)
            fields = self._free_space_fields(2 * np.pi * hertz / LIGHT_SPEED, self.currents[frequency], downward)
            return np.asarray(
                fields * np.sqrt(np.maximum(1 - np.abs(even_reflection(self.ground, sky.theta, hertz)) ** 2, 0))
            )

        return self._power_matrix(frequency, transmitted)

    def harmonics(self, frequency: int) -> int:
        points = np.vstack([self.starts, self.ends])
        centre = (points.min(axis=0) + points.max(axis=0)) / 2 * [1, 1, not self.ground.present]
        radius = np.linalg.norm(points - centre, axis=1).max()
        return harmonics_within(float(2 * np.pi * radius * self.frequencies[frequency] / LIGHT_SPEED))

    def mixed(self, waves: ComplexArray) -> Self:
        return replace(self, currents=self.currents @ waves[:, None])

    def of_ports(self, which: slice | IntArray, frequency_count: int, port_count: int) -> Self:
        return replace(self, currents=self.currents[..., which])

    def behind(self, first: Self, waves: ComplexArray) -> Self:
        own = first.currents + self.mixed(waves[..., None]).currents
        return replace(self, currents=np.concatenate([own, self.currents], axis=-1))

    def to_dataset(self) -> "xr.Dataset":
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
        arrays = (dataset[name].values for name in ("frequency", "wire_start", "wire_end", "wire_segments", "current"))
        frequencies, starts, ends, counts, currents = arrays
        return cls(frequencies, starts, ends, counts, currents, Ground.model_validate_json(dataset.attrs["ground"]))
