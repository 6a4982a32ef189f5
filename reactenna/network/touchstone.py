"""A Touchstone file's network, on any reference impedance."""

import warnings
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import InputError
from reactenna.basics.text import Stamp, read_text, stamp_of
from reactenna.basics.units import engineering
from reactenna.network.touchstone_text import TouchstoneText

MOST_MEGABYTES = 500
WaveKind = Literal["power", "traveling", "pseudo"]
# In S. It moves a gain by a few hundredths of a decibel.
_SAME_S = 0.005
SAME_FREQUENCY = 1e-6


def frequency_list(frequencies: FloatArray) -> str:
    names = [
        engineering(float(frequency), "Hz", 7)
        for frequency in frequencies[[0, -1] if len(frequencies) > 8 else slice(None)]
    ]
    return ", ".join(names) if len(frequencies) <= 8 else f"{len(frequencies)} from {names[0]} to {names[1]}"


@dataclass(frozen=True)
class TouchstoneData:
    """`values` (frequency, port, port) of this `parameter`, in SI units. `impedances` is (frequency, port)."""

    path: Path
    frequencies: FloatArray
    parameter: str
    values: ComplexArray
    impedances: ComplexArray
    definition: str | None
    port_names: list[str]

    def _converted(self, reference: float, which: slice | list[int], waves: str) -> ComplexArray:
        import skrf

        values, impedances = self.values[which], self.impedances[which]
        target = np.full(values.shape[:2], reference, dtype=complex)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            try:
                if self.parameter != "s":
                    s = getattr(skrf.network, f"{self.parameter}2s")(values.copy(), target)
                elif np.array_equal(impedances, target):
                    s = values
                else:
                    s = skrf.network.renormalize_s(values.copy(), impedances, target, "power", waves)
            except np.linalg.LinAlgError:
                s = np.array(np.nan)
        if not np.isfinite(s).all():
            raise InputError(f"{self.path}: its data cannot be put on {reference:g} ohm. Check the file's option line.")
        return np.asarray(s, dtype=complex)

    def s_on(self, reference: float, which: slice | list[int] = slice(None), waves: str | None = None) -> ComplexArray:
        """The S-matrix at these frequencies, in power waves on one real impedance.

        `waves` are those of the file, which matter only where its impedances are complex.
        """
        impedances = self.impedances[which]
        if not np.all(impedances.real > 0):
            raise InputError(
                f"{self.path}: a port's impedance has no positive real part, as below cut-off. Export it renormalized."
            )
        s = self._converted(reference, which, waves or self.definition or "traveling")
        if not (waves or self.definition) and impedances.imag.any():
            doubt = max(np.abs(self._converted(reference, which, kind) - s).max() for kind in get_args(WaveKind))
            if doubt > _SAME_S:
                raise InputError(
                    f"{self.path}: its port impedances are complex, and it does not say which waves it holds. That "
                    f"leaves S open by {doubt:.2g}. Export it renormalized. Or, for an antenna, set `antenna.waves` to "
                    "`power` or `traveling`, as the solver was set; older versions of HFSS write `traveling`."
                )
        return s

    def unmeasured(self) -> list[str]:
        """The names of the S-parameters that an analyser of one path has filled with 0, or with 0 dB."""
        is_blank = (np.abs(self.values) < 1e-9).all(axis=0) | (self.values == 1).all(axis=0)
        is_missing = is_blank & ~is_blank.T & (np.abs(self.values).max(axis=0).T > 1e-3)
        is_missing |= np.diag(is_blank.diagonal() & is_missing.any(axis=0))
        comma = "," if len(is_blank) > 9 else ""
        return [f"S{row + 1}{comma}{column + 1}" for row, column in np.argwhere(is_missing) if self.parameter == "s"]


def read_touchstone(path: Path, content: str | None = None) -> TouchstoneData:
    """With its `content`, the path only names it."""
    text = TouchstoneText(path, read_text(path, MOST_MEGABYTES) if content is None else content)
    frequencies, values, impedances = text.network()
    return TouchstoneData(path, frequencies, text.parameter, values, impedances, text.waves, text.port_names)


@lru_cache(maxsize=64)
def _read_once(path: Path, _stamp: Stamp) -> TouchstoneData:
    return read_touchstone(path)


def cached_touchstone(path: Path) -> TouchstoneData:
    return _read_once(path, stamp_of(path))
