"""A varactor diode, with its series resistance and inductance."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Capacitance, Inductance, Resistance, Voltage
from reactenna.basics.units import engineering
from reactenna.geometry.wires.terminations import SeriesParts, Termination
from reactenna.loads.load import Band, ImpedanceLoad, Part

PositiveCapacitance = Annotated[Capacitance, Field(gt=0)]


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
            voltage, capacitance = np.array(sorted(self.voltages)).T
            if np.any(np.diff(voltage) == 0) or abs(np.sign(np.diff(capacitance)).sum()) != len(voltage) - 1:
                raise Mistake("the capacitance must change steadily with the voltage. Correct the table.", "voltages")
            if low < capacitance.min() or high > capacitance.max():
                raise Mistake(
                    "the table does not cover the range of capacitance. Extend it, or narrow the range.", "voltages"
                )
        return self

    def _range(self) -> tuple[float, float]:
        listed = [capacitance for _, capacitance in self.voltages or ()]
        return self.min_capacitance or min(listed), self.max_capacitance or max(listed)

    def check(self, band: Band) -> None:
        ends = self.impedance(np.array(self._range()), band.at(band.centre))[:, 0].imag
        # On any impedance that an element may have, the phase of the reflection would turn by under a degree.
        if np.ptp(np.arctan(ends / np.geomspace(5, 2000, 20)[:, None]), axis=1).max() < np.radians(0.5):
            raise Mistake(
                f"over its whole range the reactance only goes from {ends[0]:,.6g} to {ends[1]:,.6g} ohm, which tunes "
                "nothing. Check the units of the capacitance and the inductance."
            )

    def span(self, band: Band) -> tuple[float, float]:
        return self._range()

    def impedance(self, settings: FloatArray, band: Band) -> ComplexArray:
        angular = 2 * np.pi * band.frequencies
        return np.asarray(self.resistance + 1j * (angular * self.inductance - 1 / (angular * settings[..., None])))

    def with_errors(self, settings: FloatArray, errors: FloatArray, band: Band) -> ComplexArray:
        return self.reflection(settings * (1 + errors), band)

    def termination(self, setting: float, band: Band) -> Termination:
        return SeriesParts(self.resistance, self.inductance, setting)

    def part(self, setting: float, band: Band) -> Part:
        from scipy.interpolate import PchipInterpolator

        bias = None
        if self.voltages:
            voltage, capacitance = np.array(sorted(self.voltages, key=lambda row: row[1])).T
            bias = round(float(PchipInterpolator(np.log(capacitance), voltage)(np.log(setting))), 4) + 0.0
        coil = f", with {engineering(self.inductance, 'H')} in series" if self.inductance else ""
        return Part(f"varactor at {engineering(setting, 'F')}{coil}", capacitance=setting, voltage=bias)
