"""The directions in which a pattern is shown and compared."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.network.directions import Directions
from reactenna.synthesis.problem.scenario import Scenario


@dataclass(frozen=True)
class Cut:
    """A cone of constant θ, along φ; or a plane of constant φ, along θ from -180° to 180°."""

    along: str
    fixed: float

    def directions(self, angles: FloatArray) -> Directions:
        return Directions.of(self.fixed, angles) if self.along == "phi" else Directions.of(angles, self.fixed)


def cuts_through(scenario: Scenario) -> tuple[Cut, Cut]:
    """Two cuts through the goal's main direction, the one that holds more of the goal first."""
    directions, theta, phi = scenario.directions, float(scenario.centre.theta[0]), float(scenario.centre.phi[0])
    off_axis = directions.phi[(directions.theta > 0) & (directions.theta < 180)]
    if theta in (0, 180):
        plane = float(off_axis[0] % 180) if len(off_axis) else phi
        return Cut("theta", plane), Cut("theta", (plane + 90) % 360)
    in_plane = np.sum(np.abs((off_axis - phi + 90) % 180 - 90) < 1e-9)
    cone, plane_cut = Cut("phi", theta), Cut("theta", phi)
    # Near the z axis a cone shows little, so there the plane wins a tie.
    on_cone = np.sum(directions.theta == theta) + (0.5 if 45 <= theta <= 135 else -0.5)
    return (cone, plane_cut) if on_cone > in_plane else (plane_cut, cone)


def angles_for(harmonics: int, coarsest: float) -> FloatArray:
    """Angles from -180° to 180°, fine enough to draw a pattern with this many harmonics."""
    wanted = min(coarsest, max(25 / harmonics, 0.25) * coarsest)
    step = next(step for step in (3, 2, 1, 0.5, 0.25) if step <= wanted)
    return np.arange(-180, 180 + step / 2, step, dtype=float)
