"""What every pattern reader returns, and the pieces that they share."""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import InputError, quoted


@dataclass(frozen=True)
class PatternBlock:
    """Samples of one pattern: angles in degrees, and fields (sample, θφ).

    The rest is known only if the file says: the `frequency` in Hz, and the incident `power` and its `accepted` and
    `radiated` parts in watts. `excitation` names the run that it is of, where a file holds several.
    """

    theta: FloatArray
    phi: FloatArray
    fields: ComplexArray
    frequency: float | None = None
    power: float | None = None
    accepted: float | None = None
    radiated: float | None = None
    excitation: str = ""


@dataclass(frozen=True)
class PatternFile:
    """`quantity` is r·E in peak volts, or the root of realized gain, or the root of gain without mismatch.

    origin: the phase origin in metres, if the file says. name: its port's name, if known.
    axes: the file's z and x axes in the model, if it says.
    assumes_copolar_y: whether it held co- and cross-polar fields, for which it names no axis.
    dispute: how the files beside it disagree on its origin, if they do.
    """

    path: Path
    blocks: list[PatternBlock]
    quantity: Literal["field", "realized_gain", "gain"] = "field"
    origin: tuple[float, ...] | None = None
    name: str = ""
    axes: tuple[float, ...] = (0, 0, 1, 1, 0, 0)
    assumes_copolar_y: bool = False
    dispute: str = ""


def if_known(power: float) -> float | None:
    """Solvers write 0 or -1 for a power that they have not worked out."""
    return power if 0 < power < 1e30 else None


def fault(path: Path, line: int, message: str) -> InputError:
    return InputError(f"{path}, line {line}: {message}")


def _first_bad_row(path: Path, text: str, first_line: int, columns: int, comments: str) -> InputError:
    for number, line in enumerate(text.split("\n"), start=first_line):
        words = line.partition(comments)[0].split()
        for word in words:
            try:
                sound = abs(float(word)) < 1e30 and word.isascii() and "_" not in word
            except ValueError:
                sound = False
            if not sound:
                return fault(
                    path, number, f"{quoted(word)} is not a usable number. Use decimal points, or export it again."
                )
        if words and len(words) != columns:
            return fault(
                path, number, f"the row has {len(words)} numbers, not {columns}. Export the file again, whole."
            )
    return fault(path, first_line, "the table of numbers is missing. Export the file again, whole.")


def read_table(path: Path, text: str, first_line: int, columns: int, comments: str = "#") -> FloatArray:
    """Rows of finite numbers. `first_line` is where `text` starts in its file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = np.loadtxt(io.StringIO(text), ndmin=2, comments=comments)
        if len(table) and table.shape[1] == columns and np.abs(table).max() < 1e30:
            return table
    except ValueError:
        pass
    raise _first_bad_row(path, text, first_line, columns, comments)


def complex_pairs(columns: FloatArray) -> ComplexArray:
    """Fields (sample, θφ) from the columns Re θ, Im θ, Re φ, Im φ."""
    return np.ascontiguousarray(columns).view(complex)


def from_levels(
    levels: FloatArray, degrees: FloatArray, scale: Literal["decibels", "power", "amplitude"]
) -> ComplexArray:
    amplitude = {
        "decibels": 10 ** (np.minimum(levels, 300) / 20),
        "power": np.sqrt(np.abs(levels)),
        "amplitude": levels,
    }[scale]
    return np.asarray(amplitude * np.exp(1j * np.radians(degrees)))


def blocks_by_frequency(
    theta: FloatArray, phi: FloatArray, fields: ComplexArray, hertz: FloatArray
) -> list[PatternBlock]:
    order = np.argsort(hertz, kind="stable")
    groups = np.split(order, 1 + np.flatnonzero(np.diff(hertz[order])))
    return [PatternBlock(theta[group], phi[group], fields[group], float(f"{hertz[group[0]]:.14g}")) for group in groups]
