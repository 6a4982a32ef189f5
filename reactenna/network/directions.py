"""Directions in the far field, and the polarizations measured there.

Angles are in degrees: θ from +z, and φ from +x toward +y. A far field is a pair of phasors (Eθ, Eφ), with time as
exp(+jωt). In the shape of an array, `θφ` is the axis that holds this pair.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from reactenna.basics.arrays import BoolArray, ComplexArray, FloatArray, IntArray, squared
from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Angle, Spec, as_list, many

Polarization = Literal["total", "theta", "phi", "ludwig3_x", "ludwig3_y", "rhcp", "lhcp"]
MOST_DIRECTIONS = 20_000
# Two unit vectors whose dot product is above this differ only by rounding.
_SAME_DIRECTION_COSINE = 1 - 1e-12


@dataclass(frozen=True, eq=False)
class Directions:
    """A list of directions in degrees, with θ in [0, 180] and φ in [0, 360). Both arrays are shaped (direction,)."""

    theta: FloatArray
    phi: FloatArray

    @classmethod
    def of(cls, theta: ArrayLike, phi: ArrayLike) -> "Directions":
        """Return the directions at any angles, which are broadcast and flattened. A negative θ means φ + 180°."""
        polar, azimuth = (np.ravel(angles).astype(float) for angles in np.broadcast_arrays(theta, phi))
        polar = np.where(np.abs(polar) > 180, (polar + 180) % 360 - 180, polar)
        azimuth = np.where(polar < 0, azimuth + 180, azimuth)
        return cls(np.abs(polar), azimuth % 360)

    @classmethod
    def grid(cls, theta: ArrayLike, phi: ArrayLike) -> "Directions":
        """Return every pairing of these θ with these φ. φ changes fastest."""
        return cls.of(np.reshape(theta, (-1, 1)), np.reshape(phi, (1, -1)))

    @classmethod
    def joined(cls, parts: Iterable["Directions"]) -> "Directions":
        """Return several lists of directions as one, in their order. No lists give an empty one."""
        listed = [cls(np.zeros(0), np.zeros(0)), *parts]
        theta = np.concatenate([part.theta for part in listed])
        phi = np.concatenate([part.phi for part in listed])
        return cls(theta, phi)

    def __len__(self) -> int:
        return len(self.theta)

    def __getitem__(self, which: slice | BoolArray | IntArray) -> "Directions":
        return Directions(self.theta[which], self.phi[which])

    def name(self, index: int) -> str:
        """Return the angles of one direction in words, for a message."""
        return f"θ = {self.theta[index]:g}°, φ = {self.phi[index]:g}°"

    def basis(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the spherical unit vectors along r, θ and φ, each shaped (direction, xyz)."""
        theta = np.radians(self.theta)
        phi = np.radians(self.phi)
        sin_theta = np.sin(theta)
        cos_theta = np.cos(theta)
        sin_phi = np.sin(phi)
        cos_phi = np.cos(phi)
        return (
            np.column_stack([sin_theta * cos_phi, sin_theta * sin_phi, cos_theta]),
            np.column_stack([cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta]),
            np.column_stack([-sin_phi, cos_phi, np.zeros_like(phi)]),
        )


class DirectionGrid(Spec):
    """Every pairing of some θ with some φ. `{start, stop}` alone is a sector, sampled every degree."""

    theta: Annotated[tuple[Annotated[Angle, Field(ge=-180, le=180)], ...], Field(min_length=1), many(1)] = Field(
        description="Degrees from +z. A negative θ means φ + 180°."
    )
    phi: Annotated[tuple[Annotated[Angle, Field(ge=-720, le=720)], ...], Field(min_length=1), many(1)] = Field(
        description="Degrees from +x."
    )

    @model_validator(mode="after")
    def _not_too_many(self) -> "DirectionGrid":
        within_limit((self,))
        return self

    @property
    def directions(self) -> Directions:
        """The grid's directions as a flat list, in which φ changes fastest."""
        return Directions.grid(self.theta, self.phi)


def within_limit(grids: tuple[DirectionGrid, ...]) -> tuple[DirectionGrid, ...]:
    """Return the grids unchanged, or raise a `Mistake` if together they have too many directions."""
    count = sum(len(grid.theta) * len(grid.phi) for grid in grids)
    if count > MOST_DIRECTIONS:
        raise Mistake(f"{count:,} directions are over the limit of {MOST_DIRECTIONS:,}. Use larger steps.")
    return grids


DirectionList = Annotated[tuple[DirectionGrid, ...], BeforeValidator(as_list), AfterValidator(within_limit)]


def all_directions(grids: Iterable[DirectionGrid]) -> Directions:
    """Return the directions of several grids as one list, in their order."""
    return Directions.joined(grid.directions for grid in grids)


def includes(grids: Iterable[DirectionGrid], direction: DirectionGrid) -> bool:
    """Return whether the grids contain the first direction of `direction`. At a pole, every φ is the same one."""
    candidates, _, _ = all_directions(grids).basis()
    wanted, _, _ = direction.directions.basis()
    return bool(np.any(candidates @ wanted[0] > _SAME_DIRECTION_COSINE))


def polarized(fields: ComplexArray, directions: Directions, polarization: Polarization) -> ComplexArray:
    """Return one polarization's component of fields (..., direction, θφ), shaped (..., direction, 1).

    The component is E·p*, for the unit vector p below. For `total`, the fields come back whole.

        ludwig3_x   cos φ θ̂ - sin φ φ̂   Ludwig's third definition: x̂ at the zenith, carried down each meridian
        ludwig3_y   sin φ θ̂ + cos φ φ̂   the same for ŷ
        rhcp        (θ̂ - j φ̂) / √2      the IEEE's right hand: it turns clockwise, seen from behind the wave
        lhcp        (θ̂ + j φ̂) / √2
    """
    if polarization == "total":
        return fields
    cos_phi = np.cos(np.radians(directions.phi))
    sin_phi = np.sin(np.radians(directions.phi))
    root_half = np.sqrt(0.5)
    theta_weight, phi_weight = {
        "theta": (1, 0),
        "phi": (0, 1),
        "ludwig3_x": (cos_phi, -sin_phi),
        "ludwig3_y": (sin_phi, cos_phi),
        "rhcp": (root_half, 1j * root_half),
        "lhcp": (root_half, -1j * root_half),
    }[polarization]
    return np.asarray(fields[..., 0] * theta_weight + fields[..., 1] * phi_weight)[..., None]


def gain_of(fields: ComplexArray, directions: Directions, polarization: Polarization) -> FloatArray:
    """Return the linear gain (..., direction) in one polarization, of fields (..., direction, θφ) in root gain."""
    return np.asarray(squared(polarized(fields, directions, polarization)).sum(axis=-1))
