"""A varactor diode, with its series resistance and inductance."""

from functools import cache
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.digits import MOST_DECIMALS
from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Capacitance, Inductance, Resistance, Voltage
from reactenna.basics.units import engineering
from reactenna.geometry.wires.terminations import SeriesParts, Termination
from reactenna.loads.load import Band, ImpedanceLoad, Part

if TYPE_CHECKING:
    from scipy.interpolate import PchipInterpolator

PositiveCapacitance = Annotated[Capacitance, Field(gt=0)]
# The impedances in ohms that an element may present to its load.
_ELEMENT_IMPEDANCES = np.geomspace(5, 2000, 20)
# A varactor that turns the reflection's phase by less than this on all of them tunes nothing.
_LEAST_TUNING_DEGREES = 1.0
# This many halvings narrow any range of capacitance to the precision of a double.
_BISECTIONS = 54
# The description names a capacitance that is round with all its digits. One that follows from the bias gets fewer.
_DIGITS_IF_SET, _DIGITS_IF_BIASED = 10, 4


@cache
def _bias_curve(table: tuple[tuple[float, float], ...]) -> "PchipInterpolator":
    """Return the bias in volts against the logarithm of the capacitance, as a monotonic cubic through a data sheet."""
    from scipy.interpolate import PchipInterpolator

    voltages, capacitances = np.array(sorted(table, key=lambda row: row[1])).T
    return PchipInterpolator(np.log(capacitances), voltages)


class Varactor(ImpedanceLoad):
    """A capacitance that a voltage sets."""

    is_electronic = True
    setting_unit = "F"

    kind: Literal["varactor"] = "varactor"
    min_capacitance: PositiveCapacitance | None = Field(None, description="By default the least in `voltages`.")
    max_capacitance: PositiveCapacitance | None = Field(None, description="By default the greatest in `voltages`.")
    resistance: Resistance = Field(0.0, description="In series.")
    inductance: Inductance = Field(0.0, description="In series: the package's, and any coil added to centre the range.")
    voltages: Annotated[tuple[tuple[Voltage, PositiveCapacitance], ...], Field(min_length=2)] | None = Field(
        None, description="From the data sheet, as `[[0 V, 9.2 pF], [2 V, 4.4 pF], ...]`."
    )

    @model_validator(mode="after")
    def _range_is_known(self) -> Self:
        if self.voltages is None and not (self.min_capacitance and self.max_capacitance):
            raise Mistake("a varactor needs its range. Give `min_capacitance` and `max_capacitance`, or `voltages`.")
        low, high = self._range()
        if low >= high:
            raise Mistake("the least capacitance is not below the greatest. Correct the range.")
        if self.voltages:
            voltages, capacitances = np.array(sorted(self.voltages)).T
            changes = np.diff(capacitances)
            is_monotonic = (changes > 0).all() or (changes < 0).all()
            if (np.diff(voltages) == 0).any() or not is_monotonic:
                raise Mistake("the capacitance must change steadily with the voltage. Correct the table.", "voltages")
            if low < capacitances.min() or high > capacitances.max():
                raise Mistake(
                    "the table does not cover the range of capacitance. Extend it, or narrow the range.", "voltages"
                )
        return self

    def _range(self) -> tuple[float, float]:
        listed = [capacitance for _, capacitance in self.voltages or ()]
        return self.min_capacitance or min(listed), self.max_capacitance or max(listed)

    def check(self, band: Band) -> None:
        """Refuse a varactor whose reactance hardly changes, which a wrong unit causes."""
        reactances = self.impedance(np.array(self._range()), band.at(band.centre))[:, 0].imag
        phases = 2 * np.degrees(np.arctan(reactances / _ELEMENT_IMPEDANCES[:, None]))
        if np.ptp(phases, axis=1).max() < _LEAST_TUNING_DEGREES:
            low, high = reactances
            raise Mistake(
                f"over its whole range the reactance only goes from {low:,.6g} to {high:,.6g} ohm, which tunes "
                "nothing. Check the units of the capacitance and the inductance."
            )

    def span(self, band: Band) -> tuple[float, float]:
        """Return its least and its greatest capacitance in farads."""
        return self._range()

    @property
    def dial(self) -> str:
        """The bias, if the study has the table for it, since that is what a builder sets."""
        return "voltage" if self.voltages else "capacitance"

    def dial_values(self, settings: FloatArray) -> FloatArray:
        """Return the bias in volts for these capacitances or, with no table, the capacitances themselves."""
        if not self.voltages:
            return settings
        return np.asarray(_bias_curve(self.voltages)(np.log(settings)), dtype=float)

    def settings_at_dial(self, values: FloatArray) -> FloatArray:
        """Return the capacitances at these biases, by bisection, so that `dial_values` gives the same biases back."""
        if not self.voltages:
            return values
        bias_at_ends = self.dial_values(np.array(self._range()))
        rises_with_capacitance = bias_at_ends[1] > bias_at_ends[0]
        low, high = (np.full(values.shape, end) for end in self._range())
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_too_small = (self.dial_values(middle) < values) == rises_with_capacitance
            low = np.where(is_too_small, middle, low)
            high = np.where(is_too_small, high, middle)
        return np.asarray((low + high) / 2)

    def impedance(self, settings: FloatArray, band: Band) -> ComplexArray:
        """Return R + jωL + 1 / (jωC) for capacitances C in farads."""
        angular = 2 * np.pi * band.frequencies
        return np.asarray(self.resistance + 1j * (angular * self.inductance - 1 / (angular * settings[..., None])))

    def with_errors(self, settings: FloatArray, errors: FloatArray, band: Band) -> ComplexArray:
        """Return the reflections with relative errors on the capacitance alone."""
        return self.reflection(settings * (1 + errors), band)

    def termination(self, setting: float, band: Band) -> Termination:
        """Return its three parts in series, so that the solver works out their reactance."""
        return SeriesParts(self.resistance, self.inductance, setting)

    def part(self, setting: float, band: Band) -> Part:
        """Return the capacitance to set, with the bias that gives it if the study has the table."""
        coil = f", with {engineering(self.inductance, 'H')} in series" if self.inductance else ""
        if not self.voltages:
            return Part(f"varactor at {engineering(setting, 'F', _DIGITS_IF_SET)}{coil}", capacitance=setting)
        # Adding zero turns -0.0 into 0.0.
        bias = round(float(self.dial_values(np.array(setting))), MOST_DECIMALS) + 0.0
        description = f"varactor at {engineering(setting, 'F', _DIGITS_IF_BIASED)}{coil}"
        return Part(description, capacitance=setting, voltage=bias)
