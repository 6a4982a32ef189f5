"""A deck's geometry cards, expanded to plain straight wires.

PyNEC's own moves and reflections differ from the cards', and its symmetry ignores loads on a copy.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.geometry.deck.lines import DeckLine
from reactenna.geometry.wires.structure import Wire, as_point

MOST_SEGMENTS = 50_000
_MOST_MOVES = 500_000
_HAS_UNIT = re.compile(r"#\d+$|[\d.]\s*\*?\s*(?:mm|cm|in|ft)$", re.IGNORECASE)


def _rotation(about_x: float, about_y: float, about_z: float) -> FloatArray:
    """Rotation about x, then y, then z, in degrees."""
    matrix = np.eye(3)
    for angle, (first, second) in zip((about_x, about_y, about_z), ((1, 2), (2, 0), (0, 1)), strict=True):
        turn, cos, sin = np.eye(3), math.cos(math.radians(angle)), math.sin(math.radians(angle))
        turn[[first, first, second, second], [first, second, first, second]] = cos, -sin, sin, cos
        matrix = turn @ matrix
    return np.round(matrix, 15)


class WireBuilder:
    """Applies geometry cards in their order."""

    def __init__(self) -> None:
        self.wires: list[Wire] = []
        self.warnings: list[str] = []
        self.is_scaled = False
        # How many segments make the first of several equal parts, if NEC would take the wires to be symmetric.
        self.symmetric_part = 0
        self._segments = self._moves = 0
        self._tapered: tuple[DeckLine, int, int, FloatArray] | None = None
        self._with_unit: DeckLine | None = None

    def _make_room(self, line: DeckLine, segments: int) -> None:
        self._segments += segments
        if self._segments > MOST_SEGMENTS:
            raise line.error(f"this makes {self._segments:,} segments; the limit is {MOST_SEGMENTS:,}. Use fewer.")

    def _tag_and_count(self, line: DeckLine) -> tuple[int, int]:
        tag, count = line.integer(0), line.integer(1)
        if tag < 0 or count < 1:
            raise line.error("a wire needs a tag of 0 or more and at least 1 segment. Correct the first two fields.")
        self._make_room(line, count)
        return tag, count

    def _add(self, line: DeckLine, tag: int, points: FloatArray, radii: Iterable[float], segments: int = 1) -> None:
        for (start, end), radius in zip(pairwise(points), radii, strict=False):
            if not radius > 0:
                raise line.error("the wire's radius is not positive. Give its radius in the last field.")
            if np.array_equal(start, end):
                raise line.error("the wire has no length. Make its ends differ.")
            self.wires.append(
                Wire(as_point(start), as_point(end), radius, segments, tag, f"wire {tag} (line {line.number})")
            )

    def straight(self, line: DeckLine) -> None:
        if line.integer(1) == 0 and len(line.fields) >= 9 and line.real(8) > 0:
            self.warnings.append(line.says("it has no segments. As in NEC, the wire is left out."))
            return
        (tag, count), ends = self._tag_and_count(line), np.reshape(line.reals(2, 6), (2, 3))
        if any(_HAS_UNIT.search(field) for field in line.fields[2:9]):
            self._with_unit = line
        if line.real(8) == 0:
            self._tapered = (line, tag, count, ends)
        else:
            self._add(line, tag, ends, [line.real(8)], count)

    def taper(self, line: DeckLine) -> None:
        if self._tapered is None:
            raise line.error("it must follow a GW card with a radius of 0. Set that radius to 0, or remove this card.")
        (wire_line, tag, count, ends), self._tapered = self._tapered, None
        ratio, first_radius, last_radius = line.reals(2, 3)
        if min(ratio, first_radius, last_radius) <= 0 or abs(math.log(ratio)) * count > 20:
            raise line.error("the ratio and both radii must be positive, and the ratio near 1. Correct them.")
        shares = np.append(0, np.cumsum(ratio ** np.arange(count)))
        points = ends[0] + np.outer(shares / shares[-1], ends[1] - ends[0])
        self._add(wire_line, tag, points, np.geomspace(first_radius, last_radius, count).tolist())

    def arc(self, line: DeckLine) -> None:
        (tag, count), (radius, first, last, thickness) = self._tag_and_count(line), line.reals(2, 4)
        if abs(last - first) > 360.00001:
            raise line.error("an arc cannot span over 360 degrees. Correct its angles.")
        angles = np.radians(np.linspace(first, last, count + 1))
        self._add(
            line, tag, radius * np.column_stack([np.cos(angles), 0 * angles, np.sin(angles)]), [thickness] * count
        )

    def helix(self, line: DeckLine) -> None:
        tag, count = self._tag_and_count(line)
        pitch, length, first_x, first_y, last_x, last_y, thickness = line.reals(2, 7)
        if not (pitch and length and 0 < thickness < max(abs(first_x), abs(last_x))):
            raise line.error(
                "this is not NEC-2's helix (spacing, length, four radii, wire radius); NEC-4's form and flat spirals "
                "are not read. Rewrite it in that form, or as GW cards."
            )
        if first_x == last_x:
            first_y = last_y = first_y or first_x
        last_y = last_y or last_x
        share = np.linspace(0, 1, count + 1)
        angles = 2 * np.pi * share * abs(length) / pitch
        x = (first_x + (last_x - first_x) * share) * np.cos(angles)
        y = (first_y + (last_y - first_y) * share) * np.sin(angles)
        # A negative length makes it left-handed.
        self._add(
            line, tag, np.column_stack([*((y, x) if length < 0 else (x, y)), share * abs(length)]), [thickness] * count
        )

    def _moved(self, line: DeckLine, wires: list[Wire], matrix: FloatArray, shift: FloatArray, step: int) -> list[Wire]:
        self._moves += len(wires) + 10
        if self._moves > _MOST_MOVES:
            raise line.error(f"wires have been moved over {_MOST_MOVES:,} times, which is the limit. Use fewer cards.")
        ends = (np.reshape([(wire.start, wire.end) for wire in wires], (-1, 2, 3)) @ matrix.T + shift).tolist()
        if not np.all(np.abs(ends) < 1e12) or any(wire.tag and not 0 < wire.tag + step < 2e9 for wire in wires):
            raise line.error("this takes a coordinate or a tag out of range. Correct its numbers.")
        return [
            replace(wire, start=tuple(start), end=tuple(end))
            if not (step and wire.tag)
            else Wire(
                tuple(start),
                tuple(end),
                wire.radius,
                wire.segments,
                wire.tag + step,
                f"wire {wire.tag + step} (line {line.number})",
            )
            for wire, (start, end) in zip(wires, ends, strict=True)
        ]

    def _copy(
        self, line: DeckLine, wires: list[Wire], matrix: FloatArray, shift: FloatArray, step: int, copies: int
    ) -> None:
        if copies < 0 or not wires:
            raise line.error("there is nothing to copy. Put wires before it, and give a positive count.")
        self._make_room(line, copies * sum(wire.segments for wire in wires))
        for _ in range(copies):
            wires = self._moved(line, wires, matrix, shift, step)
            self.wires += wires

    def move(self, line: DeckLine) -> None:
        step, copies, first_tag = line.integer(0), line.integer(1), line.real(8)
        if abs(first_tag - round(first_tag)) > 1e-6 or (
            len(line.fields) > 9 and re.fullmatch(r"[1-9]\d*\.?", line.text(9))
        ):
            raise line.error(
                "a range of tags or segments is NEC-4's. NEC-2 moves all wires from one tag on: reorder them."
            )
        tags = [wire.tag for wire in self.wires]
        self._moves += len(tags) // 10
        if first_tag and round(first_tag) not in tags:
            raise line.error(f"no wire above it has the tag {first_tag:g}. Correct the last field.")
        first = tags.index(round(first_tag)) if first_tag else 0
        matrix, shift = _rotation(*line.reals(2, 3)), np.array(line.reals(5, 3))
        if copies:
            self._copy(line, self.wires[first:], matrix, shift, step, copies)
        else:
            self.wires[first:] = self._moved(line, self.wires[first:], matrix, shift, step)

    def rotate(self, line: DeckLine) -> None:
        count = line.integer(1)
        self._copy(line, list(self.wires), _rotation(0, 0, 360 / (count or 1)), np.zeros(3), line.integer(0), count - 1)

    def reflect(self, line: DeckLine) -> None:
        step, planes = line.integer(0), line.integer(1)
        for axis, chosen in ((2, planes % 10), (1, planes // 10 % 10), (0, planes // 100)):
            if not chosen:
                continue
            for wire in self.wires:
                if wire.start[axis] * wire.end[axis] < -1e-12 or abs(wire.start[axis]) + abs(wire.end[axis]) < 1e-9:
                    raise line.error(
                        f"{wire.name} lies in or crosses the mirror {'xyz'[axis]} = 0. Put it after this card."
                    )
            self._copy(line, list(self.wires), np.diag(np.where(np.arange(3) == axis, -1.0, 1)), np.zeros(3), step, 1)
            step *= 2

    def rescale(self, line: DeckLine) -> None:
        factor, first, last = line.real(2), line.integer(0), line.integer(1)
        if not 1e-9 < factor < 1e9:
            raise line.error("the scale factor, in the third field, must be positive. Write it like GS 0 0 0.3048.")
        chosen = list(range(len(self.wires)))
        if first > 0 and last >= first:
            self._moves += len(chosen) // 10
            chosen = [index for index in chosen if first <= self.wires[index].tag <= last]
            if len(chosen) < len(self.wires):
                self.symmetric_part = 0
                self.warnings.append(
                    line.says(f"as in xnec2c and 4nec2, it scales tags {first} to {last} alone. NEC-2 would scale all.")
                )
        if self._with_unit and factor != 1:
            self.warnings.append(
                self._with_unit.says(
                    f"a gauge or a unit gives metres, which the GS card on line {line.number} scales again. "
                    "If that is not meant, divide by the deck's unit, as in #12/ft."
                )
            )
        self.is_scaled |= factor != 1
        moved = self._moved(line, [self.wires[index] for index in chosen], factor * np.eye(3), np.zeros(3), 0)
        for index, wire in zip(chosen, moved, strict=True):
            self.wires[index] = replace(wire, radius=wire.radius * factor)

    def apply(self, line: DeckLine) -> bool:
        """Apply a card, and say whether it was one of the geometry's."""
        if self._tapered and line.name != "GC":
            raise self._tapered[0].error("the radius is 0 or missing, and no GC card follows. Give the wire's radius.")
        action = {
            "GW": self.straight,
            "GC": self.taper,
            "GA": self.arc,
            "GH": self.helix,
            "GM": self.move,
            "GR": self.rotate,
            "GX": self.reflect,
            "GS": self.rescale,
        }.get(line.name)
        if line.name in ("GX", "GR"):
            self.symmetric_part = self._segments
        elif action and line.name != "GS" and (line.name != "GM" or line.real(1) or line.real(8)):
            self.symmetric_part = 0
        if action:
            action(line)
        return action is not None
