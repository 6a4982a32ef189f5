"""What HFSS says of an array's elements outside their pattern files: each one's name, place and powers.

An element's pattern is referred to its own place, so that place is the phase origin. PyAEDT writes all this as JSON,
and HFSS as XML. Older exports have a table of names, files and places, with no powers.
"""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any
from xml.etree import ElementTree

import numpy as np

from reactenna.basics.errors import InputError
from reactenna.basics.text import Stamp, read_text, stamp_of
from reactenna.basics.units import FREQUENCY, LENGTH, read_quantity
from reactenna.network.touchstone import SAME_FREQUENCY
from reactenna.solvers.exports.pattern_file import PatternBlock, PatternFile, if_known

_MAX_MEGABYTES = 20
# Metadata is looked for beside a pattern, and then in this many folders above it.
_FOLDERS_ABOVE = 3
_TABLE_NAMES = ("element.txt", "exportelement.txt", "eep.txt")
# These give each power's name in the metadata, by its name in a `PatternBlock`.
_JSON_POWERS = {"power": "incident_power", "accepted": "accepted_power", "radiated": "radiated_power"}
_XML_POWERS = {"power": "IncidentPower", "accepted": "AcceptedPower", "radiated": "RadiatedPower"}
# Two files agree on a place to this many metres, since they are written to a micrometre, and on a power to this share.
_SAME_PLACE = 2e-6
_SAME_POWER = 0.01


@dataclass(frozen=True)
class _Element:
    """One element's entry in a file of metadata.

    Attributes:
        file: Its pattern's path, as it was on the machine that exported it.
        name: The name of its port.
        location: Its place (x, y, z) in metres.
        powers: The known powers in watts, by their names in a `PatternBlock` and then by frequency in Hz.
    """

    file: PureWindowsPath
    name: str
    location: tuple[float, ...]
    powers: dict[str, dict[float, float]]


@dataclass(frozen=True)
class _Metadata:
    """The elements that a file describes. One that looks like metadata but cannot be read keeps its `broken_text`."""

    elements: tuple[_Element, ...] = ()
    broken_text: str = ""


def _known_powers(written: dict[Any, Any]) -> dict[float, float]:
    """Return watts by Hz from the powers as they are written, without those that are blank or not worked out."""
    powers = {}
    for frequency, power in written.items():
        watts = if_known(float(power)) if str(power or "").strip() else None
        if watts:
            powers[read_quantity(frequency, FREQUENCY, "Hz").real] = watts
    return powers


def _element(
    file: str, name: str, location: Iterable[Any], powers: dict[str, dict[Any, Any]], unit: str = "m"
) -> _Element:
    """Return an element from its entry as it is written. `unit` is that of coordinates that have none."""
    x, y, z = (read_quantity(coordinate, LENGTH, unit).real for coordinate in location)
    file = file.strip()
    if not file.lower().endswith(".ffd"):
        file += ".ffd"
    known = {kind: _known_powers(written) for kind, written in powers.items()}
    return _Element(PureWindowsPath(file), name, (x, y, z), known)


def _from_json(text: str) -> Iterator[_Element]:
    for name, entry in json.loads(text)["element_pattern"].items():
        powers = {kind: entry.get(key) or {} for kind, key in _JSON_POWERS.items()}
        yield _element(entry["file_name"], name, entry["location"], powers)


def _from_xml(text: str) -> Iterator[_Element]:
    # The text is decoded already, and a document type could define entities that grow without limit.
    plain = re.sub(r"<\?xml.*?\?>|<!DOCTYPE", "", text, count=9).strip()
    for source in ElementTree.fromstring(plain).iter("Source"):
        powers = {}
        for kind, tag in _XML_POWERS.items():
            powers[kind] = {entry.get("Freq"): entry.findtext(tag) for entry in source.iter("Power")}
        location = source.findtext("ReferenceLocation", "").split(",")
        yield _element(source.findtext("Filename", ""), source.get("name", ""), location, powers)


def _from_table(text: str) -> Iterator[_Element]:
    """Read rows of a name, a file, x, y and z, below a header that can give their unit in brackets."""
    header, *rows = (row.strip() for row in text.split("\n") if row.strip())
    unit = re.search(r"[\[(](\w+)[\])]", header)
    for row in rows:
        # A name can hold a blank only if tabs or several blanks part the cells.
        cells = [cell for cell in re.split(r"\t| {2,}", row) if cell.strip()]
        if len(cells) != 5:
            cells = row.split()
        name, *file_words, x, y, z = cells
        yield _element(" ".join(file_words), name.strip(), (x, y, z), {}, unit[1] if unit else "m")


