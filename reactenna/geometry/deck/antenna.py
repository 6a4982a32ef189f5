"""`antenna.kind: nec_deck`: a user's own deck, with loaded ports added by the study."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer, model_validator

from reactenna.basics.arrays import BoolArray, IntArray
from reactenna.basics.errors import InputError, Mistake, inside, quoted, suggest
from reactenna.basics.spec import Count, InputPath, Percent, Spec, as_list, many
from reactenna.basics.text import Stamp, edited, read_text, stamp_of
from reactenna.geometry.antenna import Antenna, Size, Sizes
from reactenna.geometry.deck.lines import redefined_symbols, symbols_of, with_symbols
from reactenna.geometry.deck.reader import Deck, read_deck
from reactenna.geometry.deck.symbols import DeckNumber, Metres, in_lower_case
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.junctions import free_ends, joined_wires
from reactenna.geometry.wires.rules import JOINING_DISTANCE, check_clearance, check_segments, check_steps
from reactenna.geometry.wires.stepped_tubes import with_uniform_elements
from reactenna.geometry.wires.structure import Port, WireModel

MOST_MEGABYTES = 10
# A symbol that moves the wires by less than this is in centimetres, inches or millimetres.
_LEAST_METRES_PER_METRE = 0.03
_STEP_REMEDIES = {
    "as_written": "To correct it, set `antenna.stepped_tubes: leeson`.",
    "leeson": "Leeson's correction does not hold here: it needs free ends, a length within 15 % of resonance, and "
    "ports, loads and junctions only in the middle.",
}
_corrected = lru_cache(maxsize=8)(with_uniform_elements)


@lru_cache(maxsize=8)
def _deck_in(path: Path, _stamp: Stamp, symbols: tuple[tuple[str, float], ...]) -> Deck:
    text = read_text(path, MOST_MEGABYTES)
    return read_deck(with_symbols(text, dict(symbols)) if symbols else text, str(path))


class Place(Spec):
    """Where ports go. A bare number is the middle of the wire with that tag."""

    shorthand = "tag"

    tag: Annotated[tuple[Annotated[int, Field(ge=0)], ...], Field(min_length=1), many(1)] = Field(
        description="One or several. With 0, `segment` counts through the whole deck."
    )
    position: Annotated[Percent, Field(ge=0, le=100)] | None = Field(
        None, description="Along the wire's length. By default `50%`."
    )
    segment: Count | None = Field(None, description="In place of `position`.")

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.position is not None and self.segment is not None:
            raise Mistake("`position` says the same thing. Give one of the two.", "segment")
        return self

    def _segment_along(self, structure: WireModel, tag: int, own: IntArray) -> tuple[int, float]:
        """The number of the segment at `position`, and how far its centre is from there, in shares of the length."""
        starts, ends, lengths = (getattr(structure.segments, name)[own] for name in ("starts", "ends", "lengths"))
        if (np.linalg.norm(starts[1:] - ends[:-1], axis=1) > 2 * JOINING_DISTANCE * lengths[1:]).any():
            raise Mistake(
                f"the wires with the tag {tag} do not run end to end, so a place along them is unclear. "
                f"Give `segment`, from 1 to {len(own)}, or give each wire a tag of its own in the deck."
            )
        reached, wanted = np.cumsum(lengths) / lengths.sum(), (50 if self.position is None else self.position) / 100
        index = min(int(np.searchsorted(reached, wanted - 1e-9)), len(own) - 1)
        return index + 1, float(abs(reached[index] - lengths[index] / lengths.sum() / 2 - wanted))

    def segments(self, structure: WireModel) -> list[tuple[int, int, float]]:
        """Each tag with its port's segment, and how far that lies from the place asked for."""
        tags, found = structure.segment_tags, []
        for tag in self.tag:
            own = np.flatnonzero(tags == tag) if tag else np.arange(len(tags))
            if not len(own):
                known = ", ".join(map(str, np.unique(tags)[:30]))
                raise Mistake(f"the deck has no wire with the tag {tag}. Use one of: {known}.", "tag")
            number, offset = (self.segment, 0.0) if self.segment else self._segment_along(structure, tag, own)
            if number > len(own):
                raise Mistake(f"tag {tag} has {len(own)} segments. Use 1 to {len(own)}.", "segment")
            found.append((tag, int(own[number - 1]), offset))
        return found


Places = Annotated[tuple[Place, ...], BeforeValidator(as_list)]


def _off_centre(structure: WireModel, port: Port, is_free: BoolArray) -> str | None:
    """A source on a lone wire stays on its segment when someone gives the wire more of them."""
    index = structure.segments.wires[port.segment]
    own = np.flatnonzero(structure.segments.wires == index)
    number, count = int(port.segment - own[0] + 1), len(own)
    if not (is_free[0, own[0]] and is_free[1, own[-1]]) or abs(number - (count + 1) / 2) < 1:
        return None
    return (
        f"Port {port.number} is fed on segment {number} of {count} of {structure.wires[index].name}, "
        f"{(number - 0.5) / count:.0%} along it. If you meant its middle, use segment {(count + 1) // 2}."
    )


