"""A structure as NEC-2 cards. Every NEC engine, and the deck on disk, gets these same cards."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from textwrap import wrap

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, FloatArray
from reactenna.geometry.wires.skin import internal_impedance
from reactenna.geometry.wires.structure import METAL, PARALLEL_RLC, SERIES_RLC_PER_METRE, TRAP, SegmentLoad, WireModel

# Each engine has its own speed of light. Lengths are scaled to give the true count of wavelengths.
PYNEC_LIGHT_SPEED = float(1 / np.sqrt(8.854e-12 * 4e-7 * np.pi))
NEC2C_LIGHT_SPEED = 299.8e6
# nec2c reads only a little more of a line than this many characters.
_LONGEST_LINE = 130
# A comment is folded so that its card fits NEC's 80 columns.
_COMMENT_WIDTH = 76
# In wavelengths. Left to itself NEC takes segments one wavelength apart as points, which makes lossless arrays active.
_EVERY_DISTANCE = 10_000
# NEC makes 1 V of a source of 0 V, so this voltage stands for a short circuit.
_TINY_VOLTAGE = 1e-18
# Steps between directions that agree within this many degrees go on one RP card.
_SAME_STEP_DEGREES = 1e-11

# The first number of a GN card.
_REFLECTION_GROUND = 0
_PERFECT_GROUND = 1
_SOMMERFELD_GROUND = 2
# The first number of an RP card, by the shape of any cliff and by whether there is a screen of radials.
_PATTERN_MODES = {
    (None, False): 0,
    ("linear", False): 2,
    ("circular", False): 3,
    (None, True): 4,
    ("linear", True): 5,
    ("circular", True): 6,
}
# An RP card's XNDA: vertical and horizontal power gain, neither normalized nor averaged.
_PATTERN_OUTPUT = 1000
# The first number of an EX card: a voltage source, or a plane wave by the sign of its ellipticity.
_VOLTAGE_SOURCE = 0
_PLANE_WAVE_TYPES = {0: 1, 1: 2, -1: 3}


@dataclass(frozen=True)
class Card:
    """A card is one line of a deck: a name of two letters, its integers, and then its real numbers."""

    name: str
    integers: tuple[int, ...] = ()
    reals: tuple[float, ...] = ()

    def __str__(self) -> str:
        """Return the line, with as many significant digits from 12 down to 6 as fit."""
        for digits in range(12, 5, -1):
            # Adding 0 turns -0 into 0.
            reals = [f"{real + 0.0:.{digits}g}" for real in self.reals]
            line = " ".join([self.name, *map(str, self.integers), *reals])
            if len(line) <= _LONGEST_LINE:
                break
        return line


class CardWriter:
    """This writes the cards of one structure, for an engine with the given speed of light in m/s."""

    def __init__(self, structure: WireModel, light_speed: float) -> None:
        self.structure = structure
        self.scale = light_speed / LIGHT_SPEED
        self._tags = structure.segment_tags

    def address(self, segment: int) -> tuple[int, int]:
        """Return a segment as cards name it: its tag, and its number from 1 among the segments of that tag."""
        tag = int(self._tags[segment])
        if tag == 0:
            # With this tag, NEC counts through the whole structure.
            return 0, segment + 1
        return tag, int(np.count_nonzero(self._tags[: segment + 1] == tag))

    def geometry(self) -> Iterator[Card]:
        """Yield the cards that hold at every frequency: the wires, their scale, the kernel and its range."""
        structure = self.structure
        for wire in structure.wires:
            yield Card("GW", (wire.tag, wire.segments), (*wire.start, *wire.end, wire.radius))
        yield Card("GS", (0, 0), (self.scale,))
        yield Card("GE", (int(structure.joins_ground),))
        if structure.extended_kernel:
            yield Card("EK", (0,))
        yield Card("KH", (0, 0, 0, 0), (structure.interaction_range or _EVERY_DISTANCE,))

    def _ground(self) -> Iterator[Card]:
        """Yield the GN card of any ground, and the GD card of any cliff."""
        ground = self.structure.ground.as_nec_has_it
        soil = (ground.permittivity or 1, ground.conductivity or 0)
        if ground.kind == "perfect":
            yield Card("GN", (_PERFECT_GROUND, 0, 0, 0), (0, 0))
        elif ground.radials:
            sizes = (ground.radials.length * self.scale, ground.radials.radius * self.scale)
            yield Card("GN", (_REFLECTION_GROUND, ground.radials.count, 0, 0), (*soil, *sizes))
        elif ground.present:
            method = _SOMMERFELD_GROUND if ground.method == "sommerfeld" else _REFLECTION_GROUND
            yield Card("GN", (method, 0, 0, 0), soil)
        cliff = ground.cliff
        if cliff:
            edge = (cliff.distance * self.scale, cliff.depth * self.scale)
            yield Card("GD", (0, 0, 0, 0), (cliff.permittivity, cliff.conductivity, *edge))

    def _magnetic_metal(self, load: SegmentLoad, frequency: float) -> Iterator[Card]:
        """Yield an impedance per metre for each run of segments of one radius, since NEC-2 has no magnetic metal."""
        conductivity, permeability, _ = load.values
        omega = 2 * np.pi * frequency
        radii = self.structure.segments.radii[load.first : load.last + 1]
        first = load.first
        for run in np.split(radii, 1 + np.flatnonzero(np.diff(radii))):
            impedance = complex(internal_impedance(run[:1], conductivity, permeability, frequency)[0])
            where = (0, first + 1, first + len(run))
            yield Card("LD", (SERIES_RLC_PER_METRE, *where), (impedance.real, impedance.imag / omega, 0))
            first += len(run)

    def _load(self, load: SegmentLoad, frequency: float) -> Iterator[Card]:
        """Yield the LD cards of a load at a frequency in Hz."""
        if load.first == load.last:
            tag, number = self.address(load.first)
            where = (tag, number, number)
        else:
            # A range can span several tags, so it is numbered through the whole structure.
            where = (0, load.first + 1, load.last + 1)
        if load.type == TRAP:
            # NEC-2 has no trap, so its Q becomes a parallel resistance at this frequency.
            quality, inductance, capacitance = load.values
            omega = 2 * np.pi * frequency
            reactance = omega * inductance if inductance else 1 / (omega * capacitance)
            yield Card("LD", (PARALLEL_RLC, *where), (quality * reactance, inductance, capacitance))
        elif load.type == METAL and load.values[1] > 1:
            yield from self._magnetic_metal(load, frequency)
        else:
            yield Card("LD", (load.type, *where), load.values)

    def patterns(self, theta: FloatArray, phi: FloatArray) -> Iterator[Card]:
        """Return the RP cards for directions in degrees, each angle shaped (direction,), in their order."""
        ground = self.structure.ground.as_nec_has_it
        # NEC leaves a screen or a cliff out of the pattern unless the RP card asks for it too.
        cliff_shape = None if ground.cliff is None else ground.cliff.shape
        return _pattern_cards(_PATTERN_MODES[cliff_shape, bool(ground.radials)], theta, phi)

    def circuit(self, frequency: float) -> Iterator[Card]:
        """Yield the cards of a frequency in Hz, and of the ground, the loads and the lines at that frequency.

        Cards of one kind stay together, or NEC drops the earlier ones.
        """
        structure = self.structure
        yield Card("FR", (0, 1, 0, 0), (frequency / 1e6, 0))
        yield from self._ground()
        for load in structure.all_loads:
            yield from self._load(load, frequency)
        for link in structure.connections:
            values = link.values
            if link.card == "TL":
                # The GS card scales only the wires.
                impedance, length, *end_admittances = values
                values = (impedance, length * self.scale, *end_admittances)
            yield Card(link.card, (*self.address(link.first), *self.address(link.second)), values)

    def sources(self, voltages: Mapping[int, complex]) -> Iterator[Card]:
        """Yield the EX card of a voltage source for each of these voltages, which go by their segments."""
        for segment, voltage in voltages.items():
            nonzero = voltage if abs(voltage) > _TINY_VOLTAGE else complex(_TINY_VOLTAGE)
            yield Card("EX", (_VOLTAGE_SOURCE, *self.address(segment), 0), (nonzero.real, nonzero.imag))

    def excitation(self, voltages: Mapping[int, complex]) -> Iterable[Card]:
        """Return the EX cards of these sources or, if there are none, that of the structure's plane wave.

        NEC gives a wave 1 V/m along its major axis.
        """
        wave = self.structure.wave
        if voltages or wave is None:
            return self.sources(voltages)
        kind = _PLANE_WAVE_TYPES[int(np.sign(wave.ellipticity))]
        return [Card("EX", (kind, 1, 1, 0), (*wave.angles, wave.major_axis, 0, 0, abs(wave.ellipticity)))]


def _pattern_cards(mode: int, theta: FloatArray, phi: FloatArray) -> Iterator[Card]:
    """Yield an RP card for each run of directions that are evenly spaced in θ alone or in φ alone."""
    steps = np.column_stack([np.diff(theta), np.diff(phi)])
    first = 0
    while first < len(theta):
        last = first
        step = np.zeros(2)
        # A card that stepped in both angles would give a whole grid, so such a step starts no run.
        if first < len(steps) and not np.all(steps[first]):
            step = steps[first]
            while last < len(steps) and np.abs(steps[last] - step).max() < _SAME_STEP_DEGREES:
                last += 1
        count = last - first + 1
        counts = (count, 1) if step[0] else (1, count)
        yield Card("RP", (mode, *counts, _PATTERN_OUTPUT), (float(theta[first]), float(phi[first]), *step.tolist()))
        first = last + 1


def deck_text(comments: Iterable[str], cards: Iterable[Card]) -> str:
    """Return a whole deck. Comments are folded and cut to printable ASCII, so that none can become a card."""
    lines = []
    for comment in comments:
        printable = "".join(letter if " " <= letter <= "~" else " " for letter in comment)
        lines += [f"CM {line}" for line in wrap(printable, _COMMENT_WIDTH)]
    return "\n".join([*lines, "CE", *map(str, cards), "EN", ""])
