"""The cards after GE, which NEC carries out in their order. Only those of the deck's first run are kept."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from reactenna.geometry.deck.connection_cards import cancels_connections, read_connection
from reactenna.geometry.deck.frequency_cards import DEFAULT_FREQUENCY, FrequencyCard
from reactenna.geometry.deck.grounds import GroundCards
from reactenna.geometry.deck.lines import DeckLine
from reactenna.geometry.deck.load_cards import LoadCards
from reactenna.geometry.deck.segment_numbers import SegmentFinder
from reactenna.geometry.deck.source_cards import SourceCards
from reactenna.geometry.wires.junctions import grounded_ends
from reactenna.geometry.wires.structure import Connection, WireModel

# These cards end a run's input.
_RUN_CARDS = ("RP", "XQ")
# These make NEC compute something, so that a card before the last of them is not left over at the deck's end.
COMPUTING_CARDS = (*_RUN_CARDS, "NE", "NH")
# These only ask for output, and change nothing in the model.
_OUTPUT_CARDS = (*COMPUTING_CARDS, "PT", "PQ", "CP", "PL", "WG", "ZO", "Z0", "PS", "LE", "LH")
_MAX_CONNECTIONS = 2000


class ControlCards:
    """Applies control cards to a deck's wires.

    Args:
        wires: The model that the geometry cards made.
        last_computing_line: The number of the deck's last line with one of `COMPUTING_CARDS`.
        is_scaled: Whether a GS card scaled the wires.
    """

    def __init__(self, wires: WireModel, last_computing_line: int, *, is_scaled: bool) -> None:
        self.warnings: list[str] = []
        self._model = wires
        self._segments = wires.segments
        self._finder = SegmentFinder(wires.segment_tags)
        self.sources = SourceCards(self._finder, self.warnings)
        self._loads = LoadCards(self._finder, self._segments, self.warnings, is_scaled=is_scaled)
        self._ground = GroundCards(self.warnings)
        self._connections: list[Connection] = []
        self._frequency_card: FrequencyCard | None = None

        self._last_computing_line = last_computing_line
        self._previous_card = ""
        self._has_run = False
        self._has_further_run = False
        self._readers: dict[str, Callable[[DeckLine], None]] = {
            "EX": self._read_source,
            "LD": self._read_load,
            "TL": self._read_connection,
            "NT": self._read_connection,
            "FR": self._read_frequency,
            "GN": self._ground.read_ground,
            "GD": self._ground.read_second_medium,
            "EK": self._read_kernel,
            "KH": self._read_interaction_range,
        }

    def apply(self, line: DeckLine) -> None:
        """Apply the next card."""
        if line.name in _OUTPUT_CARDS:
            if line.name == "RP" and not self._has_further_run:
                self._ground.pattern_modes.append(line.integer(0))
            if line.name in _RUN_CARDS and self.sources.is_excited:
                self._has_run = True
        elif line.name not in self._readers:
            remedy = "Geometry cards go before GE." if line.name[:1] == "G" else "Remove it, or start it with CM."
            raise line.error(f"this is not a NEC-2 card that can come here. {remedy}")
        elif self._belongs_to_first_run(line):
            self._readers[line.name](line)
        self._previous_card = line.name

    def frequencies(self) -> tuple[float, ...]:
        """Return the first run's frequencies in Hz, rising."""
        return (self._frequency_card or DEFAULT_FREQUENCY).frequencies()

    def finished_model(self) -> WireModel:
        """Return the wires with the first run's sources as their ports, and with its loads, lines and ground."""
        first_frequency = (self._frequency_card or DEFAULT_FREQUENCY).start * 1e6
        model = replace(
            self._model,
            ports=self.sources.ports(),
            loads=tuple(self._loads.loads),
            connections=tuple(self._connections),
            ground=self._ground.result(first_frequency),
        )
        # GE 1 matters only to wires that end at z = 0, and PyNEC refuses it without a ground.
        return model if grounded_ends(model).any() else replace(model, joins_ground=False)

    def _belongs_to_first_run(self, line: DeckLine) -> bool:
        """Return whether a card counts, and warn of the first that does not."""
        is_only_frequency = line.name == "FR" and not self._frequency_card
        if not self._has_run or is_only_frequency:
            return True
        is_left_over = line.number > self._last_computing_line and not self._has_further_run
        if is_left_over and self._ground.pattern_modes and line.name not in ("EX", "FR"):
            self.warnings.append(
                line.says("it comes after the only run. As in xnec2c it counts for that run; NEC-2 would pass it over.")
            )
            return True
        if not self._has_further_run:
            self.warnings.append(line.says("it begins a further run. Only the deck's first run is used."))
        self._has_further_run = True
        return False

    def _drop_earlier_group(self, line: DeckLine, cards: tuple[str, ...], earlier: dict[int, Any] | list[Any]) -> None:
        """Clear what `earlier` holds if this card starts a new group of its kind. NEC adds up only adjacent ones."""
        if self._previous_card not in cards and earlier and not self._has_run:
            self.warnings.append(
                line.says(
                    f"as in NEC, it replaces the {' and '.join(cards)} cards further up. To keep them all, put them "
                    "together."
                )
            )
            earlier.clear()

    def _read_source(self, line: DeckLine) -> None:
        self._drop_earlier_group(line, ("EX",), self.sources.by_segment)
        self.sources.read(line)

    def _read_load(self, line: DeckLine) -> None:
        """Read an LD card. Type -1 removes all earlier loads."""
        if line.integer(0) == -1:
            self._loads.loads.clear()
            return
        self._drop_earlier_group(line, ("LD",), self._loads.loads)
        self._loads.read(line)

    def _read_connection(self, line: DeckLine) -> None:
        if cancels_connections(line):
            self._connections.clear()
            return
        self._drop_earlier_group(line, ("TL", "NT"), self._connections)
        self._connections.append(read_connection(line, self._finder, self._segments))
        if len(self._connections) > _MAX_CONNECTIONS:
            raise line.error(f"over {_MAX_CONNECTIONS:,} lines and networks, which is the limit. Use fewer.")

    def _read_frequency(self, line: DeckLine) -> None:
        if self._frequency_card:
            self.warnings.append(
                line.says("it replaces the FR card further up. The study's `frequency` overrides both.")
            )
        self._frequency_card = FrequencyCard.read(line)

    def _read_kernel(self, line: DeckLine) -> None:
        """Read an EK card, which turns the extended thin-wire kernel on, or off with -1."""
        self._model = replace(self._model, extended_kernel=line.integer(0) != -1)

    def _read_interaction_range(self, line: DeckLine) -> None:
        """Read a KH card: the distance in wavelengths beyond which NEC takes segments as points."""
        wavelengths = line.real(4)
        if wavelengths <= 0:
            raise line.error("it needs a range in wavelengths, in field 5. Give one, or remove the card.")
        self._model = replace(self._model, interaction_range=wavelengths)
