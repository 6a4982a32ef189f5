"""What every reader of patterns returns, and the pieces that the readers share.

A field is the pair of phasors (Eθ, Eφ), with time as exp(+jωt). In the shape of an array, `θφ` is the axis that holds
this pair. A reader converts any other basis of polarization to it.
"""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import InputError, quoted

Quantity = Literal["field", "realized_gain", "gain"]
# A number this large is a solver's mark for "no value", or would overflow when it is squared and summed.
MAX_NUMBER = 1e30
_MAX_DECIBELS = 300


@dataclass(frozen=True)
class PatternBlock:
    """The samples of one pattern at one frequency, in the file's own order. What the file does not say is None.

    Attributes:
        theta, phi: Each sample's angles in degrees, in any range, shaped (sample,).
        fields: The samples, shaped (sample, θφ), in the `quantity` of their file.
        frequency: The frequency in Hz.
        power: The power incident on the port, in watts.
        accepted: The part of that power which the antenna accepted, in watts.
        radiated: The part which it radiated, in watts.
        excitation: The name of the run that the pattern belongs to, where a file holds several.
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
    """The patterns of one file, with what it says about them.

    Attributes:
        path: The file, for messages.
        blocks: Its patterns, usually one for each frequency.
        quantity: What the fields are. A "field" is r·E in peak volts. Otherwise their squared magnitude is realized
            gain, or gain before mismatch, as a ratio.
        origin: The phase origin (x, y, z) in the model's axes, in metres, if the file says.
        name: The name of its port, if known.
        axes: The z axis and then the x axis from which its angles are measured, as six numbers in the model's axes.
        assumes_copolar_y: Whether it held co- and cross-polar fields, for which it names no axis, and y was taken.
        dispute: How the files beside it disagree on its origin, in words, if they do.
    """

    path: Path
    blocks: list[PatternBlock]
    quantity: Quantity = "field"
    origin: tuple[float, ...] | None = None
    name: str = ""
    axes: tuple[float, ...] = (0, 0, 1, 1, 0, 0)
    assumes_copolar_y: bool = False
    dispute: str = ""


def if_known(power: float) -> float | None:
    """Return a stated power, or None for the 0 or -1 that solvers write for one that they have not worked out."""
    return power if 0 < power < MAX_NUMBER else None


def error_at(path: Path, line: int, message: str) -> InputError:
    """Return an error whose message starts with the file and the line, counted from 1."""
    return InputError(f"{path}, line {line}: {message}")


def line_at(text: str, position: int) -> int:
    """Return the number, from 1, of the line that holds the character at this position."""
    return text.count("\n", 0, position) + 1


def _is_usable_number(word: str) -> bool:
    # Python's `float` also takes underscores and the digits of other scripts, which NumPy's reader does not.
    if not word.isascii() or "_" in word:
        return False
    try:
        return abs(float(word)) < MAX_NUMBER
    except ValueError:
        return False


def _first_bad_row(path: Path, text: str, first_line: int, columns: int, comments: str) -> InputError:
    """Return the error for a table that could not be read. This is slow, and so runs only after a failure."""
    for number, line in enumerate(text.split("\n"), start=first_line):
        words = line.partition(comments)[0].split()
        for word in words:
            if not _is_usable_number(word):
                return error_at(
                    path, number, f"{quoted(word)} is not a usable number. Use decimal points, or export it again."
                )
        if words and len(words) != columns:
            return error_at(
                path, number, f"the row has {len(words)} numbers, not {columns}. Export the file again, whole."
            )
    return error_at(path, first_line, "the table of numbers is missing. Export the file again, whole.")


def read_table(path: Path, text: str, first_line: int, columns: int, comments: str = "#") -> FloatArray:
    """Return rows of finite numbers with blanks between them, shaped (row, `columns`).

    `first_line` is the line of the file at which `text` starts, and `comments` is the character that starts a comment.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = np.loadtxt(io.StringIO(text), ndmin=2, comments=comments)
        if len(table) and table.shape[1] == columns and np.abs(table).max() < MAX_NUMBER:
            return table
    except ValueError:
        pass
    raise _first_bad_row(path, text, first_line, columns, comments)


def read_number(path: Path, text: str, line: int) -> float:
    """Return the one finite number that a piece of this line holds."""
    return float(read_table(path, text, line, 1)[0, 0])


def complex_pairs(columns: FloatArray) -> ComplexArray:
    """Return fields (sample, θφ) from the four columns Re Eθ, Im Eθ, Re Eφ and Im Eφ."""
    return np.ascontiguousarray(columns).view(complex)


def from_levels(
    levels: FloatArray, degrees: FloatArray, scale: Literal["decibels", "power", "amplitude"]
) -> ComplexArray:
    """Return phasors from their levels on this `scale` and their phases in degrees, which have one shape."""
    if scale == "decibels":
        amplitudes = 10 ** (np.minimum(levels, _MAX_DECIBELS) / 20)
    elif scale == "power":
        amplitudes = np.sqrt(np.abs(levels))
    else:
        amplitudes = levels
    return np.asarray(amplitudes * np.exp(1j * np.radians(degrees)))


def blocks_by_frequency(
    theta: FloatArray, phi: FloatArray, fields: ComplexArray, hertz: FloatArray
) -> list[PatternBlock]:
    """Split samples that each have a frequency into one block for each frequency, in rising order."""
    order = np.argsort(hertz, kind="stable")
    blocks = []
    for rows in np.split(order, 1 + np.flatnonzero(np.diff(hertz[order]))):
        # Fourteen digits drop the rounding error that the unit's factor left.
        frequency = float(f"{hertz[rows[0]]:.14g}")
        blocks.append(PatternBlock(theta[rows], phi[rows], fields[rows], frequency))
    return blocks
