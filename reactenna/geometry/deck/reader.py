"""A deck as a structure with its sources and frequencies, as they stand at its first run."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray
from reactenna.basics.errors import InputError
from reactenna.geometry.deck.grounds import GroundCards
from reactenna.geometry.deck.lines import DeckLine, deck_lines, last_line_of
from reactenna.geometry.deck.load_cards import is_symmetric, loads_of
from reactenna.geometry.deck.wires import WireBuilder
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.junctions import grounded_ends
from reactenna.geometry.wires.structure import Connection, Port, SegmentLoad, WireModel

_DEFAULT_MEGAHERTZ = 299.8
_MOST_FREQUENCIES = 100_000
_MOST_LOADS = 200_000
_MOST_LOADED_SEGMENTS = 5_000_000
_MOST_CONNECTIONS = 2000
MOST_WARNINGS = 20
# A larger admittance is the same short circuit, and would overflow in NEC.
_SHORT_SIEMENS = 1e15
_RUN_CARDS = ("RP", "XQ")
_OUTPUT_CARDS = ("RP", "XQ", "NE", "NH", "PT", "PQ", "CP", "PL", "WG", "ZO", "Z0", "PS", "LE", "LH")
_PATCHES = "surface patches are not solved. Model the surface as a grid of wires."
_REFUSED = {
    **dict.fromkeys(("SP", "SM", "SC"), _PATCHES),
    **dict.fromkeys(("CW", "IS", "JN", "UM", "VC", "MX"), "this is a NEC-4 card. Export the model for NEC-2."),
    **dict.fromkeys(("NL", "BX", "CY", "QP", "SL"), "this is a NEC-5 card. Export the model for NEC-2."),
    "GF": "a stored Green's function cannot be read. Put that structure's wires into this deck.",
    "NX": "a deck may hold one structure. Put each in a file of its own.",
}


def _segment_at(count: int, percent: float) -> int:
    """The segment, from 1, at a place along a wire. At a boundary it is the earlier one."""
    return min(max(math.ceil(count * percent / 100 - 1e-9), 1), count)


@dataclass(frozen=True)
class Deck:
    """`structure` has the deck's sources as its ports. `source_fault` is why they cannot serve, if so."""

    structure: WireModel
    frequencies: tuple[float, ...]
    source_fault: str | None
    warnings: tuple[str, ...]
    wave: PlaneWave | None = None
    is_scaled: bool = False


@dataclass(frozen=True)
class _Sweep:
    """An FR card, in MHz. Only the one that counts is expanded."""

    start: float
    step: float
    count: int
    is_geometric: bool

    @classmethod
    def of(cls, line: DeckLine) -> "_Sweep":
        sweep = cls(line.real(4), line.real(5), max(line.integer(1), 1), line.integer(0) == 1)
        if sweep.count > _MOST_FREQUENCIES:
            raise line.error(f"{sweep.count:,} frequencies are over the limit of {_MOST_FREQUENCIES:,}. Use fewer.")
        ends = sweep.at(np.minimum([0, 1, sweep.count], sweep.count - 1))
        if not np.all((ends > 0) & (ends < 1e9)):
            raise line.error("a frequency is not positive, or too high. Give it in MHz, in field 5.")
        return sweep

    def at(self, steps: IntArray) -> FloatArray:
        with np.errstate(all="ignore"):
            return self.start * self.step**steps if self.is_geometric else self.start + self.step * steps

    def frequencies(self) -> tuple[float, ...]:
        return tuple(sorted({float(f"{value * 1e6:.14g}") for value in self.at(np.arange(self.count))}))


