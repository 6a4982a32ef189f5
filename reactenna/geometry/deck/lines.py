"""A deck's text as cards, with their fields split and their symbols known."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import takewhile

from reactenna.basics.errors import InputError, quoted
from reactenna.geometry.deck.expressions import UNITS, ExpressionError, evaluate

_LONGEST_CARD = 2000
_MOST_CARDS = 100_000
_LARGEST = 1e30
# Fixed columns leave no space before a minus sign.
_RUN_TOGETHER = re.compile(r"(?<=\d[Ee][-+]\d\d)(?=-\d\.\d+[Ee][-+]\d\d)")
_UNIT_THEN_WORD = re.compile(r"[\d.] +([a-z]{2}) +([a-z_]\w*+)(?!\s*\()")
_COMMENT = re.compile(r"['!]|//|#(?!\d)")
_NEC5 = re.compile(r"NEC-?5 format", re.IGNORECASE)


@dataclass(frozen=True)
class DeckLine:
    """One card. Its fields are evaluated when asked for, so that words after the last one do no harm."""

    source: str
    number: int
    name: str
    fields: list[str]
    symbols: dict[str, float]

    def says(self, message: str) -> str:
        return f"{self.source}, line {self.number}: {self.name} card: {message}"

    def error(self, message: str) -> InputError:
        return InputError(self.says(message))

    def text(self, index: int) -> str:
        return self.fields[index] if index < len(self.fields) else "0"

    def value_of(self, expression: str) -> float:
        try:
            return evaluate(expression, self.symbols)
        except ExpressionError as error:
            raise self.error(f"in {quoted(expression.strip())}, {error}.") from None

    def real(self, index: int) -> float:
        """Field `index`, from 0. Those missing at the end are 0."""
        if abs(value := self.value_of(self.text(index))) >= _LARGEST:
            raise self.error(f"in {quoted(self.text(index))}, its value is too large. Correct it.")
        return value

    def capped(self, index: int, most: float) -> float:
        """A field in which any huge number means the same, such as the admittance of a short."""
        return min(max(self.value_of(self.text(index)), -most), most)

    def reals(self, first: int, count: int) -> tuple[float, ...]:
        return tuple(self.real(index) for index in range(first, first + count))

    def integer(self, index: int) -> int:
        value = self.real(index)
        if abs(value) > 2e9 or (value != round(value) and re.fullmatch(r"[-+.\d]+", self.text(index))):
            raise self.error(
                f"field {index + 1} is {quoted(self.text(index))}. It must be a whole number; is one missing?"
            )
        return round(value)


def _split_outside_brackets(text: str, separators: str) -> list[str]:
    parts, depth, start = [], 0, 0
    for index, letter in enumerate(text):
        depth += (letter == "(") - (letter == ")")
        if letter in separators and depth <= 0:
            parts.append(text[start:index])
            start = index + 1
    return [part for part in [*parts, text[start:]] if part.strip()]


def _fields(name: str, text: str, symbols: dict[str, float]) -> list[str]:
    """Split at commas and blanks, but keep `a * b` and `1.5 mm` whole."""
    fields: list[str] = []
    for column in _split_outside_brackets(_RUN_TOGETHER.sub(" ", text), ",;\t"):
        first = len(fields)
        for word in _split_outside_brackets(column, " "):
            last = fields[-1] if len(fields) > first else ""
            is_unit = (
                name != "GS" and word.lower() in UNITS and word.lower() not in symbols and last[-1:] in "0123456789."
            )
            if last and (last[-1] in "+-*/^" or word[0] in "*/^%" or word in ("+", "-") or is_unit):
                fields[-1] += word
            else:
                fields.append(word)
    return fields


def _has_decimal_commas(text: str) -> bool:
    words = text.split()
    commas = [word for word in words if "," in word]
    return (
        len(words) >= 4
        and bool(commas)
        and all(re.fullmatch(r"[-+]?\d+,\d+(?:[Ee][-+]?\d+)?", word) for word in commas)
    )


def _define(line: DeckLine, text: str) -> None:
    for definition in _split_outside_brackets(text, ","):
        name, equals, expression = definition.partition("=")
        if not equals or not re.fullmatch(r"[a-z_][a-z0-9_]*", name := name.strip().lower()):
            raise line.error(
                f"{quoted(definition.strip())} defines nothing. Write name=value, with a point for decimals."
            )
        line.symbols[name] = line.value_of(expression)


def deck_lines(text: str, source: str) -> Iterator[DeckLine]:
    """The cards up to EN. Use each before taking the next, since symbols can be defined anew."""
    symbols: dict[str, float] = {}
    count = 0
    for number, raw in enumerate(text.split("\n"), start=1):
        name = (raw := raw.strip())[:2].upper()
        if name in ("CM", "CE"):
            if _NEC5.search(raw):
                raise DeckLine(source, number, name, [], symbols).error(
                    "this deck is in NEC-5 format, which puts sources at segment ends. Export it for NEC-2."
                )
            continue
        if not raw or raw[0] in "'!#*" or raw.startswith("//"):
            continue
        if name == "EN":
            return
        count += 1
        rest = _COMMENT.split(raw[2:], maxsplit=1)[0]
        line = DeckLine(source, number, quoted(name)[1:-1], [], symbols)
        if len(rest) > _LONGEST_CARD or count > _MOST_CARDS:
            raise line.error(
                f"a deck may have {_MOST_CARDS:,} cards of {_LONGEST_CARD:,} characters. Is this the right file?"
            )
        if name == "SY":
            _define(line, rest)
            continue
        if _has_decimal_commas(rest):
            raise line.error("its commas look like decimal commas, which NEC reads as separators. Use decimal points.")
        for unit, word in _UNIT_THEN_WORD.findall(rest.lower()):
            if name != "GS" and UNITS.get(unit, 1) != 1 and not {unit, word} & {*symbols, "pi"}:
                raise line.error(f"'{unit} {word[:20]}' could be a unit or a comment. Put ' before the comment.")
        line.fields.extend(_fields(name, rest, symbols))
        yield line


def last_line_of(text: str, names: tuple[str, ...]) -> int:
    """The number of the last line before EN that has one of these cards, or 0."""
    cards = takewhile(lambda name: name != "EN", (raw.strip()[:2].upper() for raw in text.split("\n")))
    return max((number for number, name in enumerate(cards, start=1) if name in names), default=0)


def symbols_of(text: str, source: str) -> dict[str, float]:
    """Each symbol's last value, by its name in lower case."""
    symbols: dict[str, float] = {}
    for line in deck_lines(text, source):
        symbols = line.symbols
    return symbols


def _definitions(text: str) -> Iterator[tuple[str, int, int]]:
    """Each symbol that an SY card defines, and where in the text its expression starts and ends."""
    for line in re.finditer(r"[^\r\n]+", text):
        if (name := line[0].strip()[:2].upper()) == "EN":
            return
        if name == "SY":
            at = line.start() + line[0].upper().index("SY") + 2
            for definition in _split_outside_brackets(_COMMENT.split(text[at : line.end()], maxsplit=1)[0], ","):
                at, (symbol, _, expression) = text.index(definition, at) + len(definition), definition.partition("=")
                yield (
                    symbol.strip().lower(),
                    at - len(expression.lstrip()),
                    at - len(expression) + len(expression.rstrip()),
                )


def redefined_symbols(text: str) -> set[str]:
    return {name for name, count in Counter(name for name, _, _ in _definitions(text)).items() if count > 1}


def with_symbols(text: str, values: Mapping[str, float]) -> str:
    """The text with these values in place of the symbols' expressions, and with nothing else changed."""
    for name, start, end in reversed(list(_definitions(text))):
        if name in values:
            text = f"{text[:start]}{values[name]:.15g}{text[end:]}"
    return text
