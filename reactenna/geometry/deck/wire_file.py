"""What the antennas of NEC decks and of MMANA files share: a user's own wires, with ports added by the study."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Literal

from pydantic import Field

from reactenna.basics.errors import InputError, Mistake, inside
from reactenna.basics.spec import InputPath
from reactenna.geometry.antenna import Antenna, Size
from reactenna.geometry.deck.places import Places, centring_warnings, port_warnings
from reactenna.geometry.deck.reader import Deck
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.junctions import joined_wires
from reactenna.geometry.wires.rules import check_clearance, check_segments, check_steps
from reactenna.geometry.wires.stepped_tubes import with_uniform_elements
from reactenna.geometry.wires.structure import Port, WireModel

MAX_MEGABYTES = 10
# This says what to do about a step in radius that is left, by the value of `stepped_tubes`.
_STEP_REMEDIES = {
    "as_written": "To correct it, set `antenna.stepped_tubes: leeson`.",
    "leeson": "Leeson's correction does not hold here: it needs free ends, a length within 15 % of resonance, and "
    "ports, loads and junctions only in the middle.",
}
_cached_uniform_elements = lru_cache(maxsize=8)(with_uniform_elements)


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
        """Return what the file describes. If it leaves the segments open, they suit these frequencies in Hz."""
        raise NotImplementedError

    def input_files(self) -> tuple[Path, ...]:
        """Return the one file that the antenna is read from."""
        return (self.file,)

    def own_frequencies(self) -> tuple[float, ...]:
        """Return the frequencies in Hz that the file names."""
        return self.deck_for(()).frequencies

    def own_illumination(self) -> PlaneWave | None:
        """Return the file's plane wave, if it has one and the study names no feed."""
        return None if self.driven else self.deck_for(()).wave

    def size(self, frequencies: tuple[float, ...]) -> Size:
        """Return the numbers of segments and of ports. Each source of a phased feed costs the solver as a port does."""
        model = self._as_written(frequencies)
        return Size(model.segment_count, len(model.ports) + len(model.phased_with))

    def port_roles(self) -> dict[int, bool]:
        """Return whether each port is driven, by its number."""
        return {port.number: port.driven for port in self._as_written(()).ports}

    def structure(self, frequencies: tuple[float, ...]) -> WireModel:
        """Return the wires that are solved: the file's, with the study's ports and any correction of stepped tubes."""
        model = self._as_written(frequencies)
        return _cached_uniform_elements(model, frequencies) if self.stepped_tubes == "leeson" else model

    def check(self, frequencies: tuple[float, ...], reference_impedance: float, *, nec_rules: bool) -> list[str]:
        """Raise on what NEC cannot solve, and return warnings on all else that is doubtful.

        The file is its author's, and NEC solves it, so a broken modelling rule is usually no more than a warning.
        """
        model = self.structure(frequencies)
        self._check_port_loss(model)
        joined = joined_wires(model)
        findings = check_segments(model, frequencies)
        findings += check_steps(model, joined, _STEP_REMEDIES[self.stepped_tubes])
        findings += check_clearance(model, frequencies, grounded=True, joined=joined)
        for finding in findings:
            if finding.unsolvable:
                raise InputError(f"{self.file}: {finding.message}")

        warnings = list(self.deck_for(frequencies).warnings)
        warnings += [f"{self.file.name}: {finding.message}" for finding in findings]
        if model.wires != self._as_written(frequencies).wires:
            warnings.append(
                "Stepped elements are solved, drawn and exported as their uniform equivalents, which have other "
                f"lengths. Cut the tubes as {self.file.name} has them."
            )
        warnings += centring_warnings(model, (*self.driven, *self.loaded))
        warnings += port_warnings(model, feeds_are_the_files=not self.driven)
        return warnings

    def _check_port_loss(self, model: WireModel) -> None:
        """Refuse a `port_loss` if a port shares its segment with a line, which would have to share the loss."""
        if not self.port_loss:
            return
        connected = model.connected_segments
        for port in (*model.ports, *model.phased_with):
            if port.segment in connected:
                raise Mistake(
                    f"port {port.number} has one of the deck's lines across it, so no loss can go in series with it "
                    "alone. Remove this key, and put LD cards in the deck.",
                    "port_loss",
                )

    def _sources_in_use(self, deck: Deck) -> tuple[Port, ...]:
        """Return the file's sources, or none if the study names its own feeds."""
        if self.driven:
            if self.phasing == "keep":
                raise Mistake("only the file's own sources have a phasing. Remove this key, or `driven`.", "phasing")
            return ()
        if deck.source_fault:
            raise InputError(deck.source_fault)
        sources = deck.structure.ports
        if self.phasing == "keep" and len({port.source_is_current for port in sources}) > 1:
            raise Mistake("no one feed holds both voltages and currents. Use EX 0 for all, or EX 6.", "phasing")
        return sources

    def _as_written(self, frequencies: tuple[float, ...]) -> WireModel:
        """Return the file's wires, uncorrected, with its sources in use and then the study's places as the ports."""
        deck = self.deck_for(frequencies)
        sources = self._sources_in_use(deck)
        ports = list(sources[:1] if self.phasing == "keep" else sources)
        phased_with = tuple(replace(port, number=1) for port in sources[len(ports) :])
        port_on_segment = {port.segment: port.number for port in (*ports, *phased_with)}
        for key, places in (("driven", self.driven), ("loaded", self.loaded)):
            for index, place in enumerate(places):
                with inside(key, index):
                    for site in place.sites(deck.structure):
                        if site.segment in port_on_segment:
                            earlier = port_on_segment[site.segment]
                            raise Mistake(f"port {earlier} is on this segment already. Choose another place.")
                        ports.append(Port(len(ports) + 1, site.segment, driven=key == "driven"))
                        port_on_segment[site.segment] = len(ports)
        return replace(deck.structure, ports=tuple(ports), phased_with=phased_with, port_loss=self.port_loss)
