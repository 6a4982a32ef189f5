"""What every goal offers."""

from typing import Annotated, ClassVar, Literal

from pydantic import AfterValidator, Field

from reactenna.basics.errors import Mistake
from reactenna.basics.frequencies import Frequencies
from reactenna.basics.spec import Level, Numbers, Spec
from reactenna.network.directions import MOST_DIRECTIONS, DirectionGrid, Directions, Polarization
from reactenna.synthesis.goals.limits import VswrLimit
from reactenna.synthesis.problem.excitations import EachFeed, Excitation
from reactenna.synthesis.problem.figures import VSWR
from reactenna.synthesis.problem.probes import Accepted, FarField, Probe, Radiated, Reflected
from reactenna.synthesis.problem.requirements import Requirement
from reactenna.synthesis.problem.scenario import Scenario


def _is_single(grid: DirectionGrid) -> DirectionGrid:
    if len(grid.directions) != 1:
        raise Mistake("a beam has one direction. For several, use `kind: shape`, or sweep this key.")
    return grid


Name = Annotated[str, Field(min_length=1, max_length=60, coerce_numbers_to_str=True)]
OneDirection = Annotated[DirectionGrid, AfterValidator(_is_single)]


class Goal(Spec):
    """A kind of goal. A subclass gives only `directions_by_key` and `requirements`, and all else follows from those."""

    # Whether the goal is on the pattern of the whole array, even where the feeds' weights do not vary.
    drives_all_feeds: ClassVar[bool] = False
    # Whether the coupling between feeds is among its figures, even where it has no limit.
    quotes_coupling: ClassVar[bool] = False

    kind: str
    polarization: Polarization = Field("total", description="The polarization that the goal is on.")
    measure: Literal["realized_gain", "gain", "directivity"] = Field(
        "realized_gain",
        description="`gain` leaves out the mismatch, as if a matching network will follow, and `directivity` all loss.",
    )
    max_vswr: Annotated[float, Field(gt=1)] | None = Field(
        None,
        description="At each feed, with the others matched. With `vary.excitations` it is on the power that all feeds "
        "reflect together, and one feed's active VSWR can be far higher.",
    )
    max_coupling: Annotated[Level, Field(lt=0)] | None = Field(
        None, description="The highest |Sij| between any two feeds, like `-20 dB`."
    )
    max_correlation: Annotated[float, Field(gt=0, lt=1)] | None = Field(
        None, description="The highest envelope correlation between the patterns of any two feeds."
    )
    max_active_vswr: Annotated[float, Field(gt=1)] | None = Field(
        None,
        description="At each feed, with all driven: by the design's weights or, if those do not vary, by equal ones "
        "that are phased toward the beam.",
    )
    feeds: Numbers | None = Field(None, description="The feeds that the goal is for, each in turn. By default all.")
    name: Name | None = Field(None, description="In a list of `goals`. By default its mode, or its number.")
    frequency: Frequencies | None = Field(None, description="Its own. By default the study's.")
    mode: Name | None = Field(
        None, description="Goals of one mode are met at once. Between modes, only tunable loads change."
    )
    offset: Level | None = Field(
        None, description="The worst of the goals' figures in dB, each less its offset, is what is optimized."
    )

    def directions_by_key(self) -> dict[str, Directions]:
        """Return every direction that the goal names, under the key that names it."""
        raise NotImplementedError

    def requirements(self, excitation: Excitation, finest_step: float) -> list[Requirement]:
        """Return what the goal asks. At least one of the requirements must be an aim.

        The headline is the one that is quoted as the excitation's `strength`, or else the first.
        `finest_step` is how closely, in degrees, the antenna's pattern must be sampled to miss no lobe.
        """
        raise NotImplementedError

    @property
    def key_on_all_power(self) -> str | None:
        """A key of the goal that needs the pattern in every direction, if there is one."""
        if self.measure == "directivity":
            return "measure"
        if self.max_correlation:
            return "max_correlation"
        return None

    def field(self, directions: Directions) -> FarField:
        """Return the far field in these directions, in the goal's polarization."""
        return FarField(directions, self.polarization)

    def gain(self, field: FarField) -> Probe:
        """Return the probe that reads a far field as a gain, in the goal's measure."""
        references = {"realized_gain": None, "gain": Accepted(), "directivity": Radiated()}
        return Probe(field, references[self.measure])

    def scenario(
        self, frequencies: tuple[float, ...], excitation: Excitation | None = None, finest_step: float = 360.0
    ) -> Scenario:
        """State the goal at these frequencies in Hz, by default on each feed in turn. Any VSWR is quoted too."""
        excitation = excitation or EachFeed()
        requirements = list(self.requirements(excitation, finest_step))
        also_quoted = []
        match = Probe(Reflected())
        if self.max_vswr:
            requirements.append(VswrLimit(excitation.vswr_name, match, VSWR, float(VSWR.power(self.max_vswr))))
        elif excitation.has_match:
            also_quoted.append(Requirement("VSWR", match, VSWR))
        return Scenario(
            frequencies,
            excitation,
            tuple(requirements),
            tuple(also_quoted),
            goal=self.name or "",
            mode=self.mode or "",
            offset_db=self.offset or 0,
        )

    def check_size(self) -> None:
        """Raise a `Mistake` if the goal names more directions than a search can take."""
        count = sum(map(len, self.directions_by_key().values()))
        if count > MOST_DIRECTIONS:
            raise Mistake(f"{count:,} directions are over the limit of {MOST_DIRECTIONS:,}. Use larger steps.")
