"""A pattern of a given shape (Salmi et al. 2024, eq. 7)."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Gain, many
from reactenna.network.directions import DirectionList, Directions, all_directions
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.problem.excitations import Excitation
from reactenna.synthesis.problem.figures import COST
from reactenna.synthesis.problem.requirements import Confirmed, Fit, Requirement


class ShapedBeam(Goal):
    """Every embedded pattern near a target. The cost is the largest |gain - target|, in linear gain."""

    kind: Literal["shape"] = "shape"
    directions: Annotated[DirectionList, Field(min_length=1)] = Field(description="Where the pattern is fitted.")
    target: Annotated[tuple[Gain, ...], many()] = Field(description="One gain, or one for each direction (φ fastest).")

    @model_validator(mode="after")
    def _target_fits(self) -> Self:
        self.check_size()
        count = len(all_directions(self.directions))
        if len(self.target) not in (1, count):
            raise Mistake(f"{len(self.target)} gains for {count} directions. Give one, or one for each.", "target")
        return self

    def directions_by_key(self) -> dict[str, Directions]:
        return {"directions": all_directions(self.directions)}

    def requirements(self, excitation: Excitation, finest_step: float) -> list[Requirement]:
        directions = all_directions(self.directions)
        gain = self.gain(self.field(directions))
        targets = 10 ** (np.broadcast_to(self.target, len(directions)) / 10)
        return [
            Fit("shape", gain, COST, targets),
            Confirmed(excitation.strength.title.lower(), gain, excitation.strength),
        ]
