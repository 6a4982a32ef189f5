"""The network in a Touchstone file, converted to S-parameters on any reference impedance."""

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

# The three definitions of a port's waves, as scikit-rf names them. They differ only on a complex impedance.
WaveKind = Literal["power", "traveling", "pseudo"]
# Two frequencies that differ by less than this share are the same, since exports round to about seven digits.
SAME_FREQUENCY = 1e-6

_MAX_MEGABYTES = 500
# A change of S by this much moves a gain by a few hundredths of a decibel.
_NEGLIGIBLE_S = 0.005
_MAX_FREQUENCIES_LISTED = 8
# An S-parameter under the first is an analyser's filling if its reciprocal partner reaches the second.
_BLANK_S = 1e-9
_MEASURED_S = 1e-3


def frequency_list(frequencies: FloatArray) -> str:
    """Return rising frequencies in Hz as words for a message: all of a few, or the count and the ends of many."""
    if len(frequencies) <= _MAX_FREQUENCIES_LISTED:
        return ", ".join(engineering(float(frequency), "Hz", 7) for frequency in frequencies)
    lowest = engineering(float(frequencies[0]), "Hz", 7)
    highest = engineering(float(frequencies[-1]), "Hz", 7)
    return f"{len(frequencies)} from {lowest} to {highest}"


@dataclass(frozen=True)
class TouchstoneData:
    """The network parameters of a Touchstone file, as it states them.

    Attributes:
        path: The file, for messages.
        frequencies: The rising frequencies in Hz.
        parameter: Which parameters the file holds: "s", "y", "z", "g" or "h".
        values: The parameters in SI units, shaped (frequency, port out, port in).
        impedances: The ports' reference impedances in ohms, shaped (frequency, port).
        definition: The `WaveKind` that the file names, if any.
        port_names: Each port's name, or "" where the file gives none.
    """

    path: Path
    frequencies: FloatArray
    parameter: str
    values: ComplexArray
    impedances: ComplexArray
    definition: str | None
    port_names: list[str]

    def _converted(self, reference: float, which: slice | list[int], waves: str) -> ComplexArray:
        """Return S in power waves on `reference` ohms, taking the file's waves to be of the kind `waves`."""
        import skrf

        values = self.values[which]
        impedances = self.impedances[which]
        new_impedances = np.full(values.shape[:2], reference, dtype=complex)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            try:
                if self.parameter != "s":
                    to_s = getattr(skrf.network, f"{self.parameter}2s")
                    s = to_s(values.copy(), new_impedances)
                elif np.array_equal(impedances, new_impedances):
                    s = values
                else:
                    s = skrf.network.renormalize_s(values.copy(), impedances, new_impedances, "power", waves)
            except np.linalg.LinAlgError:
                s = np.array(np.nan)
        if not np.isfinite(s).all():
            raise InputError(f"{self.path}: its data cannot be put on {reference:g} ohm. Check the file's option line.")
        return np.asarray(s, dtype=complex)

    def s_on(self, reference: float, which: slice | list[int] = slice(None), waves: str | None = None) -> ComplexArray:
        """Return S (frequency, port, port) in power waves on `reference` ohms, at the frequencies with these indices.

        `waves` is the `WaveKind` of the file's own data, which matters only where its impedances are complex. If
        neither the caller nor the file names it, and it would change S, an `InputError` is raised.
        """
        impedances = self.impedances[which]
        if not np.all(impedances.real > 0):
            raise InputError(
                f"{self.path}: a port's impedance has no positive real part, as below cut-off. Export it renormalized."
            )
        stated_waves = waves or self.definition
        s = self._converted(reference, which, stated_waves or "traveling")
        if not stated_waves and impedances.imag.any():
            spread = max(np.abs(self._converted(reference, which, kind) - s).max() for kind in get_args(WaveKind))
            if spread > _NEGLIGIBLE_S:
                raise InputError(
                    f"{self.path}: its port impedances are complex, and it does not say which waves it holds. That "
                    f"leaves S open by {spread:.2g}. Export it renormalized. Or, for an antenna, set `antenna.waves` "
                    "to `power` or `traveling`, as the solver was set; older versions of HFSS write `traveling`."
                )
        return s

    def unmeasured(self) -> list[str]:
        """Return the names, like "S12", of the S-parameters that an analyser of one path has filled with 0 or 0 dB."""
        if self.parameter != "s":
            return []
        magnitudes = np.abs(self.values)
        is_blank = (magnitudes < _BLANK_S).all(axis=0) | (self.values == 1).all(axis=0)
        is_measured = ~is_blank & (magnitudes.max(axis=0) > _MEASURED_S)
        is_missing = is_blank & is_measured.T
        # A blank reflection is a perfect match, unless its port was never driven.
        is_missing |= np.diag(is_blank.diagonal() & is_missing.any(axis=0))
        separator = "," if len(is_blank) > 9 else ""
        return [f"S{row + 1}{separator}{column + 1}" for row, column in np.argwhere(is_missing)]


def read_touchstone(path: Path, content: str | None = None) -> TouchstoneData:
    """Read a Touchstone file of version 1 or 2. If its `content` is given, the path only names it."""
    if content is None:
        content = read_text(path, _MAX_MEGABYTES)
    text = TouchstoneText(path, content)
    frequencies, values, impedances = text.network()
    return TouchstoneData(path, frequencies, text.parameter, values, impedances, text.waves, text.port_names)


@lru_cache(maxsize=64)
def _read_once(path: Path, _stamp: Stamp) -> TouchstoneData:
    return read_touchstone(path)


def cached_touchstone(path: Path) -> TouchstoneData:
    """Read a Touchstone file, or return its earlier reading if the file has not changed since."""
    return _read_once(path, stamp_of(path))
