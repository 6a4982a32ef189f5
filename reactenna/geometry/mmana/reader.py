"""The sections of an MMANA file, read by their position, since their headers come in several languages."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from reactenna.basics.errors import InputError, quoted

_MOST_ROWS = 10_000
_LONGEST_ROW = 2000


@dataclass(frozen=True)
class Row:
    source: str
    number: int
    fields: tuple[str, ...]

    def says(self, message: str) -> str:
        return f"{self.source}, line {self.number}: {message}"

    def error(self, message: str) -> InputError:
        return InputError(self.says(message))

    def reals(self, layout: str, first: int = 0) -> list[float]:
        """The fields from `first` on, of which there must be those that `layout` names."""
        if len(self.fields) < len(layout.split(",")):
            raise self.error(f"expected `{layout}`, with commas between. Save the file again from MMANA.")
        numbers = []
        for text in self.fields[first:]:
            try:
                number = float(text) if text.isascii() and "_" not in text else math.nan
            except ValueError:
                number = math.nan
            if not abs(number) < 1e15:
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
    """Those after the title that are not blank."""
    lines = text.split("\n")
    stars = [number for number, line in enumerate(lines[:20]) if line.strip() == "*"]
    if not stars:
        raise InputError(
            f"{source}, line 2: an MMANA file has a title, and then a line with just `*`. If this is a NEC deck, use "
            "`kind: nec_deck`."
        )
    for number, line in enumerate(lines[stars[0] + 1 :], start=stars[0] + 2):
        if line.strip() not in ("", "*"):
            if line.lstrip().startswith("###"):
                return
            row = Row(source, number, tuple(re.split(r"\s*,\s*|\s+", line[:_LONGEST_ROW].strip().rstrip(",").strip())))
            if len(line) > _LONGEST_ROW:
                raise row.error(f"a line may have {_LONGEST_ROW:,} characters. Is this the right file?")
            yield row


class _Sections:
    def __init__(self, text: str, source: str) -> None:
        self.source, self.rows, self.last = source, _rows(text, source), 1

    def row(self, what: str) -> Row:
        if (row := next(self.rows, None)) is None:
            raise InputError(f"{self.source}, line {self.last}: the file ends before {what}. Save it again from MMANA.")
        self.last = row.number
        return row

    def first_row(self, what: str) -> Row:
        if not (header := self.row(what)).fields[0].startswith("*"):
            raise header.error(f"expected the header of {what}. Check the count at the top of the section before it.")
        return self.row(what)

    def counted(self, top: Row, what: str) -> tuple[Row, ...]:
        count = top.reals("count")[0]
        if count != int(count) or not 0 <= count <= _MOST_ROWS:
            raise top.error(f"the number of {what} must be a whole one, up to {_MOST_ROWS:,}. Correct it.")
        return tuple(self.row(f"the last of {what}") for _ in range(int(count)))


def read_mmana(text: str, source: str) -> MmanaFile:
    """Raises an `InputError` that names `source` and the line."""
    sections = _Sections(text, source)
    row = sections.row("the frequency")
    if len(row.fields) > 1 or not 0 < (megahertz := row.reals("frequency in MHz")[0]) < 1e9:
        raise row.error("expected the frequency in MHz, with a point for decimals. Correct it.")
    wires = sections.counted(sections.first_row("the wires"), "the wires")
    sources = sections.counted(sections.first_row("the sources"), "the sources")
    loads = sections.counted(loads_count := sections.first_row("the loads"), "the loads")
    segmentation, setting = sections.first_row("the segmentation"), sections.first_row("the ground")
    tapers: tuple[Row, ...] = ()
    for row in sections.rows:
        if row.fields[0].startswith("$$$") and not tapers:
            tapers = sections.counted(sections.row("the tapers"), "the tapers")
        elif row.fields[0].startswith(("*", "$")):
            raise row.error(
                "this further section, such as a stack's, has no certain meaning. Give every wire of the stack in the "
                "list of wires, and remove it."
            )
    if not wires:
        raise InputError(f"{source}, line {row.number}: the file has no wires. Save the antenna again from MMANA.")
    frequency = float(f"{megahertz * 1e6:.14g}")
    return MmanaFile(frequency, wires, sources, loads_count, loads, segmentation, setting, tapers)
