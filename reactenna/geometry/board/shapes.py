"""The shapes that a study draws a board with."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, SerializeAsAny, ValidationInfo, model_validator

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import Key, Mistake, quoted
from reactenna.basics.spec import Angle, Count, Length, PositiveLength, Spec, as_list, read_kind
from reactenna.geometry.board.model import DECIMALS, STRIP_RADII, Flat, Gap, Patch, Point, Sheet, Trace, as_flat

Pair = tuple[Length, Length]
# Every side adds fine cells to the mesh, so a circle has few by default.
_CIRCLE_SIDES = 8
# A via of exactly the greatest radius must not be refused for a rounding error.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Placing:
    """This says where a copy of a shape goes on the board: a point p goes to `turn`·p + `shift`.

    Attributes:
        key: the path of the shape in the study, for messages.
        turn: a rotation, which may include a mirroring, shaped (xy, xy).
        shift: in metres, shaped (xy,).
        label: what tells this copy from the others in a message, like `, copy 2`.
    """

    key: Key
    turn: FloatArray = field(default_factory=lambda: np.eye(2))
    shift: FloatArray = field(default_factory=lambda: np.zeros(2))
    label: str = ""

    def vector(self, vector: Flat) -> Flat:
        """Return a vector (x, y) as it lies on the board. It is turned, and not shifted."""
        return as_flat(self.turn @ vector)

    def flat(self, point: Flat) -> Flat:
        """Return a point (x, y) as it lies on the board."""
        return as_flat(self.turn @ point + self.shift)

    def point(self, point: Point) -> Point:
        """Return a point (x, y, z) as it lies on the board, at the same height."""
        return *self.flat(point[:2]), round(point[2], DECIMALS)

    def then(self, shift: FloatArray, turn: FloatArray) -> "Placing":
        """Return the placing of a part that is first turned and shifted by these, and then placed by this one."""
        return replace(self, turn=self.turn @ turn, shift=self.turn @ shift + self.shift)


@dataclass(frozen=True)
class Drawn:
    """This is one copy of one shape in its place: copper, a via, or a port's gap. `key` is its path in the study."""

    key: Key
    part: Patch | Sheet | Gap
    is_driven: bool = False


def _mirroring(axis: str | None) -> FloatArray:
    """Return the matrix (xy, xy) that changes the sign of the coordinate `x` or `y`, or of neither."""
    return np.diag([-1.0 if axis == "x" else 1.0, -1.0 if axis == "y" else 1.0])


class Repeat(Spec):
    """Copies in a row."""

    count: Count = Field(description="With the first.")
    step: Pair = Field((0.0, 0.0), description="`[x, y]` from each to the next.")
    mirror: Literal["x", "y"] | None = Field(None, description="Every second copy has this coordinate's sign changed.")


class BoardShape(Spec):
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
        """Return how many parts the shape has with all its copies, without drawing them."""
        return self.repeat.count if self.repeat else 1

    def parts(self, placing: Placing, name: str) -> Iterator[Drawn]:
        """Yield the parts of one copy of the shape. `name` is what messages call it."""
        raise NotImplementedError

    def drawn(self, placing: Placing) -> Iterator[Drawn]:
        """Yield the parts of every copy of the shape, within the board or the group that has this placing."""
        repeat = self.repeat or Repeat(count=1)
        angle = np.radians(self.rotate)
        rotation = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        turn = rotation @ _mirroring(self.mirror)
        name = f"the {self.kind} {quoted(self.name)}" if self.name else f"the {self.kind}"
        for index in range(repeat.count):
            shift = np.array(self.offset) + index * np.array(repeat.step)
            alternation = _mirroring(repeat.mirror if index % 2 else None)
            copy_placing = placing.then(shift, alternation @ turn)
            if repeat.count > 1:
                copy_placing = replace(copy_placing, label=f"{placing.label}, copy {index + 1}")
            yield from self.parts(copy_placing, name + copy_placing.label)


class _Copper(BoardShape):
    """This is a flat polygon of copper, or a hole in the copper that is drawn before it."""

    z: Length = Field(description="Its height: a face of a substrate, or within one.")
    cut: bool = Field(False, description="Take it out of the copper that is drawn before it.")

    def corners(self) -> list[Flat]:
        """Return the corners (x, y) in order, in metres, before the shape is placed."""
        raise NotImplementedError

    def parts(self, placing: Placing, name: str) -> Iterator[Drawn]:
        corners = tuple(placing.flat(corner) for corner in self.corners())
        yield Drawn(placing.key, Patch(round(self.z, DECIMALS), corners, self.cut, name))


