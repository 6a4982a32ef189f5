"""The reader of HFSS's far-field data (.ffd).

The first line is `start stop count` for θ, and the second for φ, in degrees. `Frequencies n` can follow, and then a
line `Frequency f`, in Hz, before each block. A row is Re Eθ, Im Eθ, Re Eφ and Im Eφ, and φ changes fastest. Fields are
r·E in peak volts, with time as exp(+jωt). The drive level and the phase origin are in other files: see `hfss_metadata`.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.solvers.exports.hfss_metadata import with_metadata
from reactenna.solvers.exports.pattern_file import (
    PatternBlock,
    PatternFile,
    complex_pairs,
    error_at,
    read_number,
    read_table,
)

_GRID_LINES = re.compile(r"\s*[^\n]*\n\s*[^\n]*\n")
_FREQUENCY_LINE = re.compile(r"(?im)^[ \t]*frequenc(?P<ending>y|ies)[ \t]+(?P<value>\S+).*")


@dataclass(frozen=True)
class _Span:
    """Where the rows of one block start and end in the text, and their frequency as it is written, if it is."""

    start: int
    end: int
    frequency: str | None


def _block_spans(text: str, start: int) -> list[_Span]:
    """Find the blocks in the text after `start`. A file with no `Frequency` line has one."""
    lines = list(_FREQUENCY_LINE.finditer(text, start))
    labels = [line for line in lines if line["ending"].lower() == "y"]
    if not labels:
        return [_Span(lines[-1].end() if lines else start, len(text), None)]
    ends = [*(label.start() for label in labels[1:]), len(text)]
    return [_Span(label.end(), end, label["value"]) for label, end in zip(labels, ends, strict=True)]


def _angles(path: Path, grid_line: FloatArray, row_count: int) -> FloatArray:
    """Return the angles in degrees that a line `start stop count` stands for."""
    start, stop, count = grid_line
    if count != round(count) or not 1 <= count <= row_count:
        raise error_at(
            path,
            1,
            "the first two lines must be `start stop count` for θ and for φ, and fit the rows. Export it again.",
        )
    return np.linspace(start, stop, int(count))


def read_ffd(path: Path, text: str) -> PatternFile:
    """Read the text of a .ffd file, and add what the metadata beside `path` says of it."""
    head = _GRID_LINES.match(text)
    if head is None:
        raise error_at(path, 1, "the file ends before its grid is given. Export it again, whole.")
    theta_line, phi_line = np.resize(read_table(path, head[0], 1, 3), (2, 3))
    blocks = []
    line = 1
    counted_to = 0
    for span in _block_spans(text, head.end()):
        line += text.count("\n", counted_to, span.start)
        counted_to = span.start
        frequency = read_number(path, span.frequency, line) if span.frequency else None
        table = read_table(path, text[span.start : span.end], line, 4)
        theta = _angles(path, theta_line, len(table))
        phi = _angles(path, phi_line, len(table))
        if len(table) != len(theta) * len(phi):
            raise error_at(
                path,
                line,
                f"the grid has {len(theta) * len(phi):,} samples and {len(table):,} follow. Export it again, whole.",
            )
        fields = complex_pairs(table)
        blocks.append(PatternBlock(np.repeat(theta, len(phi)), np.tile(phi, len(theta)), fields, frequency))
    return with_metadata(PatternFile(path, blocks))
