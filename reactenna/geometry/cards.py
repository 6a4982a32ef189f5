"""A structure as NEC-2 cards. Every NEC engine, and the deck on disk, gets these same cards."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from textwrap import wrap

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, FloatArray
from reactenna.geometry.structure import TRAP, Structure

# Each engine has its own speed of light. Lengths are scaled to give the true count of wavelengths.
PYNEC_LIGHT_SPEED = float(1 / np.sqrt(8.854e-12 * 4e-7 * np.pi))
NEC2C_LIGHT_SPEED = 299.8e6
_LONGEST_LINE = 130


@dataclass(frozen=True)
class Card:
    name: str
    integers: tuple[int, ...] = ()
    reals: tuple[float, ...] = ()

    def __str__(self) -> str:
        for digits in range(12, 5, -1):
            line = " ".join([self.name, *map(str, self.integers), *(f"{real + 0.0:.{digits}g}" for real in self.reals)])
            if len(line) <= _LONGEST_LINE:
                break
        return line


class CardWriter:
    """Writes the cards of one structure for an engine with the given speed of light."""

    def __init__(self, structure: Structure, light_speed: float) -> None:
        self.structure = structure
        self.scale = light_speed / LIGHT_SPEED
        self._tags = np.array([wire.tag for wire in structure.wires])[structure.segments.wires]

    def address(self, segment: int) -> tuple[int, int]:
        """A segment as cards name it: its tag, and its number among the segments of that tag."""
        tag = int(self._tags[segment])
        return tag, (int(np.count_nonzero(self._tags[: segment + 1] == tag)) if tag else segment + 1)

    def geometry(self) -> Iterator[Card]:
        structure = self.structure
        for wire in structure.wires:
            yield Card("GW", (wire.tag, wire.segments), (*wire.start, *wire.end, wire.radius))
        yield Card("GS", (0, 0), (self.scale,))
        yield Card("GE", (int(structure.joins_ground),))
        if structure.extended_kernel:
            yield Card("EK", (0,))

    def circuit(self, frequency: float) -> Iterator[Card]:
        """Frequency, ground, loads and lines. Cards of a kind stay together, or NEC drops the earlier ones."""
        structure, ground = self.structure, self.structure.ground
        yield Card("FR", (0, 1, 0, 0), (frequency / 1e6, 0))
        if ground.kind == "perfect":
            yield Card("GN", (1, 0, 0, 0), (0, 0))
        elif ground.kind == "real":
            method = 2 if ground.method == "sommerfeld" else 0
            yield Card("GN", (method, 0, 0, 0), (ground.permittivity or 1, ground.conductivity or 0))
        for load in structure.all_loads:
            tag, place = self.address(load.first)
            where = (tag, place, place) if load.first == load.last else (0, load.first + 1, load.last + 1)
            if load.type == TRAP:
                quality, inductance, capacitance = load.values
                yield Card("LD", (1, *where), (quality * 2 * np.pi * frequency * inductance, inductance, capacitance))
            else:
                yield Card("LD", (load.type, *where), load.values)
        for link in structure.connections:
            values = link.values
            if link.card == "TL":
                values = (values[0], values[1] * self.scale, *values[2:])
            yield Card(link.card, (*self.address(link.first), *self.address(link.second)), values)

    def sources(self, voltages: Mapping[int, complex]) -> Iterator[Card]:
        """A voltage source on each segment. NEC makes 1 V of 0 V, so a tiny voltage stands for a short."""
        for segment, voltage in voltages.items():
            voltage = voltage if abs(voltage) > 1e-18 else complex(1e-18)
            yield Card("EX", (0, *self.address(segment), 0), (voltage.real, voltage.imag))


def pattern_cards(theta: FloatArray, phi: FloatArray) -> Iterator[Card]:
    """RP cards for directions in degrees, in their order, with one card for each evenly spaced run."""
    steps = np.column_stack([np.diff(theta), np.diff(phi)])
    first = 0
    while first < len(theta):
        last, step = first, np.zeros(2)
        if first < len(steps) and not np.all(steps[first]):
            step = steps[first]
            while last < len(steps) and np.abs(steps[last] - step).max() < 1e-11:
                last += 1
        count = last - first + 1
        counts = (count, 1) if step[0] else (1, count)
        yield Card("RP", (0, *counts, 1000), (float(theta[first]), float(phi[first]), float(step[0]), float(step[1])))
        first = last + 1


def deck_text(comments: Iterable[str], cards: Iterable[Card]) -> str:
    """A whole deck. Comments are folded and cut to printable ASCII, so that none can become a card."""
    plain = ("".join(letter if " " <= letter <= "~" else " " for letter in comment) for comment in comments)
    lines = [f"CM {line}" for comment in plain for line in wrap(comment, 76)]
    return "\n".join([*lines, "CE", *map(str, cards), "EN", ""])
