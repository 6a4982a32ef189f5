"""CST's far-field source files (.ffs) and its ASCII exports (.txt)."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from reactenna.basics.errors import quoted
from reactenna.solvers.exports.pattern_file import (
    PatternBlock,
    PatternFile,
    complex_pairs,
    fault,
    from_levels,
    if_known,
    read_table,
)

_CONTENT = re.compile(r"^[ \t]*([^/\s].*)", re.MULTILINE)
# The last two are Ludwig's third definition, with the components that lie along x and y at the zenith.
_COMPONENTS = (("theta", "phi"), ("horiz", "verti"), ("cross", "copol"))
_COLUMN = re.compile(r"([^\[\]]{1,40})\[([^\[\]]{0,20})\]")


class _Header:
    """The lines that are not comments, in turn. Comments vary, so only position tells what a line is."""

    def __init__(self, path: Path, text: str) -> None:
        self.path, self.text, self.position, self.line = path, text, 0, 1

    def move_to(self, position: int) -> None:
        self.line += self.text.count("\n", self.position, position)
        self.position = position

    def words(self, what: str) -> list[str]:
        if (match := _CONTENT.search(self.text, self.position)) is None:
            raise fault(self.path, self.line, f"the file ends before {what}. Export it again, whole.")
        self.move_to(match.end())
        return match[1].partition("//")[0].split()

    def numbers(self, count: int, what: str) -> list[float]:
        words = self.words(what)
        try:
            numbers = [float(word) for word in words]
        except ValueError:
            numbers = []
        if len(numbers) != count or not all(abs(number) < 1e30 for number in numbers):
            raise fault(
                self.path, self.line, f"expected {what}, not {quoted(' '.join(words))}. Export a version 3 .ffs file."
            )
        return numbers


def read_ffs(path: Path, text: str) -> PatternFile:
    header = _Header(path, text)
    header.numbers(1, "the version")
    if "".join(header.words("the data type")).lower() != "farfield":
        raise fault(
            path, header.line, "the data type is not Farfield. Export the far field as a source, without multipoles."
        )
    (count,), origin = header.numbers(1, "the number of frequencies"), header.numbers(3, "the position")
    axes = header.numbers(3, "the z axis") + header.numbers(3, "the x axis")
    if not count >= 1 or abs(np.linalg.norm(np.cross(axes[:3], axes[3:])) - 1) > 1e-3:
        raise fault(
            path, header.line, "the header has no frequency, or axes that are not at right angles. Export it again."
        )
    drives = [[header.numbers(1, "three powers and a frequency")[0] for _ in range(4)] for _ in range(int(count))]
    blocks = []
    for index, (radiated, accepted, stimulated, frequency) in enumerate(drives):
        size = np.prod(header.numbers(2, "the numbers of φ and θ samples"))
        # Rows have six numbers, and the next block starts with two.
        following = (
            re.compile(r"\n[ \t]*\d+[ \t]+\d+[ \t]*(?=\n)").search(text, header.position) if index + 1 < count else None
        )
        end = following.start() if following else len(text)
        table = read_table(path, text[header.position : end], header.line, 6, "/")
        if len(table) != size:
            raise fault(
                path,
                header.line,
                f"{size:,.0f} samples are announced and {len(table):,} follow. Export it again, whole.",
            )
        incident, taken, given = map(if_known, (stimulated, accepted, radiated))
        fields = complex_pairs(table[:, 2:])
        blocks.append(PatternBlock(table[:, 1], table[:, 0], fields, frequency, incident, taken, given))
        if following:
            header.move_to(end)
    return PatternFile(path, blocks, origin=tuple(origin), axes=tuple(axes))


def read_txt(path: Path, text: str) -> PatternFile:
    heading = re.search(r"(?im)^[ \t]*theta[ \t]*\[.*\n(?:[ \t]*-{3,}.*\n)?", text)
    if heading is None:
        raise fault(
            path,
            1,
            "no line starts with `Theta [deg.]`, as in CST's ASCII export. For other tables, use the CSV layout.",
        )
    line = text.count("\n", 0, heading.start()) + 1
    units = {
        "".join(name.lower().split()): "".join(unit.lower().split())
        for name, unit in _COLUMN.findall(heading[0][:2000])
    }
    names = list(units)
    first, second = next((pair for pair in _COMPONENTS if f"abs({pair[0]})" in names), _COMPONENTS[0])
    wanted = ("theta", "phi", f"abs({first})", f"abs({second})", f"phase({first})", f"phase({second})")
    if not set(wanted) <= set(names):
        raise fault(
            path,
            line,
            "the θ and φ components with their phases are missing. Export with spherical, linear polarization.",
        )
    mode = names[2].removeprefix("abs(").rstrip(".)")
    quantities: dict[str, Literal["field", "realized_gain", "gain"]] = {
        "e": "field",
        "v": "field",
        "grlz": "realized_gain",
        "gain": "gain",
    }
    if mode not in quantities:
        raise fault(
            path,
            line,
            f"the plot mode {quoted(mode)} does not give the field's level. Export realized gain, or the E-pattern.",
        )
    if not units["theta"].startswith("deg"):
        raise fault(path, line, "angles must be in degrees. Export them so.")
    table = read_table(path, text[heading.end() :], line + heading[0].count("\n"), len(names))
    theta, phi, *parts = (table[:, names.index(name)] for name in wanted)
    linear: Literal["amplitude", "power"] = "amplitude" if quantities[mode] == "field" else "power"
    levels, phases = np.column_stack(parts[:2]), np.column_stack(parts[2:])
    unit = units[wanted[2]]
    if re.search("[mu\u00b5k]v", unit) or (not unit.startswith("db") and levels.min() < 0):
        raise fault(path, line, f"levels in {quoted(unit)} cannot be read. Export them in V, V/m, dB or linear gain.")
    fields = from_levels(levels, phases, "decibels" if unit.startswith("db") else linear)
    if first != "theta":
        cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
        along_x, along_y = fields.T
        fields = np.column_stack([along_x * cos + along_y * sin, along_y * cos - along_x * sin])
    return PatternFile(path, [PatternBlock(theta, phi, fields)], quantities[mode], assumes_copolar_y=first == "cross")


def with_copolar_x(file: PatternFile) -> PatternFile:
    """A file that was read with y for its co-polar axis, as it is with x."""
    if not file.assumes_copolar_y:
        return file
    return replace(file, blocks=[replace(block, fields=block.fields[:, ::-1] * [1, -1]) for block in file.blocks])
