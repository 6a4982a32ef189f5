"""What fills the half-space below z = 0."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Conductivity, Count, Length, PositiveLength, Spec

Permittivity = Annotated[float, Field(ge=1, le=1e12)]


class Soil(Spec):
    """The constants of real ground."""

    permittivity: Permittivity = Field(description="Relative; average soil has 13.")
    conductivity: Conductivity = Field(description="Average soil has 5 mS/m.")


class Radials(Spec):
    """A buried screen of radial wires around the origin, in NEC's approximation. It needs `method: reflection`."""

    count: Count = Field(description="How many there are.")
    length: PositiveLength = Field(description="Of each.")
    radius: PositiveLength = Field(description="Of their wire.")


class Cliff(Soil):
    """A second medium beyond an edge, which changes the far field alone."""

    shape: Literal["linear", "circular"] = Field(description="The edge is the line x = `distance`, or a circle.")
    distance: Length = Field(description="From the origin to the edge.")
    depth: Length = Field(0.0, description="How far the second medium lies below z = 0.")


class Ground(Spec):
    """What fills the half-space below z = 0."""

    kind: Literal["free_space", "perfect", "real"] = Field("real", description="`ground: perfect` is short for this.")
    permittivity: Annotated[float, Field(ge=1)] | None = Field(None, description="Relative, of real ground.")
    conductivity: Conductivity | None = Field(None, description="Of real ground; average soil has 5 mS/m.")
    method: Literal["sommerfeld", "reflection", "mininec"] = Field(
        "sommerfeld",
        description="`reflection` is faster, and good above 0.2 wavelengths. With `mininec` the currents are those "
        "over perfect ground, and the soil shapes the pattern alone.",
    )
    radials: Radials | None = Field(None, description="A buried screen.")
    cliff: Cliff | None = Field(None, description="A second medium.")

    @model_validator(mode="before")
    @classmethod
    def _from_word(cls, data: Any) -> Any:
        """Read `ground: perfect` and the like as the ground's kind."""
        if isinstance(data, str):
            return {"kind": "free_space" if data.strip().lower() == "none" else data}
        return data

    @model_validator(mode="after")
    def _is_whole(self) -> "Ground":
        """Refuse keys that this kind of ground lacks, and those that it needs but is not given."""
        given = (self.permittivity is not None, self.conductivity is not None)
        if self.kind == "real" and not all(given):
            raise Mistake(
                "real ground needs its constants. For average soil, write "
                "{kind: real, permittivity: 13, conductivity: 5 mS/m}."
            )
        if self.kind != "real" and any(given):
            raise Mistake(f"{self.kind} has no permittivity or conductivity. Remove them, or use `kind: real`.", "kind")
        if self.radials and (self.kind, self.method) != ("real", "reflection"):
            raise Mistake("NEC has a screen only in real ground with `method: reflection`. Set that.", "radials")
        if self.cliff and (not self.present or self.is_mininec):
            raise Mistake("a cliff needs a ground that is not MININEC's. Choose another, or remove it.", "cliff")
        return self

    @property
    def present(self) -> bool:
        """Return whether there is a ground at all."""
        return self.kind != "free_space"

    @property
    def is_sommerfeld(self) -> bool:
        """Return whether this is real ground whose effect on the currents is solved by Sommerfeld's integrals."""
        return self.kind == "real" and self.method == "sommerfeld"

    @property
    def is_mininec(self) -> bool:
        """Return whether this is real ground that shapes the pattern, but is taken as perfect for the currents."""
        return self.kind == "real" and self.method == "mininec"

    @property
    def under_the_wires(self) -> "Ground":
        """Return the ground that sets the currents, which no cliff and no MININEC soil changes."""
        return PERFECT if self.is_mininec else self.model_copy(update={"cliff": None})

    @property
    def as_nec_has_it(self) -> "Ground":
        """Return the ground as NEC's cards state it.

        NEC has no MININEC ground, so that becomes perfect ground which ends in a circular cliff of no size.
        """
        if not self.is_mininec:
            return self
        assert self.permittivity is not None and self.conductivity is not None
        cliff = Cliff.model_construct(
            shape="circular", distance=0.0, depth=0.0, permittivity=self.permittivity, conductivity=self.conductivity
        )
        return PERFECT.model_copy(update={"cliff": cliff})


FREE_SPACE = Ground(kind="free_space")
PERFECT = Ground(kind="perfect")
