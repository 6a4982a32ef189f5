"""What HFSS says of an element outside its pattern file: its place and its powers, in JSON, XML or a table."""

import json
import re
from collections.abc import Iterator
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

_MOST_MEGABYTES = 20
_FOLDERS_ABOVE = 3
_TABLES = ("element.txt", "exportelement.txt", "eep.txt")
# Each power's name in a block, in JSON and in XML.
_POWERS = {
    "power": ("incident_power", "IncidentPower"),
    "accepted": ("accepted_power", "AcceptedPower"),
    "radiated": ("radiated_power", "RadiatedPower"),
}
# In metres. Metadata is written to a micrometre.
_SAME_PLACE = 2e-6


@dataclass(frozen=True)
class _Element:
    """`powers` has each of `_POWERS` that is known, by frequency."""

    file: PureWindowsPath
    name: str
    location: tuple[float, ...]
    powers: dict[str, dict[float, float]]

    @classmethod
    def of(cls, file: str, name: str, location: Any, powers: dict[str, dict[Any, Any]], unit: str = "m") -> "_Element":
        place = [read_quantity(part, LENGTH, unit).real for part in location]
        known = {
            kind: {
                read_quantity(frequency, FREQUENCY, "Hz").real: watts
                for frequency, power in own.items()
                if str(power or "").strip() and (watts := if_known(float(power)))
            }
            for kind, own in powers.items()
        }
        named = file.strip() + ("" if file.strip().lower().endswith(".ffd") else ".ffd")
        return cls(PureWindowsPath(named), name, tuple(np.reshape(place, 3).tolist()), known)


def _from_json(text: str) -> Iterator[_Element]:
    for name, entry in json.loads(text)["element_pattern"].items():
        powers = {kind: entry.get(key) or {} for kind, (key, _) in _POWERS.items()}
        yield _Element.of(entry["file_name"], name, entry["location"], powers)


def _from_xml(text: str) -> Iterator[_Element]:
    # A document type could define entities that grow without limit.
    for source in ElementTree.fromstring(re.sub(r"<\?xml.*?\?>|<!DOCTYPE", "", text, count=9).strip()).iter("Source"):
        powers = {
            kind: {power.get("Freq"): power.findtext(tag) for power in source.iter("Power")}
            for kind, (_, tag) in _POWERS.items()
        }
        location = source.findtext("ReferenceLocation", "").split(",")
        yield _Element.of(source.findtext("Filename", ""), source.get("name", ""), location, powers)


def _from_table(text: str) -> Iterator[_Element]:
    header, *rows = (row.strip() for row in text.split("\n") if row.strip())
    unit = re.search(r"[\[(](\w+)[\])]", header)
    for row in rows:
        cells = [cell for cell in re.split(r"\t| {2,}", row) if cell.strip()]
        name, *file, x, y, z = cells if len(cells) == 5 else row.split()
        yield _Element.of(" ".join(file), name.strip(), (x, y, z), {}, unit[1] if unit else "m")


@lru_cache(maxsize=256)
def _elements_in(path: Path, _stamp: Stamp) -> tuple[_Element, ...] | str:
    """Nothing for a file of another kind, and the text of one that is broken."""
    text, suffix = read_text(path, _MOST_MEGABYTES), path.suffix.lower()
    try:
        if suffix == ".json":
            return tuple(_from_json(text)) if '"element_pattern"' in text else ()
        if suffix == ".xml":
            return tuple(_from_xml(text)) if "<ElementPatterns" in text else ()
        is_table = path.name.lower() in _TABLES or re.match(r"(?i)\s*source\s?name\s+file", text)
        return tuple(_from_table(text)) if is_table else ()
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, ElementTree.ParseError, InputError):
        return text


def _candidates(pattern: Path) -> Iterator[Path]:
    for level, folder in enumerate(pattern.resolve().parents[: _FOLDERS_ABOVE + 1]):
        try:
            for path in sorted(folder.iterdir()):
                suffix = path.suffix.lower()
                is_named = suffix in (".json", ".xml") or path.name.lower() in _TABLES or (suffix, level) == (".txt", 0)
                if is_named and path.is_file() and path.stat().st_size < _MOST_MEGABYTES * 1e6:
                    yield path
        except OSError:
            continue


def _names(element: _Element, folder: Path, pattern: Path) -> bool:
    """Whether metadata in this folder means this pattern, and not one of its name in another export."""
    if element.file.name.lower() != pattern.name.lower():
        return False
    if folder == pattern.parent:
        return True
    written = folder.joinpath(*element.file.parts[bool(element.file.anchor) :])
    if (nearer := next((path for path in (written, folder / pattern.name) if path.is_file()), None)) is not None:
        return nearer.samefile(pattern)
    return element.file.parent.name.lower() in ("", pattern.parent.name.lower())


def _descriptions(pattern: Path) -> Iterator[tuple[Path, _Element]]:
    """Nearest first. Those in a folder above count only if there are none nearer."""
    found_in = None
    for path in _candidates(pattern):
        if found_in not in (None, path.parent):
            return
        try:
            elements = _elements_in(path, stamp_of(path))
        except InputError:
            continue
        if isinstance(elements, str):
            if pattern.stem in elements:
                raise InputError(f"{path}: this is not HFSS's metadata in full. Export it again, or move it away.")
            continue
        for element in elements:
            if _names(element, path.parent, pattern.resolve()):
                found_in = path.parent
                yield path, element


def metadata_files(pattern: Path) -> list[Path]:
    """The files, beside a pattern or in the folders above it, that describe it."""
    return [path for path, _ in _descriptions(pattern)]


def _with_powers(block: PatternBlock, path: Path, element: _Element) -> PatternBlock:
    for kind, powers in element.powers.items():
        if block.frequency is None and len(powers) == 1:
            block = replace(block, frequency=next(iter(powers)))
        for frequency, power in powers.items():
            if block.frequency and abs(frequency - block.frequency) <= SAME_FREQUENCY * frequency:
                if abs((getattr(block, kind) or power) / power - 1) > 0.01:
                    raise InputError(
                        f"{path}: its powers for {element.file.name} differ from those in another file beside it. "
                        "Move the older of the two away."
                    )
                block = replace(block, **{kind: power})  # type: ignore[arg-type]
    return block


def with_metadata(pattern: PatternFile) -> PatternFile:
    first: Path | None = None
    for path, element in _descriptions(pattern.path):
        if first is None:
            first, pattern = path, replace(pattern, origin=element.location, name=element.name)
        elif not np.allclose(pattern.origin or 0, element.location, rtol=1e-4, atol=_SAME_PLACE):
            pattern = replace(pattern, dispute=f"{first.name} and {path.name} put it in different places")
        pattern = replace(pattern, blocks=[_with_powers(block, path, element) for block in pattern.blocks])
    return pattern
