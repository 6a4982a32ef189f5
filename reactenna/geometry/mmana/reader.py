"""The sections of an MMANA file, which are read by their position, since their headers come in several languages.

A file has a title, a line with just `*`, and the frequency in MHz. Then come five sections, each under a header that
starts with `*`. The first three start with the count of their rows.

    wires         x1, y1, z1, x2, y2, z2, radius, segments; in metres
    sources       place, phase in degrees, volts
    loads         place, type, values; a 0 after the count switches them all off
    segmentation  one row, whose second number is the coarsest count of segments to a wavelength
    setting       one row: ground, height, material, R, azimuth, elevation, X

A table of tapers can follow under `$$$`, and comments under `###`.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from reactenna.basics.errors import InputError, quoted

# These keep a file of another kind from taking long to refuse.
_MAX_ROWS = 10_000
_MAX_ROW_LENGTH = 2000
_MAX_TITLE_LINES = 20
_MAX_NUMBER = 1e15
_SEPARATOR = re.compile(r"\s*,\s*|\s+")


def _number_or_nan(text: str) -> float:
    # Python's `float` also takes underscores and the digits of other scripts, which MMANA never writes.
    if not text.isascii() or "_" in text:
        return math.nan
    try:
        return float(text)
    except ValueError:
        return math.nan


@dataclass(frozen=True)
class Row:
    """One line of a file: the file's name for messages, the line's number from 1, and the text of its fields."""

    source: str
    number: int
    fields: tuple[str, ...]

    def says(self, message: str) -> str:
        """Return a message with the file and the line before it."""
        return f"{self.source}, line {self.number}: {message}"

    def error(self, message: str) -> InputError:
        """Return an error that names the file and the line."""
        return InputError(self.says(message))

    def reals(self, layout: str, first: int = 0) -> list[float]:
        """Return all fields from the index `first` on, as numbers.

        `layout` names the fields that the row must have at least, with commas between. Messages quote it.
        """
        if len(self.fields) < len(layout.split(",")):
            raise self.error(f"expected `{layout}`, with commas between. Save the file again from MMANA.")
        numbers = []
        for text in self.fields[first:]:
            number = _number_or_nan(text)
            if not abs(number) < _MAX_NUMBER:
                raise self.error(f"{quoted(text)} is not a number. Correct it: the line holds `{layout}`.")
            numbers.append(number)
        return numbers


@dataclass(frozen=True)
class MmanaFile:
    """The rows of each section. `frequency` is in Hz, and `loads_count` is the row that can switch the loads off."""

    frequency: float
    wires: tuple[Row, ...]
    sources: tuple[Row, ...]
    loads_count: Row
    loads: tuple[Row, ...]
    segmentation: Row
    setting: Row
    tapers: tuple[Row, ...]


def _rows(text: str, source: str) -> Iterator[Row]:
    """Yield the rows between the title and the comments, without the blank ones."""
    lines = text.split("\n")
    opening = [line.strip() for line in lines[:_MAX_TITLE_LINES]]
    if "*" not in opening:
        raise InputError(
            f"{source}, line 2: an MMANA file has a title, and then a line with just `*`. If this is a NEC deck, use "
            "`kind: nec_deck`."
        )
    first = opening.index("*") + 1
    for number, line in enumerate(lines[first:], start=first + 1):
        content = line.strip()
        if content in ("", "*"):
            continue
        if content.startswith("###"):
            return
        if len(line) > _MAX_ROW_LENGTH:
            raise Row(source, number, ()).error(
                f"a line may have {_MAX_ROW_LENGTH:,} characters. Is this the right file?"
            )
        yield Row(source, number, tuple(_SEPARATOR.split(content.rstrip(",").strip())))


class _Cursor:
    """Reads a file's rows in turn. In each method, `what` names the thing that is expected, for a message."""

    def __init__(self, text: str, source: str) -> None:
        self.remaining_rows = _rows(text, source)
        self._source = source
        self._last_line = 1

    def row(self, what: str) -> Row:
        """Read the next row."""
        row = next(self.remaining_rows, None)
        if row is None:
            raise InputError(
                f"{self._source}, line {self._last_line}: the file ends before {what}. Save it again from MMANA."
            )
        self._last_line = row.number
        return row

    def row_after_header(self, what: str) -> Row:
        """Read a section's header, and return its first row."""
        header = self.row(what)
        if not header.fields[0].startswith("*"):
            raise header.error(f"expected the header of {what}. Check the count at the top of the section before it.")
        return self.row(what)

    def counted_rows(self, count_row: Row, what: str) -> tuple[Row, ...]:
        """Read as many rows as the first number of `count_row` says."""
        count = count_row.reals("count")[0]
        if count != int(count) or not 0 <= count <= _MAX_ROWS:
            raise count_row.error(f"the number of {what} must be a whole one, up to {_MAX_ROWS:,}. Correct it.")
        return tuple(self.row(f"the last of {what}") for _ in range(int(count)))


def _read_frequency(row: Row) -> float:
    """Return the frequency in Hz. Fourteen digits drop the rounding error that the unit's factor leaves."""
    if len(row.fields) == 1:
        (megahertz,) = row.reals("frequency in MHz")
        if 0 < megahertz < 1e9:
            return float(f"{megahertz * 1e6:.14g}")
    raise row.error("expected the frequency in MHz, with a point for decimals. Correct it.")


def _read_tapers(cursor: _Cursor) -> tuple[Row, ...]:
    """Read the rest of a file, and return the rows of its table of tapers. Any other section is refused."""
    tapers: tuple[Row, ...] = ()
    for row in cursor.remaining_rows:
        if row.fields[0].startswith("$$$") and not tapers:
            tapers = cursor.counted_rows(cursor.row("the tapers"), "the tapers")
        elif row.fields[0].startswith(("*", "$")):
            raise row.error(
                "this further section, such as a stack's, has no certain meaning. Give every wire of the stack in the "
                "list of wires, and remove it."
            )
    return tapers


def read_mmana(text: str, source: str) -> MmanaFile:
    """Split the text of an MMANA file into its sections, or raise an `InputError` that names `source` and the line."""
    cursor = _Cursor(text, source)
    frequency = _read_frequency(cursor.row("the frequency"))
    wires_count = cursor.row_after_header("the wires")
    wires = cursor.counted_rows(wires_count, "the wires")
    sources = cursor.counted_rows(cursor.row_after_header("the sources"), "the sources")
    loads_count = cursor.row_after_header("the loads")
    loads = cursor.counted_rows(loads_count, "the loads")
    segmentation = cursor.row_after_header("the segmentation")
    setting = cursor.row_after_header("the ground")
    tapers = _read_tapers(cursor)
    if not wires:
        raise wires_count.error("the file has no wires. Save the antenna again from MMANA.")
    return MmanaFile(frequency, wires, sources, loads_count, loads, segmentation, setting, tapers)
