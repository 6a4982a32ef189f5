"""A deck's geometry cards, expanded to plain straight wires.

They are expanded here because PyNEC's own moves and reflections differ from the cards', and because its symmetry
ignores the loads on a copy. Lengths are in the deck's unit until a GS card scales them, and angles are in degrees.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.geometry.deck.lines import MAX_INTEGER, DeckLine
from reactenna.geometry.wires.structure import Wire, as_point

MAX_SEGMENTS = 50_000
# This bounds the time that a deck can take. A card costs as much as ten wires moved, and a search of ten as one.
_MAX_MOVES = 500_000
_MOVES_PER_CARD = 10
_SEARCHES_PER_MOVE = 10
_MAX_COORDINATE = 1e12
# This is the natural logarithm of the largest ratio between a tapered wire's longest and shortest segments.
_MAX_LOG_TAPER = 20
_HAS_UNIT = re.compile(r"#\d+$|[\d.]\s*\*?\s*(?:mm|cm|in|ft)$", re.IGNORECASE)


@dataclass(frozen=True)
class _Transform:
    """A change of wires: each point p goes to `matrix`·p + `shift`, and each tag but 0 rises by `tag_step`."""

    matrix: FloatArray
    shift: FloatArray | float = 0.0
    tag_step: int = 0


@dataclass(frozen=True)
class _PendingTaper:
    """A GW card with a radius of 0, which waits for the GC card that gives its radii. `ends` is (2, xyz)."""

    line: DeckLine
    tag: int
    count: int
    ends: FloatArray


def _rotation(about_x: float, about_y: float, about_z: float) -> FloatArray:
    """Return the matrix (3, 3) of right-handed rotations about x, then y, then z, by these angles in degrees."""
    matrix = np.eye(3)
    for angle, from_axis, to_axis in ((about_x, 1, 2), (about_y, 2, 0), (about_z, 0, 1)):
        turn = np.eye(3)
        turn[from_axis, from_axis] = turn[to_axis, to_axis] = math.cos(math.radians(angle))
        turn[to_axis, from_axis] = math.sin(math.radians(angle))
        turn[from_axis, to_axis] = -turn[to_axis, from_axis]
        matrix = turn @ matrix
    # Rounding makes right angles exact, so that a wire that should end on the ground does.
    return np.round(matrix, 15)


def _wire_name(tag: int, line: DeckLine) -> str:
    return f"wire {tag} (line {line.number})"


class WireBuilder:
    """Applies geometry cards in their order.

    Attributes:
        wires: The wires so far, in NEC's order.
        warnings: What was assumed or passed over.
        is_scaled: Whether a GS card has changed their size.
        symmetric_part: The number of segments in the first of several equal parts, if NEC would take the wires to be
            symmetric, and otherwise 0.
    """

    def __init__(self) -> None:
        self.wires: list[Wire] = []
        self.warnings: list[str] = []
        self.is_scaled = False
        self.symmetric_part = 0
        self._segment_count = 0
        self._moves = 0
        self._pending_taper: _PendingTaper | None = None
        self._last_line_with_unit: DeckLine | None = None
        self._readers: dict[str, Callable[[DeckLine], None]] = {
            "GW": self._read_straight,
            "GC": self._read_taper,
            "GA": self._read_arc,
            "GH": self._read_helix,
            "GM": self._read_move,
            "GR": self._read_rotation,
            "GX": self._read_reflection,
            "GS": self._read_scale,
        }

    def apply(self, line: DeckLine) -> bool:
        """Apply the next card if it is a geometry card, and return whether it was one."""
        if self._pending_taper and line.name != "GC":
            raise self._pending_taper.line.error(
                "the radius is 0 or missing, and no GC card follows. Give the wire's radius."
            )
        if line.name not in self._readers:
            return False
        self._track_symmetry(line)
        self._readers[line.name](line)
        return True

    def _track_symmetry(self, line: DeckLine) -> None:
        """Follow NEC, in which GX and GR set up a symmetry, and only a scaling or a move of all wires keeps it."""
        moves_all_wires = line.name == "GM" and not (line.real(1) or line.real(8))
        if line.name in ("GX", "GR"):
            self.symmetric_part = self._segment_count
        elif line.name != "GS" and not moves_all_wires:
            self.symmetric_part = 0

    def _count_segments(self, line: DeckLine, added: int) -> None:
        """Count segments before they are made, so that too many are refused at once."""
        self._segment_count += added
        if self._segment_count > MAX_SEGMENTS:
            raise line.error(f"this makes {self._segment_count:,} segments; the limit is {MAX_SEGMENTS:,}. Use fewer.")

    def _tag_and_count(self, line: DeckLine) -> tuple[int, int]:
        """Return the tag and the number of segments, with which every card of a new wire starts."""
        tag = line.integer(0)
        count = line.integer(1)
        if tag < 0 or count < 1:
            raise line.error("a wire needs a tag of 0 or more and at least 1 segment. Correct the first two fields.")
        self._count_segments(line, count)
        return tag, count

    def _add(self, line: DeckLine, tag: int, points: FloatArray, radii: Sequence[float], segments: int = 1) -> None:
        """Add a wire of `segments` from each of the `points` (point, xyz) to the next, with one of the `radii` each."""
        for (start, end), radius in zip(pairwise(points), radii, strict=True):
            if radius <= 0:
                raise line.error("the wire's radius is not positive. Give its radius in the last field.")
            if np.array_equal(start, end):
                raise line.error("the wire has no length. Make its ends differ.")
            self.wires.append(Wire(as_point(start), as_point(end), radius, segments, tag, _wire_name(tag, line)))

    def _read_straight(self, line: DeckLine) -> None:
        """Read `GW tag segments x1 y1 z1 x2 y2 z2 radius`."""
        if line.integer(1) == 0 and line.real(8) > 0:
            self.warnings.append(line.says("it has no segments. As in NEC, the wire is left out."))
            return
        tag, count = self._tag_and_count(line)
        ends = np.reshape(line.reals(2, 6), (2, 3))
        radius = line.real(8)
        if any(_HAS_UNIT.search(field) for field in line.fields[2:9]):
            self._last_line_with_unit = line
        if radius == 0:
            self._pending_taper = _PendingTaper(line, tag, count, ends)
        else:
            self._add(line, tag, ends, [radius], count)

    def _read_taper(self, line: DeckLine) -> None:
        """Read `GC 0 0 ratio first_radius last_radius`. Each segment is `ratio` times as long as the one before."""
        wire = self._pending_taper
        if wire is None:
            raise line.error("it must follow a GW card with a radius of 0. Set that radius to 0, or remove this card.")
        self._pending_taper = None
        ratio, first_radius, last_radius = line.reals(2, 3)
        if min(ratio, first_radius, last_radius) <= 0 or abs(math.log(ratio)) * wire.count > _MAX_LOG_TAPER:
            raise line.error("the ratio and both radii must be positive, and the ratio near 1. Correct them.")
        start, end = wire.ends
        distances = np.append(0, np.cumsum(ratio ** np.arange(wire.count)))
        points = start + np.outer(distances / distances[-1], end - start)
        self._add(wire.line, wire.tag, points, np.geomspace(first_radius, last_radius, wire.count).tolist())

    def _read_arc(self, line: DeckLine) -> None:
        """Read `GA tag segments arc_radius first_angle last_angle radius`: an arc about y, from x toward z."""
        tag, count = self._tag_and_count(line)
        arc_radius, first_angle, last_angle, radius = line.reals(2, 4)
        if abs(last_angle - first_angle) > 360.00001:
            raise line.error("an arc cannot span over 360 degrees. Correct its angles.")
        angles = np.radians(np.linspace(first_angle, last_angle, count + 1))
        points = arc_radius * np.column_stack([np.cos(angles), 0 * angles, np.sin(angles)])
        self._add(line, tag, points, [radius] * count)

    def _read_helix(self, line: DeckLine) -> None:
        """Read `GH tag segments pitch length x1 y1 x2 y2 radius`: a helix up the z axis from z = 0.

        x1 and y1 are its radii along x and y at the bottom, and x2 and y2 those at the top. A y of 0 is the same as x.
        """
        tag, count = self._tag_and_count(line)
        pitch, length, first_x, first_y, last_x, last_y, radius = line.reals(2, 7)
        if not (pitch and length and 0 < radius < max(abs(first_x), abs(last_x))):
            raise line.error(
                "this is not NEC-2's helix (spacing, length, four radii, wire radius); NEC-4's form and flat spirals "
                "are not read. Rewrite it in that form, or as GW cards."
            )
        # As in NEC, a helix that does not taper along x does not along y, and only then does y1 have its default.
        if first_x == last_x:
            first_y = last_y = first_y or first_x
        last_y = last_y or last_x
        share = np.linspace(0, 1, count + 1)
        angles = 2 * np.pi * share * abs(length) / pitch
        x = (first_x + (last_x - first_x) * share) * np.cos(angles)
        y = (first_y + (last_y - first_y) * share) * np.sin(angles)
        if length < 0:
            # A negative length makes it left-handed.
            x, y = y, x
        self._add(line, tag, np.column_stack([x, y, share * abs(length)]), [radius] * count)

    def _transformed(self, line: DeckLine, wires: list[Wire], transform: _Transform) -> list[Wire]:
        """Return the wires as a card transforms them. One that gets a new tag is named after that card."""
        self._moves += len(wires) + _MOVES_PER_CARD
        if self._moves > _MAX_MOVES:
            raise line.error(f"wires have been moved over {_MAX_MOVES:,} times, which is the limit. Use fewer cards.")
        ends = np.reshape([(wire.start, wire.end) for wire in wires], (-1, 2, 3)) @ transform.matrix.T + transform.shift
        tags_fit = all(0 < wire.tag + transform.tag_step < MAX_INTEGER for wire in wires if wire.tag)
        if not (np.all(np.abs(ends) < _MAX_COORDINATE) and tags_fit):
            raise line.error("this takes a coordinate or a tag out of range. Correct its numbers.")
        transformed = []
        for wire, (start, end) in zip(wires, ends.tolist(), strict=True):
            tag = wire.tag + transform.tag_step if wire.tag else 0
            name = wire.name if tag == wire.tag else _wire_name(tag, line)
            transformed.append(Wire(tuple(start), tuple(end), wire.radius, wire.segments, tag, name))
        return transformed

    def _add_copies(self, line: DeckLine, wires: list[Wire], transform: _Transform, copies: int) -> None:
        """Add copies of the wires, each of which is the transform of the one before."""
        if copies < 0 or not wires:
            raise line.error("there is nothing to copy. Put wires before it, and give a positive count.")
        self._count_segments(line, copies * sum(wire.segments for wire in wires))
        for _ in range(copies):
            wires = self._transformed(line, wires, transform)
            self.wires += wires

    def _read_move(self, line: DeckLine) -> None:
        """Read `GM tag_step copies about_x about_y about_z dx dy dz first_tag`.

        It takes all wires from the first with `first_tag` on, or all for 0. With no copies, they themselves move.
        """
        tag_step = line.integer(0)
        copies = line.integer(1)
        first_tag = line.real(8)
        # NEC-4 writes a range of tags like 3.005, or as further whole numbers.
        if abs(first_tag - round(first_tag)) > 1e-6 or re.fullmatch(r"[1-9]\d*\.?", line.text(9)):
            raise line.error(
                "a range of tags or segments is NEC-4's. NEC-2 moves all wires from one tag on: reorder them."
            )
        tags = [wire.tag for wire in self.wires]
        self._moves += len(tags) // _SEARCHES_PER_MOVE
        if first_tag and round(first_tag) not in tags:
            raise line.error(f"no wire above it has the tag {first_tag:g}. Correct the last field.")
        first = tags.index(round(first_tag)) if first_tag else 0
        transform = _Transform(_rotation(*line.reals(2, 3)), np.array(line.reals(5, 3)), tag_step)
        if copies:
            self._add_copies(line, self.wires[first:], transform, copies)
        else:
            self.wires[first:] = self._transformed(line, self.wires[first:], transform)

    def _read_rotation(self, line: DeckLine) -> None:
        """Read `GR tag_step count`, which repeats all wires round the z axis until there are `count` sets."""
        count = line.integer(1)
        transform = _Transform(_rotation(0, 0, 360 / (count or 1)), tag_step=line.integer(0))
        self._add_copies(line, list(self.wires), transform, count - 1)

    def _read_reflection(self, line: DeckLine) -> None:
        """Read `GX tag_step xyz`, whose three digits say along which axes to mirror. z comes first, then y, then x."""
        tag_step = line.integer(0)
        digits = line.integer(1)
        for axis, is_mirrored in ((2, digits % 10), (1, digits // 10 % 10), (0, digits // 100)):
            if not is_mirrored:
                continue
            for wire in self.wires:
                crosses = wire.start[axis] * wire.end[axis] < -1e-12
                lies_in = abs(wire.start[axis]) + abs(wire.end[axis]) < 1e-9
                if crosses or lies_in:
                    raise line.error(
                        f"{wire.name} lies in or crosses the mirror {'xyz'[axis]} = 0. Put it after this card."
                    )
            mirror = np.eye(3)
            mirror[axis, axis] = -1
            self._add_copies(line, list(self.wires), _Transform(mirror, tag_step=tag_step), 1)
            tag_step *= 2

    def _read_scale(self, line: DeckLine) -> None:
        """Read `GS first_tag last_tag factor`, which scales coordinates and radii. Tags of 0 mean all wires."""
        factor = line.real(2)
        first_tag = line.integer(0)
        last_tag = line.integer(1)
        if not 1e-9 < factor < 1e9:
            raise line.error("the scale factor, in the third field, must be positive. Write it like GS 0 0 0.3048.")
        chosen = list(range(len(self.wires)))
        if 0 < first_tag <= last_tag:
            self._moves += len(chosen) // _SEARCHES_PER_MOVE
            chosen = [index for index in chosen if first_tag <= self.wires[index].tag <= last_tag]
        if len(chosen) < len(self.wires):
            self.symmetric_part = 0
            self.warnings.append(
                line.says(
                    f"as in xnec2c and 4nec2, it scales tags {first_tag} to {last_tag} alone. NEC-2 would scale all."
                )
            )
        if self._last_line_with_unit and factor != 1:
            self.warnings.append(
                self._last_line_with_unit.says(
                    f"a gauge or a unit gives metres, which the GS card on line {line.number} scales again. "
                    "If that is not meant, divide by the deck's unit, as in #12/ft."
                )
            )
        self.is_scaled |= factor != 1
        scaled = self._transformed(line, [self.wires[index] for index in chosen], _Transform(factor * np.eye(3)))
        for index, wire in zip(chosen, scaled, strict=True):
            self.wires[index] = replace(wire, radius=wire.radius * factor)
