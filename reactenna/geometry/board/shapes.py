"""The shapes that a study draws a board with."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, SerializeAsAny, ValidationInfo, model_validator

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import Key, Mistake, quoted
from reactenna.basics.spec import Angle, Count, Length, PositiveLength, Spec, as_list, read_kind
from reactenna.geometry.board.model import STRIP_RADII, Flat, Gap, Patch, Point, Sheet, Trace, as_flat

Pair = tuple[Length, Length]
_CIRCLE_SIDES = 8


@dataclass(frozen=True)
class Placing:
    """Where a copy of a shape goes, and its place in the study."""

    key: Key
    turn: FloatArray = field(default_factory=lambda: np.eye(2))
    shift: FloatArray = field(default_factory=lambda: np.zeros(2))
    label: str = ""

    def vector(self, vector: Flat) -> Flat:
        return as_flat(self.turn @ vector)

    def flat(self, point: Flat) -> Flat:
        return as_flat(self.turn @ point + self.shift)

    def point(self, point: Point) -> Point:
        return *self.flat(point[:2]), round(point[2], 12)

    def then(self, shift: FloatArray, turn: FloatArray) -> "Placing":
        """For what is turned, and then shifted, before it is placed so."""
        return replace(self, turn=self.turn @ turn, shift=self.turn @ shift + self.shift)


@dataclass(frozen=True)
class Drawn:
    """One copy of one shape: copper, a via, or a port's gap."""

    key: Key
    part: Patch | Sheet | Gap
    is_driven: bool = False


def _mirroring(axis: str | None) -> FloatArray:
    return np.diag([-1.0 if axis == own else 1.0 for own in "xy"])


class Repeat(Spec):
    """Copies in a row."""

    count: Count = Field(description="With the first.")
    step: Pair = Field((0.0, 0.0), description="`[x, y]` from each to the next.")
    mirror: Literal["x", "y"] | None = Field(None, description="Every second copy has this coordinate's sign changed.")


class Shape(Spec):
    """Each is mirrored, turned, moved and repeated, in that order."""

    kind: str
    name: Annotated[str, Field(max_length=60, coerce_numbers_to_str=True)] | None = Field(
        None, description="For messages."
    )
    mirror: Literal["x", "y"] | None = Field(None, description="The coordinate whose sign is changed.")
    rotate: Angle = Field(0.0, description="Anticlockwise, about the origin.")
    offset: Pair = Field((0.0, 0.0), description="`[x, y]` that it is moved by.")
    repeat: Repeat | None = Field(None, description="Copies of it.")

    @property
    def part_count(self) -> int:
        return self.repeat.count if self.repeat else 1

    def parts(self, placing: Placing, name: str) -> Iterator[Drawn]:
        raise NotImplementedError

    def drawn(self, placing: Placing) -> Iterator[Drawn]:
        repeat, (cos, sin) = self.repeat or Repeat(count=1), (own(np.radians(self.rotate)) for own in (np.cos, np.sin))
        turn = np.array([[cos, -sin], [sin, cos]]) @ _mirroring(self.mirror)
        for index in range(repeat.count):
            shift = np.array(self.offset) + index * np.array(repeat.step)
            own = placing.then(shift, _mirroring(repeat.mirror if index % 2 else None) @ turn)
            own = replace(own, label=f"{own.label}, copy {index + 1}" if repeat.count > 1 else own.label)
            yield from self.parts(own, f"the {self.kind}{f' {quoted(self.name)}' if self.name else ''}{own.label}")


class _Copper(Shape):
    z: Length = Field(description="Its height: a face of a substrate, or within one.")
    cut: bool = Field(False, description="Take it out of the copper that is drawn before it.")

    def corners(self) -> list[Flat]:
        raise NotImplementedError

    def parts(self, placing: Placing, name: str) -> Iterator[Drawn]:
        yield Drawn(placing.key, Patch(round(self.z, 12), tuple(map(placing.flat, self.corners())), self.cut, name))


class Rectangle(_Copper):
    """Copper, or a hole in it."""

    kind: Literal["rectangle"] = "rectangle"
    x: Pair = Field(description="`[from, to]`.")
    y: Pair = Field(description="`[from, to]`.")

    def corners(self) -> list[Flat]:
        return [(self.x[across], self.y[up]) for across, up in ((0, 0), (1, 0), (1, 1), (0, 1))]


class Polygon(_Copper):
    """Copper, or a hole in it."""

    kind: Literal["polygon"] = "polygon"
    points: Annotated[tuple[Pair, ...], Field(min_length=3, max_length=2000)] = Field(
        description="Its corners in order, each `[x, y]`."
    )

    def corners(self) -> list[Flat]:
        return list(self.points)


class Circle(_Copper):
    """Copper, or a hole in it. It is solved as a polygon of the same area."""

    kind: Literal["circle"] = "circle"
    at: Pair = Field(description="Its centre, `[x, y]`.")
    radius: PositiveLength = Field(description="Of the circle.")
    sides: Annotated[int, Field(ge=4, le=360)] = Field(_CIRCLE_SIDES, description="Give a large one more.")

    def corners(self) -> list[Flat]:
        step = 2 * np.pi / self.sides
        turned = self.radius * np.sqrt(step / np.sin(step)) * np.exp(1j * step * (np.arange(self.sides) + 0.5))
        return [(self.at[0] + own.real, self.at[1] + own.imag) for own in turned.tolist()]