class _Program:
    """The cards after GE."""

    def __init__(self, structure: WireModel, builder: WireBuilder, last_run: int) -> None:
        self.structure, self.builder, self.last_run = structure, builder, last_run
        self.tags = structure.segment_tags
        self.sweep: _Sweep | None = None
        self.sources: dict[int, Port] = {}
        self.loads: list[SegmentLoad] = []
        self.connections: list[Connection] = []
        self.source_fault: str | None = None
        self.wave: PlaneWave | None = None
        self.warnings: list[str] = []
        self.ground = GroundCards(self.warnings)
        self.previous, self.has_run, self.has_further_run = "", False, False
        self._by_tag = {0: np.arange(len(self.tags))}
        self._loads_read = self._segments_loaded = 0

    def tagged(self, line: DeckLine, field: int) -> IntArray:
        """The segments that a tag's numbers count: those with the tag, or all for tag 0."""
        if (tag := line.integer(field)) not in self._by_tag:
            self._by_tag[tag] = np.flatnonzero(self.tags == tag)
        if not len(self._by_tag[tag]):
            raise line.error(f"no wire has the tag {tag}. Use the tag of a wire in this deck.")
        return self._by_tag[tag]

    def place(self, line: DeckLine, field: int, count: int, *, optional: bool = False) -> int:
        if line.text(field).endswith("%"):
            percent = line.value_of(line.text(field)[:-1])
            number = _segment_at(count, percent) if 0 <= percent <= 100 else count + 1
        elif (number := line.integer(field)) < 0:
            raise line.error("a negative segment number is NEC-5's way to name an end. Export the model for NEC-2.")
        if number > count or (number == 0 and not optional):
            raise line.error(f"there is no segment {line.text(field)} there. Use 1 to {count}, or 0% to 100%.")
        return number

    def segment(self, line: DeckLine, field: int) -> int:
        segments = self.tagged(line, field)
        return int(segments[self.place(line, field + 1, len(segments)) - 1])

    def start_group(self, line: DeckLine, cards: tuple[str, ...], earlier: dict[int, Port] | list[Any]) -> None:
        if self.previous not in cards and earlier and not self.has_run:
            self.warnings.append(
                line.says(
                    f"as in NEC, it replaces the {' and '.join(cards)} cards further up. To keep them all, put them "
                    "together."
                )
            )
            earlier.clear()

    def source(self, line: DeckLine) -> None:
        self.start_group(line, ("EX",), self.sources)
        kind, self.wave = line.integer(0), None
        if kind in (1, 2, 3):
            self.plane_wave(line)
            return
        # NEC-5's negative segment numbers are refused even where the study names its own feeds.
        self.place(line, 2, 10**9, optional=True)
        if kind not in (0, 6):
            what = (
                "a current-slope source (type 5), which is no port"
                if kind == 5
                else f"type {kind}, which is no source on a wire"
            )
            self.source_fault = line.says(
                f"this is {what}. Use EX 0, or name the feed in the study's `antenna.driven`."
            )
            return
        try:
            segment = self.segment(line, 1)
        except InputError as error:
            self.source_fault = str(error)
            return
        if segment in self.sources:
            self.warnings.append(line.says("this segment has a source already. As in NEC, the later one counts."))
        self.sources[segment] = Port(0, segment, True, complex(*line.reals(4, 2)) or 1, kind == 6)

    def plane_wave(self, line: DeckLine) -> None:
        (theta, phi, tilt), ratio = line.reals(4, 3), line.real(9) if line.integer(0) > 1 else 0
        if not 0 <= ratio <= 1:
            self.source_fault = line.says("its axial ratio is not from 0 to 1. Give the minor axis over the major one.")
            return
        if max(line.integer(1), line.integer(2)) > 1:
            self.warnings.append(line.says("only its first direction is used. For more, sweep `illumination`."))
        hand = {2: "rhcp", 3: "lhcp"}[line.integer(0)] if ratio else "theta"
        theta = theta if abs(theta) <= 180 else (theta + 180) % 360 - 180
        # Beyond the z axis θ and φ both point the other way, which changes only the field's sign.
        self.wave = PlaneWave.model_validate(
            {"theta": theta, "phi": phi % 360, "polarization": hand, "tilt": tilt % 360, "axial_ratio": ratio or 1}
        )
        self.sources.clear()

    def load(self, line: DeckLine) -> None:
        kind = line.integer(0)
        if kind == -1:
            self.loads.clear()
            return
        self.start_group(line, ("LD",), self.loads)
        if not 0 <= kind <= 7:
            raise line.error(f"there is no load of type {kind}. Use 0 to 7.")
        segments = self.tagged(line, 1)
        first = self.place(line, 2, len(segments), optional=True)
        if not line.text(3).endswith("%") and line.integer(3) > len(segments):
            self.warnings.append(line.says(f"there are only {len(segments)} segments. As in NEC, it ends at the last."))
            last = len(segments)
        elif 0 < (last := self.place(line, 3, len(segments), optional=True)) < first:
            raise line.error("its last segment comes before its first. Swap them.")
        chosen = segments[first - 1 : last or first] if first else segments
        loads = loads_of(line, chosen, self.structure.segments, self.warnings)
        if kind == 7 and self.builder.is_scaled and not self._loads_read:
            self.warnings.append(line.says("as in 4nec2, the coat's radius is in metres: GS does not scale it."))
        self.loads += loads
        self._loads_read, self._segments_loaded = self._loads_read + len(loads), self._segments_loaded + len(chosen)
        if self._loads_read > _MOST_LOADS or self._segments_loaded > _MOST_LOADED_SEGMENTS:
            raise line.error(
                f"the limit is {_MOST_LOADS:,} loads, on {_MOST_LOADED_SEGMENTS:,} segments in all. Use fewer."
            )

    def connect(self, line: DeckLine) -> None:
        if line.text(1) == "-1" and not any(line.reals(2, 2)):
            self.connections.clear()
            return
        self.start_group(line, ("TL", "NT"), self.connections)
        first, second = self.segment(line, 0), self.segment(line, 2)
        values = tuple(line.capped(field, _SHORT_SIEMENS) for field in range(4, 10))
        if line.name == "TL":
            segments = self.structure.segments
            apart = segments.starts[first] + segments.ends[first] - segments.starts[second] - segments.ends[second]
            impedance, length = line.reals(4, 2)
            values = (impedance, length if length > 0 else float(np.linalg.norm(apart)) / 2, *values[2:])
            if not (values[0] and values[1]):
                raise line.error("a line needs an impedance and a length. Give them in fields 5 and 6.")
        self.connections.append(Connection("TL" if line.name == "TL" else "NT", first, second, values))
        if len(self.connections) > _MOST_CONNECTIONS:
            raise line.error(f"over {_MOST_CONNECTIONS:,} lines and networks, which is the limit. Use fewer.")

    def frequency(self, line: DeckLine) -> None:
        if self.sweep:
            self.warnings.append(
                line.says("it replaces the FR card further up. The study's `frequency` overrides both.")
            )
        self.sweep = _Sweep.of(line)

    def kernel(self, line: DeckLine) -> None:
        self.structure = replace(self.structure, extended_kernel=line.integer(0) != -1)

    def interaction_range(self, line: DeckLine) -> None:
        if not line.real(4) > 0:
            raise line.error("it needs a range in wavelengths, in field 5. Give one, or remove the card.")
        self.structure = replace(self.structure, interaction_range=line.real(4))

    def belongs_to_first_run(self, line: DeckLine) -> bool:
        if not self.has_run or (line.name == "FR" and not self.sweep):
            return True
        is_trailing = line.number > self.last_run and not self.has_further_run and self.ground.pattern_modes
        if is_trailing and line.name not in ("EX", "FR"):
            self.warnings.append(
                line.says("it comes after the only run. As in xnec2c it counts for that run; NEC-2 would pass it over.")
            )
            return True
        if not self.has_further_run:
            self.warnings.append(line.says("it begins a further run. Only the deck's first run is used."))
        self.has_further_run = True
        return False

    def apply(self, line: DeckLine) -> None:
        actions = {
            "EX": self.source,
            "LD": self.load,
            "TL": self.connect,
            "NT": self.connect,
            "FR": self.frequency,
            "GN": self.ground.ground,
            "GD": self.ground.second_medium,
            "EK": self.kernel,
            "KH": self.interaction_range,
        }
        if line.name in _OUTPUT_CARDS:
            if line.name == "RP" and not self.has_further_run:
                self.ground.pattern_modes.append(line.integer(0))
            self.has_run |= line.name in _RUN_CARDS and bool(self.sources or self.source_fault or self.wave)
        elif line.name not in actions:
            remedy = "Geometry cards go before GE." if line.name[:1] == "G" else "Remove it, or start it with CM."
            raise line.error(f"this is not a NEC-2 card that can come here. {remedy}")
        elif self.belongs_to_first_run(line):
            actions[line.name](line)
        self.previous = line.name

    def deck(self, source: str) -> Deck:
        sweep = self.sweep or _Sweep(_DEFAULT_MEGAHERTZ, 0, 1, False)
        structure = replace(
            self.structure,
            ports=tuple(replace(port, number=number) for number, port in enumerate(self.sources.values(), start=1)),
            loads=tuple(self.loads),
            connections=tuple(self.connections),
            ground=self.ground.result(sweep.start * 1e6),
        )
        if not grounded_ends(structure).any():
            # GE 1 matters only to wires that end at z = 0, and PyNEC refuses it without a ground.
            structure = replace(structure, joins_ground=False)
        if (part := self.builder.symmetric_part) and not is_symmetric(self.loads, part, len(self.tags)):
            self.warnings.append(
                f"{source}: its loads are solved as written, but they are not as symmetric as its wires. NEC itself "
                "would mirror those of the first part onto every copy that GX or GR makes, and drop the others."
            )
        warnings = tuple(dict.fromkeys(self.builder.warnings + self.warnings))[:MOST_WARNINGS]
        return Deck(structure, sweep.frequencies(), self.source_fault, warnings, self.wave, self.builder.is_scaled)


def read_deck(text: str, source: str) -> Deck:
    """Raises an `InputError` that names `source`, the line and the card."""
    builder, program = WireBuilder(), None
    for line in deck_lines(text, source):
        if line.name in _REFUSED:
            raise line.error(_REFUSED[line.name])
        if program is not None:
            program.apply(line)
        elif not builder.apply(line):
            if line.name != "GE" or not builder.wires:
                raise line.error(
                    "a deck starts with its wires, on GW cards, and a GE card ends them. Is this a NEC deck?"
                )
            structure = WireModel(tuple(builder.wires), (), joins_ground=line.integer(0) > 0)
            program = _Program(structure, builder, last_line_of(text, (*_RUN_CARDS, "NE", "NH")))
    if program is None:
        raise InputError(f"{source}: there is no GE card to end the geometry. Check that this is a whole NEC deck.")
    return program.deck(source)
