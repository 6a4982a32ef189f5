"""A deck's text as cards, with their fields split and their symbols known."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from reactenna.basics.errors import InputError, quoted
from reactenna.geometry.deck.expressions import UNITS, ExpressionError, evaluate

# These keep a file of another kind from taking long to refuse.
_MAX_CARD_LENGTH = 2000
_MAX_CARDS = 100_000
_MAX_REAL = 1e30
# NEC's whole numbers have 32 bits.
MAX_INTEGER = 2e9
# Fixed columns leave no space before a minus sign, as in `1.00E+00-2.00E+00`.
_RUN_TOGETHER = re.compile(r"(?<=\d[Ee][-+]\d\d)(?=-\d\.\d+[Ee][-+]\d\d)")
# In `0.001 in the middle`, the word after the number could be a unit or the start of a remark.
_UNIT_THEN_WORD = re.compile(r"[\d.] +([a-z]{2}) +([a-z_]\w*+)(?!\s*\()")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(?:[Ee][-+]?\d+)?")
# A `#` before a digit is a wire gauge.
_COMMENT = re.compile(r"['!]|//|#(?!\d)")
_COMMENT_LINE_STARTS = ("'", "!", "#", "*", "//")
_NEC5 = re.compile(r"NEC-?5 format", re.IGNORECASE)


@dataclass(frozen=True)
class DeckLine:
    """One card. Its fields are evaluated when asked for, so that words after the last one do no harm.

    Attributes:
        source: The deck's name, for messages.
        number: The number of its line, from 1.
        name: Its two letters, in upper case.
        fields: The text of its fields.
        symbols: The values of the SY symbols by their lower-case names. All cards of a deck share this mapping.
    """

    source: str
    number: int
    name: str
    fields: list[str]
    symbols: dict[str, float]

    def says(self, message: str) -> str:
        """Return a message with the deck, the line and the card before it."""
        return f"{self.source}, line {self.number}: {self.name} card: {message}"

    def error(self, message: str) -> InputError:
        """Return an error that names the deck, the line and the card."""
        return InputError(self.says(message))

    def text(self, index: int) -> str:
        """Return the text of the field with this index, from 0. As in NEC, fields that are missing at the end are 0."""
        return self.fields[index] if index < len(self.fields) else "0"

    def value_of(self, expression: str) -> float:
        """Return the value of an expression on this card, with the symbols as they stand."""
        try:
            return evaluate(expression, self.symbols)
        except ExpressionError as error:
            raise self.error(f"in {quoted(expression.strip())}, {error}.") from None

    def real(self, index: int) -> float:
        """Return the value of the field with this index."""
        value = self.value_of(self.text(index))
        if abs(value) >= _MAX_REAL:
            raise self.error(f"in {quoted(self.text(index))}, its value is too large. Correct it.")
        return value

    def capped(self, index: int, limit: float) -> float:
        """Return a field's value, clipped to ±`limit`, where any huge one means the same, as a short's admittance."""
        return min(max(self.value_of(self.text(index)), -limit), limit)

    def reals(self, first: int, count: int) -> tuple[float, ...]:
        """Return the values of `count` fields, from the one with the index `first`."""
        return tuple(self.real(index) for index in range(first, first + count))

    def integer(self, index: int) -> int:
        """Return a field's value as a whole number.

        An expression is rounded, as in 4nec2. A plain fraction is refused, since it means that a field is missing.
        """
        value = self.real(index)
        is_plain_fraction = value != round(value) and re.fullmatch(r"[-+.\d]+", self.text(index))
        if abs(value) > MAX_INTEGER or is_plain_fraction:
            raise self.error(
                f"field {index + 1} is {quoted(self.text(index))}. It must be a whole number; is one missing?"
            )
        return round(value)


def card_name(line: str) -> str:
    """Return the first two letters of a line of a deck, in upper case."""
    return line.strip()[:2].upper()


def without_comment(text: str) -> str:
    """Return the text of a card up to any comment at its end."""
    return _COMMENT.split(text, maxsplit=1)[0]


def split_outside_brackets(text: str, separators: str) -> list[str]:
    """Split a text at each of these characters that no brackets enclose, and drop the parts that are blank."""
    parts = []
    depth = 0
    start = 0
    for index, letter in enumerate(text):
        if letter == "(":
            depth += 1
        elif letter == ")":
            depth -= 1
        elif letter in separators and depth <= 0:
            parts.append(text[start:index])
            start = index + 1
    parts.append(text[start:])
    return [part for part in parts if part.strip()]


def _continues_field(line: DeckLine, field: str, word: str) -> bool:
    """Return whether a word after a blank belongs to the field before it, as in `a * b`, `50 %` and `1.5 mm`."""
    if field[-1] in "+-*/^" or word[0] in "*/^%" or word in ("+", "-"):
        return True
    # In `GS 0 0 ft`, the unit is a field of its own.
    is_unit = word.lower() in UNITS and word.lower() not in line.symbols and line.name != "GS"
    return is_unit and field[-1] in "0123456789."


def _split_fields(line: DeckLine, text: str) -> list[str]:
    """Split what follows a card's name into fields. Commas, semicolons and tabs always part two, and blanks may."""
    fields: list[str] = []
    for column in split_outside_brackets(_RUN_TOGETHER.sub(" ", text), ",;\t"):
        first_word, *other_words = split_outside_brackets(column, " ")
        fields.append(first_word)
        for word in other_words:
            if _continues_field(line, fields[-1], word):
                fields[-1] += word
            else:
                fields.append(word)
    return fields


