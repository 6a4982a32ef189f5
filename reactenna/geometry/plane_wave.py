"""The study's `illumination` section: a plane wave that falls on the antenna."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Angle, Spec

# The number of the port that stands for the wave in a network.
WAVE_PORT = 0
# The sign of the ellipticity of each circular polarization.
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
        """Return θ and φ of the wave's source in degrees, with θ from 0 to 180 and φ from 0 to 360."""
        phi = self.phi + 180 if self.theta < 0 else self.phi
        return abs(self.theta), phi % 360

    @property
    def major_axis(self) -> float:
        """Return the angle of the electric field's major axis, in degrees from θ toward φ."""
        phi = self.angles[1]
        return self.tilt + {"phi": 90.0, "ludwig3_x": -phi, "ludwig3_y": 90 - phi}.get(self.polarization, 0.0)

    @property
    def ellipticity(self) -> float:
        """Return the minor axis over the major one: positive for a right hand, negative for a left, and 0 if linear."""
        return self.axial_ratio * _HANDS.get(self.polarization, 0)

    @property
    def components(self) -> ComplexArray:
        """Return the electric field at the origin, shaped (θφ,) and with a norm of 1."""
        angle = np.radians(self.major_axis)
        major = np.array([np.cos(angle), np.sin(angle)])
        minor = np.array([-np.sin(angle), np.cos(angle)])
        return np.asarray((major + 1j * self.ellipticity * minor) / np.hypot(1, self.ellipticity))

    def along(self, places: FloatArray, axes: FloatArray, *, over_metal: bool) -> ComplexArray:
        """Return the electric field's component along the unit vectors `axes` at `places`, shaped (point,).

        Both are shaped (xyz, point), and `places` are multiplied by the wavenumber. With `over_metal`, the wave's
        reflection off perfect ground at z = 0 is included.
        """
        sin_theta, sin_phi = np.sin(np.radians(self.angles))
        cos_theta, cos_phi = np.cos(np.radians(self.angles))
        toward_source = np.array([sin_theta * cos_phi, sin_theta * sin_phi, cos_theta])
        theta_hat = [cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta]
        phi_hat = [-sin_phi, cos_phi, 0]
        field = self.components @ [theta_hat, phi_hat]
        direct = field @ axes * np.exp(1j * toward_source @ places)
        if not over_metal:
            return np.asarray(direct)
        # The reflection is the mirror image with its sign changed, so that the tangential field vanishes at z = 0.
        mirror = np.array([1, 1, -1])
        image = (field * mirror) @ axes * np.exp(1j * (toward_source * mirror) @ places)
        return np.asarray(direct - image)

    @property
    def words(self) -> str:
        """Return the wave's direction and polarization as a phrase for messages."""
        theta, phi = self.angles
        return f"from θ = {theta:g}°, φ = {phi:g}°, in {self.polarization} polarization"
