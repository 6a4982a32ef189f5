"""What every goal offers."""

from typing import Annotated, ClassVar, Literal

from pydantic import AfterValidator, Field

from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Spec
from reactenna.network.directions import MOST_DIRECTIONS, DirectionGrid, Directions, Polarization
from reactenna.synthesis.problem.excitations import EachFeed, Excitation
from reactenna.synthesis.problem.figures import VSWR
from reactenna.synthesis.problem.probes import Accepted, FarField, Probe, Reflected
from reactenna.synthesis.problem.requirements import Requirement
from reactenna.synthesis.problem.scenario import Scenario


def _is_single(grid: DirectionGrid) -> DirectionGrid:
    if len(grid.directions) != 1:
        raise Mistake("a beam has one direction. For several, use `kind: shape`, or sweep this key.")
    return grid


OneDirection = Annotated[DirectionGrid, AfterValidator(_is_single)]


class Goal(Spec):
    """A kind of goal. It needs only `directions_by_key` and `requirements`; all else follows from those."""

    # Whether it is on the pattern of the whole array, even where the feeds' weights do not vary.
    drives_all_feeds: ClassVar[bool] = False

    kind: str
    polarization: Polarization = Field("total", description="The polarization that the goal is on.")
    measure: Literal["realized_gain", "gain"] = Field(
        "realized_gain", description="`gain` leaves out the mismatch, as if a matching network will follow."
    )

    def directions_by_key(self) -> dict[str, Directions]:
        """Every direction that the goal names, under the key that names it."""
        raise NotImplementedError

    def requirements(self, excitation: Excitation, finest_step: float) -> list[Requirement]:
        """What it asks. One of them must be quoted as the `GAIN`, and at least one must be an aim.

        `finest_step` is how closely, in degrees, the antenna's pattern must be sampled to miss no lobe.
        """
        raise NotImplementedError

    def field(self, directions: Directions) -> FarField:
        return FarField(directions, self.polarization)

    def gain(self, field: FarField) -> Probe:
        """The gain in the goal's measure."""
        return Probe(field, Accepted() if self.measure == "gain" else None)

    def scenario(
        self, frequencies: tuple[float, ...], excitation: Excitation | None = None, finest_step: float = 360.0
    ) -> Scenario:
        """The goal at these frequencies in Hz, by default on each feed in turn. The VSWR is always quoted."""
        excitation = excitation or EachFeed()
        requirements = tuple(self.requirements(excitation, finest_step))
        if any(requirement.figure == VSWR for requirement in requirements):
            return Scenario(frequencies, excitation, requirements)
        return Scenario(frequencies, excitation, requirements, (Requirement("VSWR", Probe(Reflected()), VSWR),))

    def check_size(self) -> None:
        if (count := sum(map(len, self.directions_by_key().values()))) > MOST_DIRECTIONS:
            raise Mistake(f"{count:,} directions are over the limit of {MOST_DIRECTIONS:,}. Use larger steps.")
