"""Checks of what a program passes in."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reactenna.basics.errors import InputError


def expect(value: object, kind: type, name: str, remedy: str) -> None:
    """Refuse the argument `name` unless it is of this type. `remedy` says what to pass in its place."""
    if not isinstance(value, kind):
        raise InputError(f"`{name}` is a {type(value).__name__}, not a {kind.__name__}. Pass {remedy}.")


def plain(value: Any) -> Any:
    """Return data as a YAML file would give it: with lists for arrays, tuples and ranges, and with text for paths."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(entry) for entry in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value


def numbers(value: ArrayLike, name: str, wanted: str, kind: type = float) -> NDArray[Any]:
    """Return the argument `name` as an array of `kind`, float or complex. `wanted` says what it should hold.

    NaN is refused. Infinity is not, since it stands for an open circuit.
    """
    dtype_letters, adjective = ("iufc", "complex") if kind is complex else ("iuf", "real")
    refusal = InputError(f"`{name}` is not an array of {adjective} numbers. Give {wanted}.")
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        raise refusal from None
    if array.dtype.kind not in dtype_letters:
        raise refusal
    # 1j * inf is nan + inf j, and counts as infinite.
    if (np.isnan(array) & ~np.isinf(array)).any():
        raise InputError(f"`{name}` has a value that is not a number. Give {wanted}.")
    return array.astype(kind, copy=False)


def warn_of(lines: Iterable[str]) -> None:
    """Issue each line as a Python warning, which points to the line of the user's that called into the package."""
    import inspect

    package = str(Path(__file__).parents[1]) + os.sep
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame = frame.f_back
        level += 1
    for line in lines:
        warnings.warn(line, stacklevel=level)
