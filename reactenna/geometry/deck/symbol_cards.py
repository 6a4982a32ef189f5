"""A deck's SY cards: the values of their symbols, and edits that give them others."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from reactenna.geometry.deck.lines import card_name, deck_lines, split_outside_brackets, without_comment


@dataclass(frozen=True)
class _Definition:
    """A symbol's name in lower case, and the positions in the deck's text at which its expression starts and ends."""

    name: str
    start: int
    end: int


def symbols_of(text: str, source: str) -> dict[str, float]:
    """Return each symbol's last value, by its name in lower case. `source` names the deck in messages."""
    symbols: dict[str, float] = {}
    for line in deck_lines(text, source):
        symbols = line.symbols
    return symbols


def _definitions(text: str) -> Iterator[_Definition]:
    """Yield the definitions on the SY cards before EN. The text can have any kind of line ends."""
    for line in re.finditer(r"[^\r\n]+", text):
        if card_name(line[0]) == "EN":
            return
        if card_name(line[0]) != "SY":
            continue
        position = line.start() + line[0].upper().index("SY") + 2
        for definition in split_outside_brackets(without_comment(text[position : line.end()]), ","):
            position = text.index(definition, position) + len(definition)
            name, _, expression = definition.partition("=")
            start = position - len(expression.lstrip())
            end = position - len(expression) + len(expression.rstrip())
            yield _Definition(name.strip().lower(), start, end)


def redefined_symbols(text: str) -> set[str]:
    """Return the lower-case names of the symbols that a deck defines more than once."""
    counts = Counter(definition.name for definition in _definitions(text))
    return {name for name, count in counts.items() if count > 1}


def with_symbols(text: str, values: Mapping[str, float]) -> str:
    """Return a deck's text with these values in place of the symbols' expressions, and with nothing else changed."""
    # Going backward keeps the positions of the definitions that are still to come.
    for definition in reversed(list(_definitions(text))):
        if definition.name in values:
            text = f"{text[: definition.start]}{values[definition.name]:.15g}{text[definition.end :]}"
    return text
