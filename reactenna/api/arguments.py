"""Checks of what a program passes in."""

import warnings
from collections.abc import Iterable, Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reactenna.basics.errors import InputError


def expect(value: object, kind: type, name: str, remedy: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"`{name}` is a {type(value).__name__}, not a {kind.__name__}. Pass {remedy}.")


def plain(value: Any) -> Any:
    """With NumPy's arrays and numbers, tuples and ranges as the lists and numbers that a YAML file would give."""
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, PathLike):
        return fspath(value)
    return [plain(entry) for entry in value] if isinstance(value, list | tuple | range) else value


def numbers(value: ArrayLike, name: str, wanted: str, kind: type = float) -> NDArray[Any]:
    """An array with no NaN in it. `wanted` says what it should hold."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in ("iufc" if kind is complex else "iuf"):
            raise TypeError
    except (TypeError, ValueError):
        raise InputError(
            f"`{name}` is not an array of {'complex' if kind is complex else 'real'} numbers. Give {wanted}."
        ) from None
    if np.isnan(array.real).any() and not np.isinf(array[np.isnan(array.real)]).all():
        raise InputError(f"`{name}` has a value that is not a number. Give {wanted}.")
    return array.astype(kind, copy=False)


def warn_of(lines: Iterable[str]) -> None:
    """As Python warnings, at the line of the user's that called into the package."""
    import inspect

    package, frame, level = str(Path(__file__).parents[1]), inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    for line in lines:
        warnings.warn(line, stacklevel=level)