class WireFile(Antenna):
    """Wires from a user's own file. Ports count from 1: the driven ones in their order, then the loaded ones."""

    file: InputPath = Field(description="The model. Its loads, lines and ground stay in force.")
    loaded: Places = Field((), description="The loaded ports: tags, or `{tag, position}`, or `{tag, segment}`.")
    driven: Places = Field((), description="The feeds, given in the same way. By default the file's sources.")
    phasing: Literal["separate", "keep"] = Field(
        "separate", description="With `keep`, the file's sources keep their amplitudes and phases, as one feed."
    )
    stepped_tubes: Literal["as_written", "leeson"] = Field(
        "as_written", description="`leeson` solves each element of telescoping tubes as its uniform equivalent."
    )

    def deck_for(self, frequencies: tuple[float, ...]) -> Deck:
        """The file's model, cut into segments for these frequencies if it leaves that open."""
        raise NotImplementedError

    def input_files(self) -> tuple[Path, ...]:
        return (self.file,)

    def own_frequencies(self) -> tuple[float, ...]:
        return self.deck_for(()).frequencies

    def own_illumination(self) -> PlaneWave | None:
        return None if self.driven else self.deck_for(()).wave

    def size(self, frequencies: tuple[float, ...]) -> Size:
        written = self._as_written(frequencies)
        return Size(written.segment_count, len(written.ports) + len(written.phased_with))

    def _sources(self, deck: Deck) -> tuple[Port, ...]:
        sources = deck.structure.ports
        if self.driven:
            if self.phasing == "keep":
                raise Mistake("only the file's own sources have a phasing. Remove this key, or `driven`.", "phasing")
            return ()
        if deck.source_fault:
            raise InputError(deck.source_fault)
        if self.phasing == "keep" and len({port.source_is_current for port in sources}) > 1:
            raise Mistake("no one feed holds both voltages and currents. Use EX 0 for all, or EX 6.", "phasing")
        return sources

    def _as_written(self, frequencies: tuple[float, ...]) -> WireModel:
        deck = self.deck_for(frequencies)
        sources = self._sources(deck)
        ports = list(sources[:1] if self.phasing == "keep" else sources)
        phased_with = tuple(replace(port, number=1) for port in sources[len(ports) :])
        taken = {port.segment: port.number for port in (*ports, *phased_with)}
        for key in ("driven", "loaded"):
            for index, place in enumerate(getattr(self, key)):
                with inside(key, index):
                    for _, segment, _ in place.segments(deck.structure):
                        if segment in taken:
                            raise Mistake(f"port {taken[segment]} is on this segment already. Choose another place.")
                        taken[segment] = len(ports) + 1
                        ports.append(Port(len(ports) + 1, segment, key == "driven"))
        return replace(deck.structure, ports=tuple(ports), phased_with=phased_with, port_loss=self.port_loss)

    def port_roles(self) -> dict[int, bool]:
        return {port.number: port.driven for port in self._as_written(()).ports}

    def structure(self, frequencies: tuple[float, ...]) -> WireModel:
        written = self._as_written(frequencies)
        return _corrected(written, frequencies) if self.stepped_tubes == "leeson" else written

    def check(self, frequencies: tuple[float, ...], reference_impedance: float, *, nec_rules: bool) -> list[str]:
        structure = self.structure(frequencies)
        connected = structure.connected_segments
        if self.port_loss and (
            shared := [port for port in (*structure.ports, *structure.phased_with) if port.segment in connected]
        ):
            raise Mistake(
                f"port {shared[0].number} has one of the deck's lines across it, so no loss can go in series with it "
                "alone. Remove this key, and put LD cards in the deck.",
                "port_loss",
            )
        joined = joined_wires(structure)
        findings = check_segments(structure, frequencies)
        findings += check_steps(structure, joined, _STEP_REMEDIES[self.stepped_tubes])
        findings += check_clearance(structure, frequencies, grounded=True, joined=joined)
        # The deck is its author's, and NEC solves it: only what NEC itself cannot solve is refused.
        for finding in findings:
            if finding.unsolvable:
                raise InputError(f"{self.file}: {finding.message}")
        warnings = [*self.deck_for(frequencies).warnings, *(f"{self.file.name}: {own.message}" for own in findings)]
        if structure.wires != self._as_written(frequencies).wires:
            warnings.append(
                "Stepped elements are solved, drawn and exported as their uniform equivalents, which have other "
                f"lengths. Cut the tubes as {self.file.name} has them."
            )
        return [*warnings, *self._port_warnings(structure)]

    def _port_warnings(self, structure: WireModel) -> Iterator[str]:
        middles = [place for place in (*self.driven, *self.loaded) if place.position in (None, 50)]
        if off := [str(tag) for place in middles for tag, _, offset in place.segments(structure) if offset > 1e-4]:
            yield (
                f"The wires with tags {', '.join(off)} have no segment centred on their middle, so their ports lie up "
                "to half a segment from it. To centre the ports, give them an odd number of equal segments in the deck."
            )
        connected, is_free = structure.connected_segments, free_ends(structure).reshape(2, -1)
        for port in (*structure.ports, *structure.phased_with):
            if not port.driven and port.segment in connected:
                yield f"Port {port.number} has one of the deck's lines across it, so its load is in parallel with it."
            elif port.driven and port.segment not in connected and is_free[:, port.segment].sum() == 1:
                yield (
                    f"Port {port.number} is fed on the last segment at a free end of "
                    f"{structure.wires[structure.segments.wires[port.segment]].name}, where almost no current flows. "
                    "That is probably a slip: check the segment's number, and that the wire meets what it should."
                )
            elif port.driven and not self.driven and (warning := _off_centre(structure, port, is_free)):
                yield warning


