"""HFSS's far-field data (.ffd)."""

import re
from pathlib import Path

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.solvers.exports.hfss_metadata import with_metadata
from reactenna.solvers.exports.pattern_file import PatternBlock, PatternFile, complex_pairs, fault, read_table

_FREQUENCY_LINE = re.compile(r"(?im)^[ \t]*frequenc(y|ies)[ \t]+(\S+).*")


def _angles(path: Path, limits: FloatArray, size: int) -> FloatArray:
    if limits[2] != round(limits[2]) or not 1 <= limits[2] <= size:
        raise fault(
            path,
            1,
            "the first two lines must be `start stop count` for θ and for φ, and fit the rows. Export it again.",
        )
    return np.linspace(limits[0], limits[1], int(limits[2]))


def read_ffd(path: Path, text: str) -> PatternFile:
    head = re.match(r"\s*[^\n]*\n\s*[^\n]*\n", text)
    if head is None:
        raise fault(path, 1, "the file ends before its grid is given. Export it again, whole.")
    grid = np.resize(read_table(path, head[0], 1, 3), (2, 3))
    marks = list(_FREQUENCY_LINE.finditer(text, head.end()))
    starts = [(mark.end(), mark[2]) for mark in marks if mark[1].lower() == "y"] or [
        (marks[-1].end() if marks else head.end(), "")
    ]
    ends = [*[mark.start() for mark in marks if mark[1].lower() == "y"][1:], len(text)]
    blocks, line, position = [], 1, 0
    for (start, written), end in zip(starts, ends, strict=True):
        line, position = line + text.count("\n", position, start), start
        frequency = float(read_table(path, written, line, 1)[0, 0]) if written else None
        table = read_table(path, text[start:end], line, 4)
        theta, phi = (_angles(path, limits, len(table)) for limits in grid)
        if len(table) != len(theta) * len(phi):
            raise fault(
                path,
                line,
                f"the grid has {len(theta) * len(phi):,} samples and {len(table):,} follow. Export it again, whole.",
            )
        blocks.append(
            PatternBlock(np.repeat(theta, len(phi)), np.tile(phi, len(theta)), complex_pairs(table), frequency)
        )
    return with_metadata(PatternFile(path, blocks))