class Via(Shape):
    """A plated hole. It joins all the copper that it passes through."""

    kind: Literal["via"] = "via"
    at: Pair = Field(description="Its centre, `[x, y]`.")
    radius: PositiveLength = Field(description="Of the hole.")
    z: Pair = Field(description="The heights of its ends.")

    def parts(self, placing: Placing, name: str) -> Iterator[Drawn]:
        start, end = (placing.point((*self.at, z)) for z in self.z)
        yield Drawn(placing.key, Sheet(start, end, (*placing.vector((STRIP_RADII * self.radius, 0)), 0), name))


class GapPort(Shape):
    """A port between two pieces of copper: across a gap in one layer, or from one layer to another."""

    kind: Literal["port"] = "port"
    start: tuple[Length, Length, Length] = Field(description="`[x, y, z]` of the middle of one edge.")
    end: tuple[Length, Length, Length] = Field(description="The same for the other: at its height, or over it.")
    width: PositiveLength = Field(description="Of those edges.")
    across: Literal["x", "y"] = Field("x", description="Between layers, the axis that they lie along.")
    driven: bool = Field(False, description="Whether it has a feed. All other ports are loaded.")

    @model_validator(mode="after")
    def _is_flat_or_upright(self) -> Self:
        if (self.start[:2] == self.end[:2]) == (self.start[2] == self.end[2]):
            raise Mistake("a port's ends differ either in height alone, or not in height. Correct one.", "end")
        return self

    def parts(self, placing: Placing, name: str) -> Iterator[Drawn]:
        along = np.subtract(self.end, self.start)[:2]
        side = np.array([-along[1], along[0]]) if along.any() else np.array([self.across == own for own in "xy"], float)
        across = placing.vector(tuple(self.width * side / np.linalg.norm(side)))
        sheet = Sheet(placing.point(self.start), placing.point(self.end), (*across, 0), name)
        yield Drawn(placing.key, Gap(sheet), self.driven)


class Microstrip(Shape):
    """A straight microstrip with a port at its end. A `shorted_line` or an `open_line` there is built as more of it."""

    kind: Literal["line"] = "line"
    start: Pair = Field(description="`[x, y]` of the middle of the end that joins the antenna.")
    end: Pair = Field(description="The same for the end with the port.")
    width: PositiveLength = Field(description="Of the strip.")
    z: Length = Field(description="Its height.")
    ground: Length = Field(description="The height of the copper that it runs along.")
    via_radius: PositiveLength | None = Field(
        None, description="Of the via that shorts it. By default, and at most, a quarter of its width."
    )
    driven: bool = Field(False, description="Whether it has a feed. All other ports are loaded.")

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        for key, is_wrong, remedy in (
            ("end", self.start == self.end, "the line has no length. Move this end."),
            ("ground", self.z == self.ground, "this is the line's own height. Give that of the copper beside it."),
            (
                "via_radius",
                STRIP_RADII * (self.via_radius or 0) > self.width * (1 + 1e-9),
                "this leaves no ring of copper. Use less.",
            ),
        ):
            if is_wrong:
                raise Mistake(remedy, key)
        return self

    def parts(self, placing: Placing, name: str) -> Iterator[Drawn]:
        start, end, z, ground = (
            placing.flat(self.start),
            placing.flat(self.end),
            round(self.z, 12),
            round(self.ground, 12),
        )
        trace = Trace(start, end, self.width, z, ground, self.via_radius or self.width / STRIP_RADII, name)
        yield Drawn(placing.key, Gap(trace.sheet(self.width), trace), self.driven)


def _read_shape(value: Any, info: ValidationInfo) -> Shape:
    return read_kind(value, info, SHAPES)


Shapes = Annotated[
    tuple[Annotated[SerializeAsAny[Shape], BeforeValidator(_read_shape)], ...],
    Field(min_length=1, max_length=2000),
    BeforeValidator(as_list),
]


def draw_all(shapes: tuple[Shape, ...], placing: Placing) -> Iterator[Drawn]:
    for index, shape in enumerate(shapes):
        yield from shape.drawn(replace(placing, key=(*placing.key, "shapes", index)))


class Group(Shape):
    """Shapes that are placed and repeated together."""

    kind: Literal["group"] = "group"
    shapes: Shapes = Field(description="As the board's own.")

    @property
    def part_count(self) -> int:
        return super().part_count * sum(shape.part_count for shape in self.shapes)

    def parts(self, placing: Placing, name: str) -> Iterator[Drawn]:
        return draw_all(self.shapes, placing)


SHAPES: dict[str, type[Shape]] = {
    "rectangle": Rectangle,
    "polygon": Polygon,
    "circle": Circle,
    "via": Via,
    "port": GapPort,
    "line": Microstrip,
    "group": Group,
}
