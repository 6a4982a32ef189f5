"""A structure as NEC-2 cards. Every NEC engine, and the deck on disk, gets these same cards."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from textwrap import wrap

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, FloatArray
from reactenna.geometry.wires.skin import internal_impedance
from reactenna.geometry.wires.structure import METAL, TRAP, SegmentLoad, WireModel

# Each engine has its own speed of light. Lengths are scaled to give the true count of wavelengths.
PYNEC_LIGHT_SPEED = float(1 / np.sqrt(8.854e-12 * 4e-7 * np.pi))
NEC2C_LIGHT_SPEED = 299.8e6
_LONGEST_LINE = 130
# In wavelengths. Left to itself NEC takes segments one wavelength apart as points, which makes lossless arrays active.
_EVERY_DISTANCE = 10_000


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

    def __init__(self, structure: WireModel, light_speed: float) -> None:
        self.structure = structure
        self.scale = light_speed / LIGHT_SPEED
        self._tags = structure.segment_tags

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
        yield Card("KH", (0, 0, 0, 0), (structure.interaction_range or _EVERY_DISTANCE,))

    def _ground(self) -> Iterator[Card]:
        ground = self.structure.ground.as_nec_has_it
        soil = (ground.permittivity or 1, ground.conductivity or 0)
        if ground.kind == "perfect":
            yield Card("GN", (1, 0, 0, 0), (0, 0))
        elif radials := ground.radials:
            sizes = (radials.length * self.scale, radials.radius * self.scale)
            yield Card("GN", (0, radials.count, 0, 0), (*soil, *sizes))
        elif ground.present:
            yield Card("GN", (2 if ground.method == "sommerfeld" else 0, 0, 0, 0), soil)
        if cliff := ground.cliff:
            edge = (cliff.distance * self.scale, cliff.depth * self.scale)
            yield Card("GD", (0, 0, 0, 0), (cliff.permittivity, cliff.conductivity, *edge))

    def _load(self, load: SegmentLoad, frequency: float) -> Iterator[Card]:
        angular = 2 * np.pi * frequency
        where = (0, load.first + 1, load.last + 1)
        if load.first == load.last:
            tag, place = self.address(load.first)
            where = (tag, place, place)
        if load.type == TRAP:
            quality, inductance, capacitance = load.values
            reactance = angular * inductance or 1 / (angular * capacitance)
            yield Card("LD", (1, *where), (quality * reactance, inductance, capacitance))
        elif load.type == METAL and load.values[1] > 1:
            # NEC-2 knows no magnetic metal, so it is given the impedance per metre.
            radii, first = self.structure.segments.radii[load.first : load.last + 1], load.first
            for run in np.split(radii, 1 + np.flatnonzero(np.diff(radii))):
                own = complex(internal_impedance(run[:1], *load.values[:2], frequency)[0])
                yield Card("LD", (2, 0, first + 1, first := first + len(run)), (own.real, own.imag / angular, 0))
        else:
            yield Card("LD", (load.type, *where), load.values)

    def patterns(self, theta: FloatArray, phi: FloatArray) -> Iterator[Card]:
        """RP cards for directions in degrees, in their order. A screen or a cliff counts only if they say so."""
        ground = self.structure.ground.as_nec_has_it
        mode = 0 if ground.cliff is None else 2 if ground.cliff.shape == "linear" else 3
        if ground.radials:
            mode = mode + 3 if mode else 4
        return _pattern_cards(mode, theta, phi)

    def circuit(self, frequency: float) -> Iterator[Card]:
        """Frequency, ground, loads and lines. Cards of a kind stay together, or NEC drops the earlier ones."""
        structure = self.structure
        yield Card("FR", (0, 1, 0, 0), (frequency / 1e6, 0))
        yield from self._ground()
        for load in structure.all_loads:
            yield from self._load(load, frequency)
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

    def excitation(self, voltages: Mapping[int, complex]) -> Iterable[Card]:
        """These sources or, with none, the structure's wave. NEC gives that 1 V/m along its major axis."""
        if voltages or (wave := self.structure.wave) is None:
            return self.sources(voltages)
        kind = {0: 1, 1: 2, -1: 3}[int(np.sign(wave.ellipticity))]
        return [Card("EX", (kind, 1, 1, 0), (*wave.angles, wave.major_axis, 0, 0, abs(wave.ellipticity)))]


def _pattern_cards(mode: int, theta: FloatArray, phi: FloatArray) -> Iterator[Card]:
    """One card for each evenly spaced run of directions."""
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
        yield Card("RP", (mode, *counts, 1000), (float(theta[first]), float(phi[first]), *step.tolist()))
        first = last + 1


def deck_text(comments: Iterable[str], cards: Iterable[Card]) -> str:
    """A whole deck. Comments are folded and cut to printable ASCII, so that none can become a card."""
    plain = ("".join(letter if " " <= letter <= "~" else " " for letter in comment) for comment in comments)
    lines = [f"CM {line}" for comment in plain for line in wrap(comment, 76)]
    return "\n".join([*lines, "CE", *map(str, cards), "EN", ""])
