"""The study's `illumination` section: a plane wave that falls on the antenna."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Angle, Spec

# The number of the port that stands for the wave in a network.
WAVE_PORT = 0
_HANDS = {"rhcp": 1, "lhcp": -1}


class PlaneWave(Spec):
    """A plane wave in place of the feeds. Gains then become bistatic cross sections, in dBsm."""

    theta: Annotated[Angle, Field(ge=-180, le=180)] = Field(description="Where it comes from, in degrees from +z.")
    phi: Annotated[Angle, Field(ge=-720, le=720)] = Field(description="The same from +x.")
    polarization: Literal["theta", "phi", "ludwig3_x", "ludwig3_y", "rhcp", "lhcp"] = Field(
        description="Of its electric field."
    )
    tilt: Annotated[Angle, Field(ge=-360, le=360)] = Field(0.0, description="Turns that field, from θ toward φ.")
    axial_ratio: Annotated[float, Field(gt=0, le=1)] = Field(
        1.0, description="Minor over major axis, to make `rhcp` or `lhcp` elliptic. The major one is along θ."
    )

    @model_validator(mode="after")
    def _only_a_turning_field_has_axes(self) -> Self:
        if self.axial_ratio != 1 and self.polarization not in _HANDS:
            raise Mistake("a linear polarization has no minor axis. Use `rhcp` or `lhcp`.", "axial_ratio")
        return self

    @property
    def angles(self) -> tuple[float, float]:
        """With θ from 0 to 180°."""
        return abs(self.theta), (self.phi + 180 * (self.theta < 0)) % 360

    @property
    def major_axis(self) -> float:
        """In degrees from θ toward φ."""
        phi = self.angles[1]
        return self.tilt + {"phi": 90.0, "ludwig3_x": -phi, "ludwig3_y": 90 - phi}.get(self.polarization, 0.0)

    @property
    def ellipticity(self) -> float:
        """The minor axis over the major one, positive for a right hand."""
        return self.axial_ratio * _HANDS.get(self.polarization, 0)

    @property
    def components(self) -> ComplexArray:
        """Of the field along θ and φ at the origin, with a norm of 1."""
        turn = np.radians(self.major_axis)
        major, minor = np.array([np.cos(turn), np.sin(turn)]), np.array([-np.sin(turn), np.cos(turn)])
        return np.asarray((major + 1j * self.ellipticity * minor) / np.hypot(1, self.ellipticity))

    def along(self, places: FloatArray, axes: FloatArray, *, over_metal: bool) -> ComplexArray:
        """Its field along `axes` at `places` in radians, both (xyz, point), with any reflection off perfect ground."""
        (sin_theta, sin_phi), (cos_theta, cos_phi) = np.sin(np.radians(self.angles)), np.cos(np.radians(self.angles))
        source = np.array([sin_theta * cos_phi, sin_theta * sin_phi, cos_theta])
        field = self.components @ [[cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta], [-sin_phi, cos_phi, 0]]
        mirror = np.array([1, 1, -1])
        reflected = (field * mirror) @ axes * np.exp(1j * (source * mirror) @ places) if over_metal else 0
        return np.asarray(field @ axes * np.exp(1j * source @ places) - reflected)

    @property
    def words(self) -> str:
        theta, phi = self.angles
        return f"from θ = {theta:g}°, φ = {phi:g}°, in {self.polarization} polarization"