def _refuse_ambiguous_fields(line: DeckLine, text: str) -> None:
    """Raise on what would be split into other fields than its author meant: decimal commas, or a remark's `in`."""
    words = text.split()
    with_commas = [word for word in words if "," in word]
    if len(words) >= 4 and with_commas and all(_DECIMAL_COMMA.fullmatch(word) for word in with_commas):
        raise line.error("its commas look like decimal commas, which NEC reads as separators. Use decimal points.")
    for unit, word in _UNIT_THEN_WORD.findall(text.lower()):
        has_a_value = any(name in line.symbols or name == "pi" for name in (unit, word))
        if line.name != "GS" and unit in UNITS and not has_a_value:
            raise line.error(f"'{unit} {word[:20]}' could be a unit or a comment. Put ' before the comment.")


def _define_symbols(line: DeckLine, text: str) -> None:
    """Add the definitions of an SY card, like `a=1, b=2*a`, to the deck's symbols."""
    for definition in split_outside_brackets(text, ","):
        name, equals, expression = definition.partition("=")
        name = name.strip().lower()
        if not equals or not re.fullmatch(r"[a-z_][a-z0-9_]*", name):
            raise line.error(
                f"{quoted(definition.strip())} defines nothing. Write name=value, with a point for decimals."
            )
        line.symbols[name] = line.value_of(expression)


def deck_lines(text: str, source: str) -> Iterator[DeckLine]:
    """Yield the cards up to EN, without the comments and the SY cards. `source` names the deck in messages.

    Use each card before taking the next, since a later SY card can give a symbol another value.
    """
    symbols: dict[str, float] = {}
    card_count = 0
    for number, written in enumerate(text.split("\n"), start=1):
        written = written.strip()
        name = card_name(written)
        if name == "EN":
            return
        if not written or written.startswith(_COMMENT_LINE_STARTS):
            continue
        printable_name = quoted(name)[1:-1]
        line = DeckLine(source, number, printable_name, [], symbols)
        if name in ("CM", "CE"):
            if _NEC5.search(written):
                raise line.error(
                    "this deck is in NEC-5 format, which puts sources at segment ends. Export it for NEC-2."
                )
            continue
        card_count += 1
        content = without_comment(written[2:])
        if len(content) > _MAX_CARD_LENGTH or card_count > _MAX_CARDS:
            raise line.error(
                f"a deck may have {_MAX_CARDS:,} cards of {_MAX_CARD_LENGTH:,} characters. Is this the right file?"
            )
        if name == "SY":
            _define_symbols(line, content)
            continue
        _refuse_ambiguous_fields(line, content)
        line.fields.extend(_split_fields(line, content))
        yield line


def last_line_of(text: str, names: tuple[str, ...]) -> int:
    """Return the number of the last line before EN that has one of these cards, or 0 if none does."""
    last = 0
    for number, written in enumerate(text.split("\n"), start=1):
        name = card_name(written)
        if name == "EN":
            break
        if name in names:
            last = number
    return last
