"""A deck's text as a model of wires, with its sources and frequencies as they stand at its first run."""

from collections.abc import Iterator
from dataclasses import dataclass

from reactenna.basics.errors import InputError
from reactenna.geometry.deck.control_cards import COMPUTING_CARDS, ControlCards
from reactenna.geometry.deck.lines import DeckLine, deck_lines, last_line_of
from reactenna.geometry.deck.load_cards import is_symmetric
from reactenna.geometry.deck.wires import WireBuilder
from reactenna.geometry.plane_wave import PlaneWave
from reactenna.geometry.wires.structure import WireModel

MAX_WARNINGS = 20
_REFUSALS = {
    **dict.fromkeys(("SP", "SM", "SC"), "surface patches are not solved. Model the surface as a grid of wires."),
    **dict.fromkeys(("CW", "IS", "JN", "UM", "VC", "MX"), "this is a NEC-4 card. Export the model for NEC-2."),
    **dict.fromkeys(("NL", "BX", "CY", "QP", "SL"), "this is a NEC-5 card. Export the model for NEC-2."),
    "GF": "a stored Green's function cannot be read. Put that structure's wires into this deck.",
    "NX": "a deck may hold one structure. Put each in a file of its own.",
}


@dataclass(frozen=True)
class Deck:
    """What a user's file of wires describes.

    Attributes:
        structure: The wires, loads, lines and ground, with the file's sources as the ports.
        frequencies: The file's frequencies in Hz, rising.
        source_fault: Why its sources cannot serve as feeds, if so. A study that names its own can still use the file.
        warnings: What was assumed or passed over in reading it.
        wave: The plane wave that lights it, if any.
        is_scaled: Whether a GS card scales it, so that its numbers are not metres.
    """

    structure: WireModel
    frequencies: tuple[float, ...]
    source_fault: str | None
    warnings: tuple[str, ...]
    wave: PlaneWave | None = None
    is_scaled: bool = False


def _supported_cards(text: str, source: str) -> Iterator[DeckLine]:
    """Yield a deck's cards, and raise at the first that is known but cannot be solved."""
    for line in deck_lines(text, source):
        if line.name in _REFUSALS:
            raise line.error(_REFUSALS[line.name])
        yield line


def _read_geometry(cards: Iterator[DeckLine], builder: WireBuilder, source: str) -> WireModel:
    """Take the cards up to and including GE, and return their wires. `GE 1` joins those at z = 0 to the ground."""
    for line in cards:
        if builder.apply(line):
            continue
        if line.name != "GE" or not builder.wires:
            raise line.error("a deck starts with its wires, on GW cards, and a GE card ends them. Is this a NEC deck?")
        return WireModel(wires=tuple(builder.wires), ports=(), joins_ground=line.integer(0) > 0)
    raise InputError(f"{source}: there is no GE card to end the geometry. Check that this is a whole NEC deck.")


def read_deck(text: str, source: str) -> Deck:
    """Read the text of a NEC-2 deck, or raise an `InputError` that names `source`, the line and the card."""
    cards = _supported_cards(text, source)
    builder = WireBuilder()
    wires = _read_geometry(cards, builder, source)
    control = ControlCards(wires, last_line_of(text, COMPUTING_CARDS), is_scaled=builder.is_scaled)
    for line in cards:
        control.apply(line)
    model = control.finished_model()

    warnings = builder.warnings + control.warnings
    if builder.symmetric_part and not is_symmetric(model.loads, builder.symmetric_part, model.segment_count):
        warnings.append(
            f"{source}: its loads are solved as written, but they are not as symmetric as its wires. NEC itself "
            "would mirror those of the first part onto every copy that GX or GR makes, and drop the others."
        )
    return Deck(
        structure=model,
        frequencies=control.frequencies(),
        source_fault=control.sources.fault,
        warnings=tuple(dict.fromkeys(warnings))[:MAX_WARNINGS],
        wave=control.sources.wave,
        is_scaled=builder.is_scaled,
    )
