"""What every goal offers."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Spec
from reactenna.network.directions import MOST_DIRECTIONS, DirectionGrid, Directions, Polarization
from reactenna.synthesis.problem.objective import Objective


def _is_single(grid: DirectionGrid) -> DirectionGrid:
    if len(grid.directions) != 1:
        raise Mistake("a beam has one direction. For several, use `kind: shape`, or sweep this key.")
    return grid


OneDirection = Annotated[DirectionGrid, AfterValidator(_is_single)]


class Goal(Spec):
    kind: str
    polarization: Polarization = Field("total", description="The polarization that the goal is on.")
    measure: Literal["realized_gain", "gain"] = Field(
        "realized_gain", description="`gain` leaves out the mismatch, as if a matching network will follow."
    )

    def directions_by_key(self) -> dict[str, Directions]:
        """Every direction that the goal names, under the key that names it."""
        raise NotImplementedError

    def objective(self, finest_step: float = 360.0) -> Objective:
        """`finest_step` is how closely, in degrees, the antenna's pattern must be sampled to miss no lobe."""
        raise NotImplementedError

    def check_size(self) -> None:
        if (count := sum(map(len, self.directions_by_key().values()))) > MOST_DIRECTIONS:
            raise Mistake(f"{count:,} directions are over the limit of {MOST_DIRECTIONS:,}. Use larger steps.")
