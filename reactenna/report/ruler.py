"""Lengths as a builder reads them: in the study's unit, and with every digit that the design has."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from reactenna.basics.arrays import LIGHT_SPEED, FloatArray
from reactenna.basics.digits import exact_decimals
from reactenna.basics.units import LENGTH

# A length is shown at least to a thousandth of a wavelength, which is a third of a degree, but within these metres.
_SHOWN_WAVELENGTHS = 1e-3
_FINEST_SHOWN = 1e-5
_COARSEST_SHOWN = 1e-3
# What can be cut: a tenth of a millimetre at microwaves, half a millimetre at 300 MHz, and one on the low bands.
_CUT_WAVELENGTHS = 5e-4
_FINEST_CUT = 1e-4
_COARSEST_CUT = 1e-3
_ROUNDING_ERROR = 1e-9


@dataclass(frozen=True)
class Ruler:
    """Writes lengths in a `unit` with so many `decimals`. `finest_cut` is the least step that can be cut, in metres."""

    unit: str
    decimals: int
    finest_cut: float = _FINEST_CUT

    @classmethod
    def of(cls, unit: str | None, frequency: float) -> "Ruler":
        """Return the ruler for a study's unit of length, and for its highest frequency in Hz."""
        unit = "mm" if unit in (None, "lambda") else str(unit)
        wavelength = LIGHT_SPEED / frequency
        step = float(np.clip(_SHOWN_WAVELENGTHS * wavelength, _FINEST_SHOWN, _COARSEST_SHOWN))
        decimals = math.ceil(-math.log10(step / LENGTH.units[unit]) - _ROUNDING_ERROR)
        return cls(unit, max(decimals, 0), float(np.clip(_CUT_WAVELENGTHS * wavelength, _FINEST_CUT, _COARSEST_CUT)))

    def in_unit(self, metres: ArrayLike) -> FloatArray:
        """Return lengths as numbers of the ruler's unit."""
        return np.asarray(np.divide(metres, LENGTH.units[self.unit]))

    def fitted(self, metres: ArrayLike) -> "Ruler":
        """Return the ruler with as many more decimals as it takes to write these lengths exactly."""
        return replace(self, decimals=exact_decimals(self.in_unit(metres), self.decimals))

    def text(self, metres: float) -> str:
        """Write a length without its unit. NaN, which stands for a part that has no length, is left empty."""
        return "" if math.isnan(metres) else f"{self.in_unit(metres):z.{self.decimals}f}"

    def rounding_note(self, step: float | None) -> str:
        """Say what lengths are rounded to, given that step in metres, and whether anyone can cut so finely."""
        if step is None:
            return ""
        note = f"Lengths are rounded to {self.in_unit(step):.10g} {self.unit}, and every figure is for them as printed."
        if step >= self.finest_cut * (1 - _ROUNDING_ERROR):
            return note
        return (
            f"{note} That is finer than anyone can cut, so plan to trim them while you measure. To see what a coarser "
            "step costs, give it as `vary.cutting_step`."
        )