class Rectangle(_Copper):
    """Copper, or a hole in it."""

    kind: Literal["rectangle"] = "rectangle"
    x: Pair = Field(description="`[from, to]`.")
    y: Pair = Field(description="`[from, to]`.")

    def corners(self) -> list[Flat]:
        x_from, x_to = self.x
        y_from, y_to = self.y
        return [(x_from, y_from), (x_to, y_from), (x_to, y_to), (x_from, y_to)]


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
        # The corners lie a little outside the circle, so that the areas are equal.
        corner_radius = self.radius * np.sqrt(step / np.sin(step))
        offsets = corner_radius * np.exp(1j * step * (np.arange(self.sides) + 0.5))
        return [(self.at[0] + offset.real, self.at[1] + offset.imag) for offset in offsets.tolist()]


class Via(BoardShape):
    """A plated hole. It joins all the copper that it passes through."""

    kind: Literal["via"] = "via"
    at: Pair = Field(description="Its centre, `[x, y]`.")
    radius: PositiveLength = Field(description="Of the hole.")
    z: Pair = Field(description="The heights of its ends.")

    def parts(self, placing: Placing, name: str) -> Iterator[Drawn]:
        start, end = (placing.point((*self.at, z)) for z in self.z)
        # A round via is solved as the flat strip that is equivalent to it.
        across = placing.vector((STRIP_RADII * self.radius, 0))
        yield Drawn(placing.key, Sheet(start, end, (*across, 0), name))


class GapPort(BoardShape):
    """A port between two pieces of copper: across a gap in one layer, or from one layer to another."""

    kind: Literal["port"] = "port"
    start: tuple[Length, Length, Length] = Field(description="`[x, y, z]` of the middle of one edge.")
    end: tuple[Length, Length, Length] = Field(description="The same for the other: at its height, or over it.")
    width: PositiveLength = Field(description="Of those edges.")
    across: Literal["x", "y"] = Field("x", description="Between layers, the axis that they lie along.")
    driven: bool = Field(False, description="Whether it has a feed. All other ports are loaded.")

    @model_validator(mode="after")
    def _is_flat_or_upright(self) -> Self:
        is_upright = self.start[:2] == self.end[:2]
        is_flat = self.start[2] == self.end[2]
        if is_upright == is_flat:
            raise Mistake("a port's ends differ either in height alone, or not in height. Correct one.", "end")
        return self

    def parts(self, placing: Placing, name: str) -> Iterator[Drawn]:
        along = np.subtract(self.end, self.start)[:2]
        if along.any():
            # The edges of a flat gap are at right angles to it.
            side = np.array([-along[1], along[0]])
        else:
            side = np.array([1.0, 0.0] if self.across == "x" else [0.0, 1.0])
        across = placing.vector(tuple(self.width * side / np.linalg.norm(side)))
        sheet = Sheet(placing.point(self.start), placing.point(self.end), (*across, 0), name)
        yield Drawn(placing.key, Gap(sheet), self.driven)


class MicrostripShape(BoardShape):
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
        if self.start == self.end:
            raise Mistake("the line has no length. Move this end.", "end")
        if self.z == self.ground:
            raise Mistake("this is the line's own height. Give that of the copper beside it.", "ground")
        if self.via_radius and STRIP_RADII * self.via_radius > self.width * (1 + _ROUNDING):
            raise Mistake("this leaves no ring of copper. Use less.", "via_radius")
        return self

    def parts(self, placing: Placing, name: str) -> Iterator[Drawn]:
        trace = Trace(
            start=placing.flat(self.start),
            end=placing.flat(self.end),
            width=self.width,
            z=round(self.z, DECIMALS),
            ground=round(self.ground, DECIMALS),
            via_radius=self.via_radius or self.width / STRIP_RADII,
            name=name,
        )
        yield Drawn(placing.key, Gap(trace.sheet(self.width), trace), self.driven)


def _read_shape(value: Any, info: ValidationInfo) -> BoardShape:
    """Return the shape of the class that a study's `kind` names."""
    return read_kind(value, info, SHAPES)


Shapes = Annotated[
    tuple[Annotated[SerializeAsAny[BoardShape], BeforeValidator(_read_shape)], ...],
    Field(min_length=1, max_length=2000),
    BeforeValidator(as_list),
]


def draw_all(shapes: tuple[BoardShape, ...], placing: Placing) -> Iterator[Drawn]:
    """Yield the parts of all the shapes of a board or a group, in the order that they are listed in."""
    for index, shape in enumerate(shapes):
        yield from shape.drawn(replace(placing, key=(*placing.key, "shapes", index)))


class Group(BoardShape):
    """Shapes that are placed and repeated together."""

    kind: Literal["group"] = "group"
    shapes: Shapes = Field(description="As the board's own.")

    @property
    def part_count(self) -> int:
        return super().part_count * sum(shape.part_count for shape in self.shapes)

    def parts(self, placing: Placing, name: str) -> Iterator[Drawn]:
        return draw_all(self.shapes, placing)


SHAPES: dict[str, type[BoardShape]] = {
    "rectangle": Rectangle,
    "polygon": Polygon,
    "circle": Circle,
    "via": Via,
    "port": GapPort,
    "line": MicrostripShape,
    "group": Group,
}
