"""Low sidelobes, or a shaped beam, of an array driven as a whole (Blank and Hutt 2005, eqs. 4 to 6)."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Gain, Level, Spec, many
from reactenna.network.directions import (
    MOST_DIRECTIONS,
    DirectionGrid,
    DirectionList,
    Directions,
    all_directions,
    includes,
)
from reactenna.synthesis.goals.goal import Goal, OneDirection
from reactenna.synthesis.goals.limits import GainFloor
from reactenna.synthesis.problem.excitations import Excitation
from reactenna.synthesis.problem.figures import COST, SIDELOBE
from reactenna.synthesis.problem.probes import MeanFarField, Probe
from reactenna.synthesis.problem.requirements import Confirmed, Fit, Lower, Requirement

# Values further apart than this are single directions, and not samples of a sector.
_WIDEST_SAMPLING = 30.0
# Below -80 dB, a sidelobe's level is the solver's rounding.
_NO_LOBE = 1e-8
# A region with too many samples is tried again with steps that are this much larger.
_COARSENING = 1.3
# Within about 0.06° of the horizon, the square of the sine is under this, and the cosecant is taken as infinite.
_LEAST_SQUARED_SINE = 1e-6


def _subdivided(angles: tuple[float, ...], finest: float) -> FloatArray:
    """Return evenly spaced angles with more between them, at most `finest` degrees apart. Others stay as they are."""
    steps = np.diff(angles)
    is_sector = len(angles) >= 3 and np.ptp(steps) <= 1e-6 and abs(steps[0]) <= _WIDEST_SAMPLING
    if not is_sector:
        return np.array(angles)
    parts_per_step = max(int(np.ceil(abs(steps[0]) / finest - 1e-9)), 1)
    return np.linspace(angles[0], angles[-1], len(steps) * parts_per_step + 1)


def filled_in(region: tuple[DirectionGrid, ...], finest: float) -> Directions:
    """Return a region's directions with its sectors sampled every `finest` degrees, or as closely as is allowed."""
    while True:
        axes = [(_subdivided(grid.theta, finest), _subdivided(grid.phi, finest)) for grid in region]
        if sum(len(theta) * len(phi) for theta, phi in axes) <= MOST_DIRECTIONS:
            return Directions.joined(Directions.grid(theta, phi) for theta, phi in axes)
        finest *= _COARSENING


class MainBeamShape(Spec):
    """The levels wanted over the main beam, relative to that in the goal's `direction`."""

    directions: Annotated[DirectionList, Field(min_length=1)] = Field(description="Where the beam is fitted.")
    levels: Annotated[tuple[Level, ...], many()] | None = Field(
        None, description="One, or one for each direction, in dB."
    )
    law: Literal["cosecant_squared"] | None = Field(None, description="In place of `levels`.")
    horizon: OneDirection | None = Field(
        None, description="What the law's angle is from. By default θ = 90° under the beam."
    )

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        count = len(all_directions(self.directions))
        if (self.levels is None) == (self.law is None):
            raise Mistake("give the shape as `levels` or as `law: cosecant_squared`, and not both.")
        if self.levels is not None and len(self.levels) not in (1, count):
            raise Mistake(f"{len(self.levels)} levels for {count} directions. Give one, or one for each.", "levels")
        return self

    def targets(self, beam: Directions) -> FloatArray:
        """Return the power wanted in each direction, relative to that toward the `beam`."""
        directions = all_directions(self.directions)
        if self.levels is not None:
            return np.asarray(10 ** (np.broadcast_to(self.levels, len(directions)) / 10))
        horizon = self.horizon.directions if self.horizon else Directions.of(90, beam.phi)
        toward_horizon = horizon.basis()[0][0]
        cosines = Directions.joined([beam, directions]).basis()[0] @ toward_horizon
        squared_sines = 1 - cosines**2
        if squared_sines.min() < _LEAST_SQUARED_SINE:
            raise Mistake(
                "the cosecant is infinite at the horizon. Keep the beam off it, or set `horizon`.", "shaped", "law"
            )
        return np.asarray(squared_sines[0] / squared_sines[1:])


class Sidelobes(Goal):
    """The array's pattern as low as it can be in a region, relative to its beam."""

    drives_all_feeds = True

    kind: Literal["sidelobes"] = "sidelobes"
    direction: OneDirection = Field(description="Of the beam: `{theta, phi}`.")
    region: DirectionList = Field(
        (), description="The sidelobes. Evenly spaced angles are filled in as the array's size needs."
    )
    criterion: Literal["peak", "power"] = Field("peak", description="The highest sidelobe, or their mean power.")
    shaped: MainBeamShape | None = Field(
        None, description="Fit a shaped beam too. The cost is then the largest error in relative power."
    )
    min_gain: Gain | None = Field(None, description="A floor on the gain in the beam's direction.")

    @model_validator(mode="after")
    def _has_an_aim(self) -> Self:
        self.check_size()
        if not (self.region or self.shaped):
            raise Mistake("this key is missing. Give the directions of the sidelobes.", "region")
        if self.shaped and self.criterion == "power":
            raise Mistake("a shaped beam is fitted by its largest error. Remove this key.", "criterion")
        if includes(self.region, self.direction):
            raise Mistake("this includes the beam's own direction. Leave the main beam out.", "region")
        if self.shaped:
            self.shaped.targets(self.direction.directions)
        return self

    def directions_by_key(self) -> dict[str, Directions]:
        shaped = all_directions(self.shaped.directions if self.shaped else ())
        return {"direction": self.direction.directions, "region": all_directions(self.region), "shaped": shaped}

    def requirements(self, excitation: Excitation, finest_step: float) -> list[Requirement]:
        beam = self.field(self.direction.directions)
        region = self.field(filled_in(self.region, finest_step))
        figure = excitation.strength
        name = figure.title.lower()
        requirements: list[Requirement] = [Confirmed(name, self.gain(beam), figure, role="reference")]
        if self.region:
            # Where the mean power is the aim, the highest sidelobe is still quoted and verified.
            kind = Lower if self.criterion == "peak" else Requirement
            requirements.append(kind("highest sidelobe", Probe(region, beam), SIDELOBE, noise=_NO_LOBE))
        if self.shaped:
            levels = Probe(self.field(all_directions(self.shaped.directions)), beam)
            requirements.append(Fit("shaped beam", levels, COST, self.shaped.targets(beam.directions)))
        if self.min_gain is not None:
            floor = 10 ** (self.min_gain / 10)
            requirements.append(GainFloor(f"{name} floor", self.gain(beam), figure, floor, margin_db=None))
        if self.criterion == "power":
            requirements.append(Lower("mean sidelobe power", Probe(MeanFarField(region), beam), COST, noise=_NO_LOBE))
        return requirements
