"""Lengths as a builder measures them: in the study's unit, and to no more digits than can be cut."""

import math
from dataclasses import dataclass

from reactenna.basics.arrays import LIGHT_SPEED
from reactenna.basics.units import LENGTH

# A thousandth of a wavelength is a third of a degree. In metres, between a board house's step and a saw's.
_STEP_WAVELENGTHS, _FINEST, _COARSEST = 1e-3, 1e-5, 1e-3


@dataclass(frozen=True)
class Ruler:
    unit: str
    decimals: int

    @classmethod
    def of(cls, unit: str | None, frequency: float) -> "Ruler":
        unit = "mm" if unit in (None, "lambda") else str(unit)
        step = min(max(_STEP_WAVELENGTHS * LIGHT_SPEED / frequency, _FINEST), _COARSEST)
        return cls(unit, max(math.ceil(-math.log10(step / LENGTH.units[unit]) - 1e-9), 0))

    def text(self, metres: float) -> str:
        return "" if math.isnan(metres) else f"{metres / LENGTH.units[self.unit]:z.{self.decimals}f}"
