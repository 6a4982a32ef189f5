"""HFSS's far-field data (.ffd), with the drive level and the element's place from the JSON or XML beside it."""

import json
import re
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from xml.etree import ElementTree

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import InputError
from reactenna.basics.text import read_text
from reactenna.basics.units import FREQUENCY, read_quantity
from reactenna.network.touchstone import SAME_FREQUENCY
from reactenna.solvers.exports.pattern_file import PatternBlock, PatternFile, complex_pairs, fault, read_table

_METADATA_MEGABYTES = 20
_FREQUENCY_LINE = re.compile(r"(?im)^[ \t]*frequenc(y|ies)[ \t]+(\S+).*")


@dataclass(frozen=True)
class _Element:
    name: str
    location: tuple[float, ...]
    powers: dict[float, float]


def _elements_in(path: Path, text: str) -> dict[str, _Element]:
    """The elements that a metadata file describes, by the name of their pattern file."""
    if path.suffix.lower() == ".json":
        entries = [
            (entry["file_name"], name, entry["location"], entry["incident_power"].items())
            for name, entry in json.loads(text)["element_pattern"].items()
        ]
    else:
        # A document type could define entities that grow without limit.
        root = ElementTree.fromstring(re.sub(r"<\?xml.*?\?>|<!DOCTYPE", "", text, count=9))
        entries = [
            (
                source.findtext("Filename", ""),
                source.get("name", ""),
                source.findtext("ReferenceLocation", "").split(","),
                [(power.get("Freq"), power.findtext("IncidentPower")) for power in source.iter("Power")],
            )
            for source in root.iter("Source")
        ]
    return {
        PureWindowsPath(file.strip()).name: _Element(
            name,
            tuple(np.asarray_chkfinite(location, dtype=float).reshape(3).tolist()),
            {read_quantity(frequency, FREQUENCY, "Hz").real: float(power) for frequency, power in powers},
        )
        for file, name, location, powers in entries
    }


def metadata_files(pattern: Path) -> list[Path]:
    """The JSON and XML files beside a pattern that describe element patterns."""
    found = []
    for path in sorted(pattern.parent.iterdir()) if pattern.parent.is_dir() else []:
        if (
            path.suffix.lower() in (".json", ".xml")
            and path.is_file()
            and path.stat().st_size < _METADATA_MEGABYTES * 1e6
        ):
            text = read_text(path, _METADATA_MEGABYTES)
            if pattern.name in text and ('"element_pattern"' in text or "<ElementPatterns" in text):
                found.append(path)
    return found


def _with_metadata(pattern: PatternFile) -> PatternFile:
    for path in metadata_files(pattern.path):
        try:
            element = _elements_in(path, read_text(path, _METADATA_MEGABYTES)).get(pattern.path.name)
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError, ElementTree.ParseError):
            raise InputError(
                f"{path}: this is not HFSS's metadata in full. Export it again, or move it away."
            ) from None
        if element is None:
            continue
        blocks = []
        for block in pattern.blocks:
            matches = [
                (frequency, power)
                for frequency, power in element.powers.items()
                if (
                    abs(frequency - block.frequency) <= SAME_FREQUENCY * frequency
                    if block.frequency
                    else len(element.powers) == 1
                )
            ]
            blocks.append(
                replace(block, frequency=matches[0][0], power=matches[0][1])
                if matches and 0 < matches[0][1] < 1e30
                else block
            )
        return replace(pattern, blocks=blocks, origin=element.location, name=element.name)
    return pattern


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
    return _with_metadata(PatternFile(path, blocks))
