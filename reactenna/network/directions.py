"""Directions in the far field, and the polarizations measured there."""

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


@dataclass(frozen=True, eq=False)
class Directions:
    """Directions in degrees, with θ in [0, 180] from +z and φ in [0, 360) from +x."""

    theta: FloatArray
    phi: FloatArray

    @classmethod
    def of(cls, theta: ArrayLike, phi: ArrayLike) -> "Directions":
        """From any angles, broadcast together and flattened. A negative θ means φ + 180°."""
        polar, azimuth = (np.ravel(part).astype(float) for part in np.broadcast_arrays(theta, phi))
        polar = np.where(np.abs(polar) > 180, (polar + 180) % 360 - 180, polar)
        return cls(np.abs(polar), np.where(polar < 0, azimuth + 180, azimuth) % 360)

    @classmethod
    def grid(cls, theta: ArrayLike, phi: ArrayLike) -> "Directions":
        """Every pairing, with φ fastest."""
        return cls.of(np.reshape(theta, (-1, 1)), np.reshape(phi, (1, -1)))

    @classmethod
    def joined(cls, parts: Iterable["Directions"]) -> "Directions":
        listed = [cls(np.zeros(0), np.zeros(0)), *parts]
        return cls(np.concatenate([part.theta for part in listed]), np.concatenate([part.phi for part in listed]))

    def __len__(self) -> int:
        return len(self.theta)

    def __getitem__(self, which: slice | BoolArray | IntArray) -> "Directions":
        return Directions(self.theta[which], self.phi[which])

    def name(self, index: int) -> str:
        return f"θ = {self.theta[index]:g}°, φ = {self.phi[index]:g}°"

    def basis(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The unit vectors along r, θ and φ, each (direction, xyz)."""
        theta, phi = np.radians(self.theta), np.radians(self.phi)
        sin_theta, cos_theta, sin_phi, cos_phi = np.sin(theta), np.cos(theta), np.sin(phi), np.cos(phi)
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
        return Directions.grid(self.theta, self.phi)


def within_limit(grids: tuple[DirectionGrid, ...]) -> tuple[DirectionGrid, ...]:
    if (count := sum(len(grid.theta) * len(grid.phi) for grid in grids)) > MOST_DIRECTIONS:
        raise Mistake(f"{count:,} directions are over the limit of {MOST_DIRECTIONS:,}. Use larger steps.")
    return grids


DirectionList = Annotated[tuple[DirectionGrid, ...], BeforeValidator(as_list), AfterValidator(within_limit)]


def all_directions(grids: Iterable[DirectionGrid]) -> Directions:
    return Directions.joined(grid.directions for grid in grids)


def includes(grids: Iterable[DirectionGrid], direction: DirectionGrid) -> bool:
    return bool(np.any(all_directions(grids).basis()[0] @ direction.directions.basis()[0][0] > 1 - 1e-12))


def polarized(fields: ComplexArray, directions: Directions, polarization: Polarization) -> ComplexArray:
    """The wanted part of fields (..., direction, θφ), as (..., direction, 1), or both for `total`.

    Circular senses are those of the IEEE, with time as exp(+jωt).
    """
    if polarization == "total":
        return fields
    cos, sin = np.cos(np.radians(directions.phi)), np.sin(np.radians(directions.phi))
    half = np.sqrt(0.5)
    along_theta, along_phi = {
        "theta": (1, 0),
        "phi": (0, 1),
        "ludwig3_x": (cos, -sin),
        "ludwig3_y": (sin, cos),
        "rhcp": (half, 1j * half),
        "lhcp": (half, -1j * half),
    }[polarization]
    return np.asarray(fields[..., 0] * along_theta + fields[..., 1] * along_phi)[..., None]


def gain_of(fields: ComplexArray, directions: Directions, polarization: Polarization) -> FloatArray:
    """Linear gain (..., direction) of fields (..., direction, θφ) in one polarization."""
    return np.asarray(squared(polarized(fields, directions, polarization)).sum(axis=-1))
