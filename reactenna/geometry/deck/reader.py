"""A deck as a structure with its sources and frequencies, as they stand at its first run."""

import math
from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import IntArray
from reactenna.basics.errors import InputError
from reactenna.geometry.deck.lines import DeckLine, deck_lines
from reactenna.geometry.deck.wires import WireBuilder
from reactenna.geometry.junctions import grounded_ends
from reactenna.geometry.structure import FREE_SPACE, TRAP, Connection, Ground, Port, SegmentLoad, Structure

_DEFAULT_MEGAHERTZ = 299.8
_MOST_FREQUENCIES = 100_000
_MOST_LOADS = 200_000
_MOST_CONNECTIONS = 2000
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

    structure: Structure
    frequencies: tuple[float, ...]
    source_fault: str | None
    warnings: tuple[str, ...]


class _Program:
    """The cards after GE."""

    def __init__(self, structure: Structure, scale: float) -> None:
        self.structure, self.scale = structure, scale
        self.tags = np.array([wire.tag for wire in structure.wires])[structure.segments.wires]
        self.frequencies: list[float] = []
        self.sources: list[Port] = []
        self.loads: list[SegmentLoad] = []
        self.connections: list[Connection] = []
        self.source_fault: str | None = None
        self.warnings: list[str] = []
        self.second_medium: DeckLine | None = None
        self.previous, self.has_run = "", False

    def tagged(self, line: DeckLine, field: int) -> IntArray:
        """The segments that a tag's numbers count: those with the tag, or all for tag 0."""
        tag = line.integer(field)
        segments = np.flatnonzero(self.tags == tag) if tag else np.arange(len(self.tags))
        if not len(segments):
            raise line.error(f"no wire has the tag {tag}. Use the tag of a wire in this deck.")
        return segments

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

    def start_group(
        self, line: DeckLine, cards: tuple[str, ...], earlier: list[Port] | list[SegmentLoad] | list[Connection]
    ) -> None:
        if self.previous not in cards and earlier:
            self.warnings.append(
                line.says(
                    f"as in NEC, it replaces the {' and '.join(cards)} cards further up. To keep them all, put them "
                    "together."
                )
            )
            earlier.clear()

    def source(self, line: DeckLine) -> None:
        self.start_group(line, ("EX",), self.sources)
        kind = line.integer(0)
        if kind not in (0, 6):
            self.place(line, 2, 10**9, optional=True)
            what = (
                "a current-slope source (type 5), which is no port"
                if kind == 5
                else f"type {kind}, which is no source on a wire"
            )
            self.source_fault = line.says(
                f"this is {what}. Use EX 0, or name the feed in the study's `antenna.driven`."
            )
            return
        segment = self.segment(line, 1)
        if any(port.segment == segment for port in self.sources):
            raise line.error("this segment has a source already. Keep one of the two.")
        self.sources.append(Port(len(self.sources) + 1, segment, True, complex(*line.reals(4, 2)) or 1, kind == 6))

    def load(self, line: DeckLine) -> None:
        kind = line.integer(0)
        if kind == -1:
            self.loads.clear()
            return
        self.start_group(line, ("LD",), self.loads)
        if not 0 <= kind <= 7:
            raise line.error(f"there is no load of type {kind}. Use 0 to 7.")
        segments, values = self.tagged(line, 1), line.reals(4, 1 if kind == 5 else 2 if kind in (4, 7) else 3)
        first, last = (self.place(line, field, len(segments), optional=True) for field in (2, 3))
        if 0 < last < first:
            raise line.error("its last segment comes before its first. Swap them.")
        if first:
            segments = segments[first - 1 : last or first]
        values += (0.0,) * (3 - len(values))
        if (
            (kind == 5 and values[0] <= 0)
            or (kind == 6 and min(values[1:]) <= 0)
            or (kind in (1, 3) and not any(values))
        ):
            raise line.error("its values cannot be 0 or missing. Give them, or remove the card.")
        owners = self.structure.segments.wires[segments] if kind == 7 else np.zeros_like(segments)
        for run in np.split(segments, 1 + np.flatnonzero((np.diff(segments) > 1) | (np.diff(owners) > 0))):
            self.loads.append(self._load_on(line, kind, int(run[0]), int(run[-1]), (values[0], values[1], values[2])))
        if len(self.loads) > _MOST_LOADS:
            raise line.error(f"this makes over {_MOST_LOADS:,} loads, which is the limit. Use fewer.")

    def _load_on(
        self, line: DeckLine, kind: int, first: int, last: int, values: tuple[float, float, float]
    ) -> SegmentLoad:
        if kind == 6:
            return SegmentLoad(TRAP, first, last, (values[0] or 100, values[1], values[2]))
        if kind != 7:
            return SegmentLoad(kind, first, last, values)
        # Insulation slows the wave as a series inductance would. The formula is Cebik's.
        permittivity, ratio = values[0], values[1] * self.scale / float(self.structure.segments.radii[first])
        if permittivity < 1 or ratio < 1:
            raise line.error(
                "insulation needs a permittivity of 1 or more, then its outer radius, larger than the wire's."
            )
        inductance = 2e-7 * (permittivity * ratio) ** (1 / 12) * (1 - 1 / permittivity) * math.log(ratio)
        return SegmentLoad(2, first, last, (0, inductance, 0))

    def connect(self, line: DeckLine) -> None:
        if line.text(1) == "-1" and not any(line.reals(2, 2)):
            self.connections.clear()
            return
        self.start_group(line, ("TL", "NT"), self.connections)
        first, second, values = self.segment(line, 0), self.segment(line, 2), line.reals(4, 6)
        if line.name == "TL":
            centres = self.structure.segments.centres
            values = (
                values[0],
                values[1] if values[1] > 0 else float(np.linalg.norm(centres[first] - centres[second])),
                *values[2:],
            )
            if not (values[0] and values[1]):
                raise line.error("a line needs an impedance and a length. Give them in fields 5 and 6.")
        self.connections.append(Connection("TL" if line.name == "TL" else "NT", first, second, values))
        if len(self.connections) > _MOST_CONNECTIONS:
            raise line.error(f"over {_MOST_CONNECTIONS:,} lines and networks, which is the limit. Use fewer.")

    def frequency(self, line: DeckLine) -> None:
        count, (start, step) = max(line.integer(1), 1), line.reals(4, 2)
        if count > _MOST_FREQUENCIES:
            raise line.error(f"{count:,} frequencies are over the limit of {_MOST_FREQUENCIES:,}. Use fewer.")
        with np.errstate(all="ignore"):
            megahertz = start * step ** np.arange(count) if line.integer(0) == 1 else start + step * np.arange(count)
        if not np.all((megahertz > 0) & (megahertz < 1e9)):
            raise line.error("a frequency is not positive, or too high. Give it in MHz, in field 5.")
        if self.frequencies:
            self.warnings.append(
                line.says("it replaces the FR card further up. The study's `frequency` overrides both.")
            )
        self.frequencies = sorted({float(f"{value * 1e6:.14g}") for value in megahertz})

    def ground(self, line: DeckLine) -> None:
        kind, ground = line.integer(0), FREE_SPACE
        if kind not in (-1, 0, 1, 2):
            raise line.error(
                f"ground type {kind} is not NEC-2's; 3 is 4nec2's MININEC ground, which NEC would solve as perfect. "
                "Use GN 2 for wires above real ground, or GN 1 for perfect ground."
            )
        if kind == 1:
            ground = Ground(kind="perfect")
        elif kind != -1:
            permittivity, conductivity = line.reals(4, 2)
            if line.integer(1):
                raise line.error(
                    "the radial-screen approximation is not solved. Model the radials as wires just above GN 2."
                )
            if permittivity < 1 or conductivity < 0 or (permittivity, conductivity) == (1, 0):
                raise line.error(
                    "real ground needs a permittivity of 1 or more and a conductivity in S/m, like 13 and 0.005."
                )
            self.second_medium = line if line.real(6) else self.second_medium
            method = "sommerfeld" if kind == 2 else "reflection"
            ground = Ground.model_validate(
                {"permittivity": permittivity, "conductivity": f"{conductivity!r} S/m", "method": method}
            )
        self.structure = replace(self.structure, ground=ground)

    def apply(self, line: DeckLine) -> None:
        actions = {
            "EX": self.source,
            "LD": self.load,
            "TL": self.connect,
            "NT": self.connect,
            "FR": self.frequency,
            "GN": self.ground,
        }
        if line.name in _OUTPUT_CARDS:
            if line.name == "RP" and self.second_medium and line.integer(0) in (2, 3, 5, 6):
                raise self.second_medium.error(
                    "a second ground medium (a cliff) is not solved. Remove it, or use RP 0."
                )
            self.has_run |= line.name in ("RP", "XQ") and bool(self.sources or self.source_fault)
        elif line.name not in (*actions, "EK", "KH", "GD"):
            remedy = "Geometry cards go before GE." if line.name[:1] == "G" else "Remove it, or start it with CM."
            raise line.error(f"this is not a NEC-2 card that can come here. {remedy}")
        elif self.has_run and (line.name != "FR" or self.frequencies):
            if not any("first run" in warning for warning in self.warnings):
                self.warnings.append(line.says("it begins a further run. Only the deck's first run is used."))
        elif line.name == "EK":
            self.structure = replace(self.structure, extended_kernel=line.integer(0) != -1)
        elif line.name == "KH":
            self.warnings.append(line.says("it is not applied. NEC's usual range of 1 wavelength is used."))
        elif line.name == "GD":
            self.second_medium = line
        else:
            actions[line.name](line)
        self.previous = line.name

    def deck(self, warnings: list[str]) -> Deck:
        parts = (tuple(self.sources), tuple(self.loads), tuple(self.connections))
        structure = replace(self.structure, ports=parts[0], loads=parts[1], connections=parts[2])
        if not grounded_ends(structure).any():
            # GE 1 matters only to wires that end at z = 0, and PyNEC refuses it without a ground.
            structure = replace(structure, joins_ground=False)
        frequencies = tuple(self.frequencies) or (_DEFAULT_MEGAHERTZ * 1e6,)
        return Deck(structure, frequencies, self.source_fault, tuple(dict.fromkeys(warnings + self.warnings))[:20])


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
            program = _Program(Structure(tuple(builder.wires), (), joins_ground=line.integer(0) > 0), builder.scale)
    if program is None:
        raise InputError(f"{source}: there is no GE card to end the geometry. Check that this is a whole NEC deck.")
    return program.deck(builder.warnings)
