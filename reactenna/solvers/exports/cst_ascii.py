"""The reader of CST's ASCII exports of a far-field plot (.txt).

A heading names each column with its unit, like `Abs(Theta)[dBi]`. The third column's title tells the plot mode: the
field r·E, the realized gain or the gain. Two components follow, each as a level and a phase in degrees, with time as
exp(+jωt). In the modes of gain a level is a power, linear or in dB. θ can run from -180°. The file holds neither the
frequency, nor the drive level, nor the phase origin.
"""

import re
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import quoted
from reactenna.solvers.exports.pattern_file import (
    PatternBlock,
    PatternFile,
    Quantity,
    error_at,
    from_levels,
    line_at,
    read_table,
)

_HEADING = re.compile(r"(?im)^[ \t]*theta[ \t]*\[.*\n(?:[ \t]*-{3,}.*\n)?")
_COLUMN = re.compile(r"([^\[\]]{1,40})\[([^\[\]]{0,20})\]")
_MAX_HEADING_LENGTH = 2000
_QUANTITY_OF_MODE: dict[str, Quantity] = {"e": "field", "v": "field", "grlz": "realized_gain", "gain": "gain"}
# These are the bases of polarization that are read. The last two are Ludwig's third definition, and each lists first
# the component that lies along x at the zenith. `Copol` does not name its axis, and y is taken.
_SPHERICAL = ("theta", "phi")
_HORIZONTAL_AND_VERTICAL = ("horiz", "verti")
_CROSS_AND_COPOLAR = ("cross", "copol")


def _units_by_column(heading: str) -> dict[str, str]:
    """Return each column's unit by its title, in the file's order. Both are in lower case, without CST's padding."""
    columns = _COLUMN.findall(heading[:_MAX_HEADING_LENGTH].lower())
    return {"".join(title.split()): "".join(unit.split()) for title, unit in columns}


def _basis_of(titles: list[str]) -> tuple[str, str]:
    """Return the names of the two components that a file with these columns holds."""
    for basis in (_SPHERICAL, _HORIZONTAL_AND_VERTICAL, _CROSS_AND_COPOLAR):
        if f"abs({basis[0]})" in titles:
            return basis
    return _SPHERICAL


def _scale_of(unit: str, quantity: Quantity) -> Literal["decibels", "power", "amplitude"]:
    if unit.startswith("db"):
        return "decibels"
    return "amplitude" if quantity == "field" else "power"


def _from_ludwig3(fields: ComplexArray, phi: FloatArray) -> ComplexArray:
    """Return fields (sample, θφ) from their components (sample, xy) by Ludwig's third definition, at φ in degrees.

    That definition's unit vectors are cos φ θ̂ - sin φ φ̂ for x, and sin φ θ̂ + cos φ φ̂ for y.
    """
    cos_phi = np.cos(np.radians(phi))
    sin_phi = np.sin(np.radians(phi))
    along_x, along_y = fields.T
    return np.column_stack([along_x * cos_phi + along_y * sin_phi, along_y * cos_phi - along_x * sin_phi])


def read_txt(path: Path, text: str) -> PatternFile:
    """Read the text of an ASCII export, which holds one pattern, and convert its components to θ and φ."""
    heading = _HEADING.search(text)
    if heading is None:
        raise error_at(
            path,
            1,
            "no line starts with `Theta [deg.]`, as in CST's ASCII export. For other tables, use the CSV layout.",
        )
    line = line_at(text, heading.start())
    units = _units_by_column(heading[0])
    titles = list(units)
    basis = _basis_of(titles)
    level_titles = [f"abs({component})" for component in basis]
    phase_titles = [f"phase({component})" for component in basis]
    if not {"theta", "phi", *level_titles, *phase_titles} <= set(titles):
        raise error_at(
            path,
            line,
            "the θ and φ components with their phases are missing. Export with spherical, linear polarization.",
        )
    plot_mode = titles[2].removeprefix("abs(").rstrip(".)")
    if plot_mode not in _QUANTITY_OF_MODE:
        raise error_at(
            path,
            line,
            f"the plot mode {quoted(plot_mode)} does not give the field's level. Export realized gain, or the "
            "E-pattern.",
        )
    quantity = _QUANTITY_OF_MODE[plot_mode]
    if not units["theta"].startswith("deg"):
        raise error_at(path, line, "angles must be in degrees. Export them so.")

    table = read_table(path, text[heading.end() :], line + heading[0].count("\n"), len(titles))
    columns = dict(zip(titles, table.T, strict=True))
    levels = np.column_stack([columns[title] for title in level_titles])
    phases = np.column_stack([columns[title] for title in phase_titles])
    unit = units[level_titles[0]]
    scale = _scale_of(unit, quantity)
    has_prefix = re.search("[mu\u00b5k]v", unit)
    if has_prefix or (scale != "decibels" and levels.min() < 0):
        raise error_at(
            path, line, f"levels in {quoted(unit)} cannot be read. Export them in V, V/m, dB or linear gain."
        )

    fields = from_levels(levels, phases, scale)
    if basis != _SPHERICAL:
        fields = _from_ludwig3(fields, columns["phi"])
    block = PatternBlock(columns["theta"], columns["phi"], fields)
    return PatternFile(path, [block], quantity, assumes_copolar_y=basis == _CROSS_AND_COPOLAR)


def with_copolar_x(file: PatternFile) -> PatternFile:
    """Return a file that was read with y for its co-polar axis as it is with x. Any other file comes back unchanged.

    Both components turn by -90° about the direction of propagation, so that the cross-polar one lies along -y.
    """
    if not file.assumes_copolar_y:
        return file
    return replace(file, blocks=[replace(block, fields=block.fields[:, ::-1] * [1, -1]) for block in file.blocks])
