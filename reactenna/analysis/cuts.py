"""The directions in which a pattern is shown and compared."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.network.directions import Directions
from reactenna.synthesis.problem.scenario import Scenario

# Each of these steps, in degrees, divides a right angle.
_STEPS = (3, 2, 1, 0.5, 0.25)
# A pattern with up to this many harmonics is drawn well at the coarsest step that is asked for.
_HARMONICS_AT_COARSEST = 25
# No pattern is drawn with steps under this share of the coarsest.
_FINEST_SHARE = 0.25


@dataclass(frozen=True)
class Cut:
    """A cone of constant θ, along φ; or a plane of constant φ, along θ from -180° to 180°.

    Attributes:
        along: The angle that varies, "phi" or "theta".
        fixed: The value of the other angle, in degrees.
    """

    along: str
    fixed: float

    def directions(self, angles: FloatArray) -> Directions:
        """Return the directions at these angles along the cut, in degrees."""
        if self.along == "phi":
            return Directions.of(self.fixed, angles)
        return Directions.of(angles, self.fixed)


def cuts_through(scenario: Scenario) -> tuple[Cut, Cut]:
    """Return two cuts through the goal's main direction. The one that holds more of its directions comes first."""
    directions = scenario.directions
    theta = float(scenario.centre.theta[0])
    phi = float(scenario.centre.phi[0])
    azimuths = directions.phi[(directions.theta > 0) & (directions.theta < 180)]
    if theta in (0, 180):
        # Every plane passes through a beam on the z axis, so take one that holds another of the goal's directions.
        azimuth = float(azimuths[0] % 180) if len(azimuths) else phi
        return Cut("theta", azimuth), Cut("theta", (azimuth + 90) % 360)

    cone = Cut("phi", theta)
    plane = Cut("theta", phi)
    count_on_cone = np.sum(directions.theta == theta)
    count_in_plane = np.sum(np.abs((azimuths - phi + 90) % 180 - 90) < 1e-9)
    # Near the z axis a cone shows little, so there the plane wins a tie.
    cone_wins_a_tie = 45 <= theta <= 135
    if count_on_cone > count_in_plane or (count_on_cone == count_in_plane and cone_wins_a_tie):
        return cone, plane
    return plane, cone


def angles_for(harmonics: int, coarsest: float) -> FloatArray:
    """Return angles from -180° to 180°, at most `coarsest` degrees apart, that resolve this many angular harmonics."""
    share = min(max(_HARMONICS_AT_COARSEST / harmonics, _FINEST_SHARE), 1)
    step = next(step for step in _STEPS if step <= share * coarsest)
    return np.arange(-180, 180 + step / 2, step, dtype=float)