class NecDeck(WireFile):
    """A NEC-2 deck. Ports count from 1: the driven ones in their order, then the loaded ones."""

    kind: Literal["nec_deck"] = "nec_deck"
    symbols: (
        Annotated[
            tuple[tuple[str, DeckNumber], ...],
            BeforeValidator(lambda value: list(in_lower_case(value).items())),
            PlainSerializer(dict, return_type=dict[str, float]),
        ]
        | None
    ) = Field(None, description="Other values for the deck's SY symbols, like `{width: 3.9}`. A sweep can set them.")

    def deck_for(self, frequencies: tuple[float, ...]) -> Deck:
        with inside("file"):
            return _deck_in(self.file, stamp_of(self.file), tuple(dict(self.symbols or ()).items()))

    def check_symbols(self, names: Iterable[str]) -> None:
        """Refuse those that cannot be given a value."""
        known, redefined = dict(self.sizes().symbols), redefined_symbols(read_text(self.file, MOST_MEGABYTES))
        for name in names:
            if name not in known:
                remedy = suggest(name, list(known)[:60]) if known else "Define it on an SY card."
                raise Mistake(f"{self.file.name} has no symbol {quoted(name)}. {remedy}", "symbols", name)
            if name in redefined:
                raise Mistake(
                    f"{self.file.name} defines {quoted(name)} more than once. Give each use a name of its own.",
                    "symbols",
                    name,
                )

    def _counts_in_metres(self, name: str) -> bool:
        """As far as can be told. A symbol that moves no wire may be the length of a line."""
        text = read_text(self.file, MOST_MEGABYTES)
        value, deck = symbols_of(text, str(self.file))[name], _deck_in(self.file, stamp_of(self.file), ())
        step = 1e-6 * (abs(value) or 1)
        own, near = deck.structure, read_deck(with_symbols(text, {name: value + step}), str(self.file)).structure
        if len(near.wires) != len(own.wires) or not (rate := np.abs(near.wire_sizes - own.wire_sizes).max() / step):
            return True
        return not deck.is_scaled and bool(rate > _LEAST_METRES_PER_METRE)

    def check_unit(self, name: str, value: float | None) -> None:
        """A unit makes a number metres, as on an SY card. That is wrong for a symbol that the deck scales itself."""
        if isinstance(value, Metres) and not self._counts_in_metres(name):
            raise Mistake(
                f"with its unit this is {value:.6g}, in metres, but {self.file.name} counts {quoted(name)} in another "
                "unit. Write a bare number, as the deck does."
            )

    def sizes(self) -> Sizes:
        text = with_symbols(read_text(self.file, MOST_MEGABYTES), dict(self.symbols or ()))
        return Sizes(symbols=tuple(symbols_of(text, str(self.file)).items()))

    def resized(self, sizes: Sizes, frequencies: tuple[float, ...]) -> Self:
        return self.model_copy(update={"symbols": (*(self.symbols or ()), *sizes.symbols)})

    def edited_file(self) -> bytes:
        """The user's own file, with nothing changed but the values of `symbols`."""
        return edited(self.file.read_bytes(), lambda text: with_symbols(text, dict(self.symbols or ())))

    def check(self, frequencies: tuple[float, ...], reference_impedance: float, *, nec_rules: bool) -> list[str]:
        if self.symbols:
            self.check_symbols(dict(self.symbols))
        for name, value in self.symbols or ():
            with inside("symbols", name):
                self.check_unit(name, value)
        return super().check(frequencies, reference_impedance, nec_rules=nec_rules)
