"""The reader of CST's far-field source files (.ffs).

The header gives, in this order: the version; the word `Farfield`; the number of frequencies; the phase origin in
metres; the z axis; the x axis; and for each frequency the radiated, the accepted and the stimulated (incident) power in
watts, and the frequency in Hz. An unlabelled block follows for each frequency: the numbers of φ and of θ samples, and
rows of φ, θ, Re Eθ, Im Eθ, Re Eφ and Im Eφ. Fields are r·E in peak volts, with time as exp(+jωt). `//` starts a
comment.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from reactenna.basics.errors import InputError, quoted
from reactenna.solvers.exports.cst_ascii import with_copolar_x as with_copolar_x
from reactenna.solvers.exports.pattern_file import (
    MAX_NUMBER,
    PatternBlock,
    PatternFile,
    complex_pairs,
    error_at,
    if_known,
    read_table,
)

_CONTENT_LINE = re.compile(r"^[ \t]*([^/\s].*)", re.MULTILINE)
# Rows have six numbers, so a line of two whole ones starts the next block.
_BLOCK_START = re.compile(r"\n[ \t]*\d+[ \t]+\d+[ \t]*(?=\n)")


class _Cursor:
    """A place in the file, from which its lines are read in turn.

    Comments differ between versions of CST, so only its position tells what a line holds.
    """

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.text = text
        self.position = 0
        self.line = 1

    def error(self, message: str) -> InputError:
        """Return an error at the line that was last read."""
        return error_at(self.path, self.line, message)

    def move_to(self, position: int) -> None:
        """Go forward to this position in the text."""
        self.line += self.text.count("\n", self.position, position)
        self.position = position

    def words(self, what: str) -> list[str]:
        """Read the words of the next line that is no comment. `what` names its content for a message."""
        match = _CONTENT_LINE.search(self.text, self.position)
        if match is None:
            raise self.error(f"the file ends before {what}. Export it again, whole.")
        self.move_to(match.end())
        return match[1].partition("//")[0].split()

    def numbers(self, count: int, what: str) -> list[float]:
        """Read the next line that is no comment, which must hold `count` numbers."""
        words = self.words(what)
        try:
            numbers = [float(word) for word in words]
        except ValueError:
            numbers = []
        if len(numbers) != count or not all(abs(number) < MAX_NUMBER for number in numbers):
            raise self.error(f"expected {what}, not {quoted(' '.join(words))}. Export a version 3 .ffs file.")
        return numbers


@dataclass(frozen=True)
class _Run:
    """What the header says of one frequency, in the header's order: three powers in watts, and the frequency in Hz."""

    radiated: float
    accepted: float
    stimulated: float
    frequency: float


def _read_run(cursor: _Cursor) -> _Run:
    numbers = [cursor.numbers(1, "three powers and a frequency")[0] for _ in range(4)]
    return _Run(*numbers)


def _read_block(cursor: _Cursor, run: _Run, *, is_last: bool) -> PatternBlock:
    """Read the counts and the rows of one frequency, and leave the cursor before the next block."""
    phi_count, theta_count = cursor.numbers(2, "the numbers of φ and θ samples")
    announced = phi_count * theta_count
    next_block = None if is_last else _BLOCK_START.search(cursor.text, cursor.position)
    end = next_block.start() if next_block else len(cursor.text)
    table = read_table(cursor.path, cursor.text[cursor.position : end], cursor.line, 6, "/")
    if len(table) != announced:
        raise cursor.error(f"{announced:,.0f} samples are announced and {len(table):,} follow. Export it again, whole.")
    if next_block:
        cursor.move_to(end)
    return PatternBlock(
        theta=table[:, 1],
        phi=table[:, 0],
        fields=complex_pairs(table[:, 2:]),
        frequency=run.frequency,
        power=if_known(run.stimulated),
        accepted=if_known(run.accepted),
        radiated=if_known(run.radiated),
    )


def read_ffs(path: Path, text: str) -> PatternFile:
    """Read the text of a .ffs file, with its phase origin, its axes, and the powers at each frequency."""
    cursor = _Cursor(path, text)
    cursor.numbers(1, "the version")
    if "".join(cursor.words("the data type")).lower() != "farfield":
        raise cursor.error("the data type is not Farfield. Export the far field as a source, without multipoles.")
    (frequency_count,) = cursor.numbers(1, "the number of frequencies")
    origin = cursor.numbers(3, "the position")
    z_axis = cursor.numbers(3, "the z axis")
    x_axis = cursor.numbers(3, "the x axis")
    if frequency_count < 1 or abs(np.linalg.norm(np.cross(z_axis, x_axis)) - 1) > 1e-3:
        raise cursor.error("the header has no frequency, or axes that are not at right angles. Export it again.")
    runs = [_read_run(cursor) for _ in range(int(frequency_count))]
    blocks = [_read_block(cursor, run, is_last=run is runs[-1]) for run in runs]
    return PatternFile(path, blocks, origin=tuple(origin), axes=(*z_axis, *x_axis))