def _elements_in(path: Path, text: str) -> Iterable[_Element]:
    """Return the elements in a JSON, XML or text file. One that has another purpose gives none."""
    suffix = path.suffix.lower()
    if suffix == ".json":
        return _from_json(text) if '"element_pattern"' in text else ()
    if suffix == ".xml":
        return _from_xml(text) if "<ElementPatterns" in text else ()
    is_table = path.name.lower() in _TABLE_NAMES or re.match(r"(?i)\s*source\s?name\s+file", text)
    return _from_table(text) if is_table else ()


@lru_cache(maxsize=256)
def _read_metadata(path: Path, _stamp: Stamp) -> _Metadata:
    text = read_text(path, _MAX_MEGABYTES)
    try:
        return _Metadata(tuple(_elements_in(path, text)))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, ElementTree.ParseError, InputError):
        return _Metadata(broken_text=text)


def _could_be_metadata(path: Path, *, is_beside_pattern: bool) -> bool:
    suffix = path.suffix.lower()
    is_table = path.name.lower() in _TABLE_NAMES or (suffix == ".txt" and is_beside_pattern)
    return (suffix in (".json", ".xml") or is_table) and path.is_file() and path.stat().st_size < _MAX_MEGABYTES * 1e6


def _candidates(pattern: Path) -> Iterator[Path]:
    """Yield the files that could describe a pattern, from the nearest folder first."""
    for level, folder in enumerate(pattern.resolve().parents[: _FOLDERS_ABOVE + 1]):
        try:
            for path in sorted(folder.iterdir()):
                if _could_be_metadata(path, is_beside_pattern=level == 0):
                    yield path
        except OSError:
            continue


def _refers_to(element: _Element, folder: Path, pattern: Path) -> bool:
    """Return whether an entry of the metadata in `folder` means this pattern, and not a namesake elsewhere."""
    if element.file.name.lower() != pattern.name.lower():
        return False
    if folder == pattern.parent:
        return True
    parts = element.file.parts[1:] if element.file.anchor else element.file.parts
    for meant in (folder.joinpath(*parts), folder / pattern.name):
        if meant.is_file():
            return meant.samefile(pattern)
    # The export has been moved, so only the name of the pattern's folder can tell.
    return element.file.parent.name.lower() in ("", pattern.parent.name.lower())


def _descriptions(pattern: Path) -> Iterator[tuple[Path, _Element]]:
    """Yield each file that describes a pattern, with its entry. Only the nearest folder that has any counts."""
    found_in = None
    for path in _candidates(pattern):
        if found_in not in (None, path.parent):
            return
        try:
            metadata = _read_metadata(path, stamp_of(path))
        except InputError:
            continue
        if pattern.stem in metadata.broken_text:
            raise InputError(f"{path}: this is not HFSS's metadata in full. Export it again, or move it away.")
        for element in metadata.elements:
            if _refers_to(element, path.parent, pattern.resolve()):
                found_in = path.parent
                yield path, element


def metadata_files(pattern: Path) -> list[Path]:
    """Return the files, beside a pattern or in the folders above it, that describe it."""
    return [path for path, _ in _descriptions(pattern)]


def _with_powers(block: PatternBlock, path: Path, element: _Element) -> PatternBlock:
    """Return the block with the powers that the metadata at `path` states for its frequency.

    A block with no frequency takes that of the metadata, if it has just one.
    """
    for kind, powers in element.powers.items():
        if block.frequency is None and len(powers) == 1:
            block = replace(block, frequency=next(iter(powers)))
        for frequency, power in powers.items():
            if not block.frequency or abs(frequency - block.frequency) > SAME_FREQUENCY * frequency:
                continue
            stated_before = getattr(block, kind)
            if stated_before and abs(stated_before / power - 1) > _SAME_POWER:
                raise InputError(
                    f"{path}: its powers for {element.file.name} differ from those in another file beside it. "
                    "Move the older of the two away."
                )
            block = replace(block, **{kind: power})  # type: ignore[arg-type]
    return block


def with_metadata(pattern: PatternFile) -> PatternFile:
    """Return a pattern with the name, the origin and the powers that HFSS's metadata gives it.

    The first file that describes it sets its origin. A later one that disagrees is noted as a `dispute`.
    """
    first_path: Path | None = None
    for path, element in _descriptions(pattern.path):
        if first_path is None:
            first_path = path
            pattern = replace(pattern, origin=element.location, name=element.name)
        elif not np.allclose(pattern.origin or 0, element.location, rtol=1e-4, atol=_SAME_PLACE):
            pattern = replace(pattern, dispute=f"{first_path.name} and {path.name} put it in different places")
        pattern = replace(pattern, blocks=[_with_powers(block, path, element) for block in pattern.blocks])
    return pattern
