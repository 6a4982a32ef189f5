"""`antenna.kind: nec_deck`: a user's own deck, with ports added and symbols set by the study."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer

from reactenna.basics.errors import Mistake, inside, quoted, suggest
from reactenna.basics.text import Stamp, edited, read_text, stamp_of
from reactenna.geometry.antenna import Sizes
from reactenna.geometry.deck.reader import Deck, read_deck
from reactenna.geometry.deck.symbol_cards import redefined_symbols, symbols_of, with_symbols
from reactenna.geometry.deck.symbols import DeckNumber, Metres, in_lower_case
from reactenna.geometry.deck.wire_file import MAX_MEGABYTES
from reactenna.geometry.deck.wire_file import WireFile as WireFile

# A symbol that moves the wires by less than this for each of its units is in centimetres, inches or millimetres.
_MIN_METRES_PER_UNIT = 0.03
_MAX_SYMBOLS_LISTED = 60

# A study writes this as a mapping. It is held as pairs, which can be hashed.
_SymbolValues = Annotated[
    tuple[tuple[str, DeckNumber], ...],
    BeforeValidator(lambda value: list(in_lower_case(value).items())),
    PlainSerializer(dict, return_type=dict[str, float]),
]


@lru_cache(maxsize=8)
def _cached_deck(path: Path, _stamp: Stamp, symbols: tuple[tuple[str, float], ...]) -> Deck:
    text = read_text(path, MAX_MEGABYTES)
    return read_deck(with_symbols(text, dict(symbols)) if symbols else text, str(path))


class NecDeck(WireFile):
    """A NEC-2 deck. Ports count from 1: the driven ones in their order, then the loaded ones."""

    kind: Literal["nec_deck"] = "nec_deck"
    symbols: _SymbolValues | None = Field(
        None, description="Other values for the deck's SY symbols, like `{width: 3.9}`. A sweep can set them."
    )

    @property
    def _symbol_values(self) -> dict[str, float]:
        """The values that replace the deck's own. Of two for one symbol, the later counts."""
        return dict(self.symbols or ())

    def _text(self) -> str:
        return read_text(self.file, MAX_MEGABYTES)

    def deck_for(self, frequencies: tuple[float, ...]) -> Deck:
        """Return the deck with the study's symbols. It has its own segments, whatever the frequencies are."""
        with inside("file"):
            return _cached_deck(self.file, stamp_of(self.file), tuple(self._symbol_values.items()))

    def sizes(self) -> Sizes:
        """Return the value of every symbol of the deck, with the study's in place."""
        text = with_symbols(self._text(), self._symbol_values)
        return Sizes(symbols=tuple(symbols_of(text, str(self.file)).items()))

    def resized(self, sizes: Sizes, frequencies: tuple[float, ...]) -> Self:
        """Return the antenna with these values for some of its symbols."""
        return self.model_copy(update={"symbols": (*(self.symbols or ()), *sizes.symbols)})

    def edited_file(self) -> bytes:
        """Return the bytes of the user's own file, with nothing changed but the values of `symbols`."""
        return edited(self.file.read_bytes(), lambda text: with_symbols(text, self._symbol_values))

    def check(self, frequencies: tuple[float, ...], reference_impedance: float, *, nec_rules: bool) -> list[str]:
        """Raise on symbols that cannot be set and on what NEC cannot solve, and return warnings on what is doubtful."""
        if self.symbols:
            with inside("symbols"):
                self.check_symbols(self._symbol_values)
        for name, value in self.symbols or ():
            with inside("symbols", name):
                self.check_unit(name, value)
        return super().check(frequencies, reference_impedance, nec_rules=nec_rules)

    def check_symbols(self, names: Iterable[str]) -> None:
        """Raise a `Mistake` unless the deck defines each of these lower-case names exactly once."""
        known = [name for name, _ in self.sizes().symbols]
        redefined = redefined_symbols(self._text())
        for name in names:
            if name not in known:
                remedy = suggest(name, known[:_MAX_SYMBOLS_LISTED]) if known else "Define it on an SY card."
                raise Mistake(f"{self.file.name} has no symbol {quoted(name)}. {remedy}", name)
            if name in redefined:
                raise Mistake(
                    f"{self.file.name} defines {quoted(name)} more than once. Give each use a name of its own.",
                    name,
                )

    def check_unit(self, name: str, value: float | None) -> None:
        """Raise a `Mistake` if a value has a unit of length, but the deck counts that symbol in another than metres.

        As on an SY card, a unit makes the number metres, which the deck would then scale again.
        """
        if isinstance(value, Metres) and not self._counts_in_metres(name):
            raise Mistake(
                f"with its unit this is {value:.6g}, in metres, but {self.file.name} counts {quoted(name)} in another "
                "unit. Write a bare number, as the deck does."
            )

    def _counts_in_metres(self, name: str) -> bool:
        """Return whether a symbol seems to be in metres, by how far a small change of it moves the wires."""
        text = self._text()
        value = symbols_of(text, str(self.file))[name]
        step = 1e-6 * (abs(value) or 1)
        deck = _cached_deck(self.file, stamp_of(self.file), ())
        before = deck.structure
        after = read_deck(with_symbols(text, {name: value + step}), str(self.file)).structure
        if len(after.wires) != len(before.wires):
            return True
        metres_per_unit = np.abs(after.wire_sizes - before.wire_sizes).max() / step
        if not metres_per_unit:
            # A symbol that moves no wire may be the length of a line, which GS does not scale.
            return True
        return not deck.is_scaled and bool(metres_per_unit > _MIN_METRES_PER_UNIT)
