"""The most gain in one direction, within limits on nulls, lobes and match."""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, model_validator

from reactenna.basics.errors import Mistake, quoted
from reactenna.basics.spec import Level, as_list
from reactenna.basics.units import split_quantity
from reactenna.network.directions import (
    DirectionGrid,
    DirectionList,
    Directions,
    all_directions,
    includes,
    within_limit,
)
from reactenna.synthesis.goals.goal import Goal, OneDirection
from reactenna.synthesis.goals.limits import Ceiling, Nulls
from reactenna.synthesis.problem.excitations import Excitation
from reactenna.synthesis.problem.figures import MASK_MARGIN, NULL_DEPTH
from reactenna.synthesis.problem.probes import FarField, Probe
from reactenna.synthesis.problem.requirements import Raise, Requirement

# No level of a real pattern is further than this many dB from 0.
_WILDEST_LEVEL_DB = 300


def _read_ceiling(value: Any) -> tuple[float, bool]:
    """Read a mask's level as a number in dB, and whether that is relative to the beam."""
    not_a_level = Mistake(f"{quoted(value)} is not a level. Write -20 dB, relative to the beam, or -5 dBi.")
    quantity = split_quantity(value)
    if quantity is None:
        raise not_a_level
    number, unit = quantity
    if number.imag or unit.lower() not in ("db", "dbi", "dbsm") or abs(number) > _WILDEST_LEVEL_DB:
        raise not_a_level
    is_relative = unit.lower() == "db"
    if is_relative and number.real > 0:
        raise Mistake(f"{quoted(value)} is above the beam. For lobes below it, write {-number.real:g} dB.")
    return number.real, is_relative


def _write_ceiling(level: tuple[float, bool]) -> str:
    level_db, is_relative = level
    return f"{level_db!r} {'dB' if is_relative else 'dBi'}"


class MaskRegion(DirectionGrid):
    """Directions in which the gain must stay under a level."""

    level: Annotated[
        tuple[float, bool],
        BeforeValidator(_read_ceiling),
        PlainSerializer(_write_ceiling, return_type=str),
    ] = Field(description="Like `-20 dB`, relative to the beam, or `-5 dBi`.")

    @property
    def is_below_the_beam(self) -> bool:
        """Whether the level is relative to the beam and under it, so that the beam itself cannot keep it."""
        level_db, is_relative = self.level
        return is_relative and level_db < 0


class Beam(Goal):
    """The most gain in one direction. With several feeds, that of the weakest embedded pattern."""

    kind: Literal["beam"] = "beam"
    direction: OneDirection = Field(description="Of the beam: `{theta, phi}`.")
    nulls: DirectionList = Field((), description="Directions, or sectors, to null.")
    null_depth: Annotated[Level, Field(gt=0)] = Field(60.0, description="How far below the beam each null must be.")
    mask: Annotated[tuple[MaskRegion, ...], BeforeValidator(as_list), AfterValidator(within_limit)] = Field(
        (), description="Ceilings on side and back lobes, each `{theta, phi, level}`."
    )

    @model_validator(mode="after")
    def _beam_is_not_suppressed(self) -> Self:
        self.check_size()
        suppressed = {"nulls": self.nulls, "mask": [region for region in self.mask if region.is_below_the_beam]}
        for key, grids in suppressed.items():
            if includes(grids, self.direction):
                remedy = "Leave that out; where the beam turns, turn this too."
                if self.direction.theta[0] == 0:
                    remedy = "θ = 0 is the zenith at every φ. For the horizon, use θ = 90."
                raise Mistake(f"this includes the beam's own direction. {remedy}", key)
        return self

    def directions_by_key(self) -> dict[str, Directions]:
        return {
            "direction": self.direction.directions,
            "nulls": all_directions(self.nulls),
            "mask": all_directions(self.mask),
        }

    def requirements(self, excitation: Excitation, finest_step: float) -> list[Requirement]:
        beam = self.field(self.direction.directions)
        name = "directivity" if self.measure == "directivity" else excitation.strength.title.lower()
        requirements: list[Requirement] = [Raise(name, self.gain(beam), excitation.strength)]
        if self.nulls:
            probe = Probe(self.field(all_directions(self.nulls)), beam)
            requirements.append(Nulls("null depth", probe, NULL_DEPTH, 10 ** (-self.null_depth / 10), role="null"))
        for number, region in enumerate(self.mask, start=1):
            name = "mask margin" if len(self.mask) == 1 else f"margin of mask {number}"
            requirements.append(self._ceiling(name, region, beam))
        return requirements

    def _ceiling(self, name: str, region: MaskRegion, beam: FarField) -> Ceiling:
        level_db, is_relative = region.level
        field = self.field(region.directions)
        probe = Probe(field, beam) if is_relative else self.gain(field)
        margin = replace(MASK_MARGIN, zero_db=level_db)
        return Ceiling(name, probe, margin, 10 ** (level_db / 10))
