"""What the page can ask for. Each is one JSON object, whose `do` names it."""

from typing import Annotated, Literal

from pydantic import Base64Bytes, BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from reactenna.basics.errors import InputError, quoted

MOST_BYTES = 8_000_000
MOST_NULLS = 32
Degrees = Annotated[float, Field(ge=-1e9, le=1e9)]


class Asked(BaseModel):
    """The answer carries the same `id`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    id: Annotated[int, Field(ge=0, lt=2**53)] = 0

    def makes_stale(self, earlier: "Asked") -> bool:
        """Whether that one need not be done, if it is still waiting."""
        return type(earlier) is type(self)


class AimRequest(Asked):
    """Each direction is (θ, φ)."""

    do: Literal["aim"]
    beam: tuple[Degrees, Degrees]
    nulls: Annotated[list[tuple[Degrees, Degrees]], Field(max_length=MOST_NULLS)] = []


class Hold(Asked):
    """At a `value` as a study writes it, at a `share` of its range, or with neither where it is."""

    do: Literal["hold"]
    port: int
    value: Annotated[str, Field(max_length=100)] | None = None
    share: Annotated[float, Field(ge=0, le=1)] | None = None
    others_adapt: bool = True

    def makes_stale(self, earlier: Asked) -> bool:
        return isinstance(earlier, Hold) and earlier.port == self.port and (self.value, self.share) != (None, None)


class Release(Asked):
    do: Literal["release"]
    port: int

    def makes_stale(self, earlier: Asked) -> bool:
        return False


class View(Asked):
    """The index of a goal, the angle that the cut runs along, or a frequency in Hz."""

    do: Literal["view"]
    goal: Annotated[int, Field(ge=0)] | None = None
    along: Literal["theta", "phi"] | None = None
    frequency: float | None = None

    def makes_stale(self, earlier: Asked) -> bool:
        return isinstance(earlier, View) and earlier.model_fields_set <= self.model_fields_set


class Measured(Asked):
    do: Literal["measured"]
    name: Annotated[str, Field(min_length=1, max_length=255)]
    content: Base64Bytes


class Pressed(Asked):
    do: Literal["search", "pin", "unpin", "verify", "save"]

    def makes_stale(self, earlier: Asked) -> bool:
        return isinstance(earlier, Pressed) and earlier.do == self.do


Request = AimRequest | Hold | Release | View | Measured | Pressed
_READER: TypeAdapter[Request] = TypeAdapter(Annotated[Request, Field(discriminator="do")])


def read_request(text: str | bytes) -> Request:
    try:
        return _READER.validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        place = f" at {quoted('.'.join(map(str, first['loc'])))}" if first["loc"] else ""
        raise InputError(f"The request is malformed{place}: {first['msg'][:200]}. Reload the page.") from None
