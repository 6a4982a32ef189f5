"""Inductors and capacitors from an E series, each with its loss."""

from functools import cache
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Capacitance, Inductance
from reactenna.basics.units import engineering
from reactenna.geometry.wires.terminations import SeriesParts, Termination
from reactenna.loads.load import Band, ImpedanceLoad, Load, Part

# The preferred numbers of IEC 60063. Those of E24 and the coarser series do not follow the formula that E96 does.
_E24 = (
    1.0, 1.1, 1.2, 1.3, 1.5, 1.6, 1.8, 2.0, 2.2, 2.4, 2.7, 3.0,
    3.3, 3.6, 3.9, 4.3, 4.7, 5.1, 5.6, 6.2, 6.8, 7.5, 8.2, 9.1,
)  # fmt: skip
_E96 = tuple(round(10 ** (step / 96), 2) for step in range(96))
SERIES = {"e3": _E24[::8], "e6": _E24[::4], "e12": _E24[::2], "e24": _E24, "e48": _E96[::2], "e96": _E96}
# With no range given, the catalogue has the parts whose reactance lies between these, in ohms.
_LEAST_REACTANCE, _MOST_REACTANCE = 3.0, 3000.0
# The reactance that stands for a gap left open.
_OPEN_OHMS = -1e12
# A standard value at the very end of a range belongs to it, whatever the arithmetic has done to either.
_ROUNDING_ERROR = 1e-9
Quality = Annotated[float, Field(gt=0, le=1e9)]


class _Choice(NamedTuple):
    """A part of the catalogue, with its reactance in ohms at the centre frequency."""

    reactance: float
    part: Part


def _standard_values(series: str, low: float, high: float) -> list[float]:
    """Return the values of an E series from `low` to `high`, in henries or in farads."""
    values = (float(f"{digits}e{decade}") for decade in range(-15, 1) for digits in SERIES[series])
    return [value for value in values if low * (1 - _ROUNDING_ERROR) <= value <= high * (1 + _ROUNDING_ERROR)]


class _Reactances(ImpedanceLoad):
    """Inductors and capacitors that are known by their reactance at the centre frequency."""

    inductor_q: Quality = Field(50.0, description="Reactance over resistance, of every inductor.")
    capacitor_q: Quality = Field(300.0, description="The same, of every capacitor.")

    def impedance_of(self, at_centre: FloatArray, band: Band) -> ComplexArray:
        """Return the impedances, shaped (..., frequency), of parts that have these reactances at the centre."""
        relative = band.frequencies / band.centre
        at_centre = at_centre[..., None]
        is_inductor = at_centre > 0
        reactance = np.where(is_inductor, at_centre * relative, at_centre / relative)
        quality = np.where(is_inductor, self.inductor_q, self.capacitor_q)
        return np.asarray(np.abs(reactance) / quality + 1j * reactance)


class _AnyPart(_Reactances):
    """Parts of any value. The setting is the angle whose tangent is the reactance over 100 ohms."""

    kind: str = "any part"

    @property
    def dial(self) -> None:
        return None

    def span(self, band: Band) -> tuple[float, float]:
        # Just short of a right angle either way, where the reactance would be infinite.
        return -1.57, 1.57

    def impedance(self, settings: FloatArray, band: Band) -> ComplexArray:
        return self.impedance_of(100 * np.tan(settings), band)


class Lumped(_Reactances):
    """One part at each port: an inductor, a capacitor, a wire link or nothing."""

    setting_unit = "1"

    kind: Literal["lumped"] = "lumped"
    series: Literal["e3", "e6", "e12", "e24", "e48", "e96"] = Field("e12", description="The standard values.")
    min_inductance: Inductance | None = Field(None, description="By default, the parts run from 3 to 3,000 ohms.")
    max_inductance: Inductance | None = Field(None, description="`0 nH` leaves inductors out.")
    min_capacitance: Capacitance | None = Field(None, description="As for inductors.")
    max_capacitance: Capacitance | None = Field(None, description="`0 pF` leaves capacitors out.")

    def check(self, band: Band) -> None:
        """Refuse a range of inductance or of capacitance that holds no standard value, unless it ends at 0."""
        parts = [choice.part for choice in _catalogue(self, band.centre)]
        for quantity in ("inductance", "capacitance"):
            is_left_out = getattr(self, f"max_{quantity}") == 0
            if not is_left_out and not any(getattr(part, quantity) for part in parts):
                end = "max" if getattr(self, f"min_{quantity}") is None else "min"
                raise Mistake(
                    f"no {self.series.upper()} value lies in the range of {quantity}. Give both its ends.",
                    f"{end}_{quantity}",
                )

    def choices(self, band: Band) -> FloatArray:
        """Return the indices of its catalogue, which is in the order of rising reactance."""
        return np.arange(len(_catalogue(self, band.centre)), dtype=float)

    def impedance(self, settings: FloatArray, band: Band) -> ComplexArray:
        """Return the impedances of the parts at these indices of its catalogue."""
        reactances = np.array([choice.reactance for choice in _catalogue(self, band.centre)])
        return self.impedance_of(reactances[np.rint(settings).astype(int)], band)

    def smooth_stand_in(self) -> Load:
        """Return parts of any value, with the same loss."""
        return _AnyPart(inductor_q=self.inductor_q, capacitor_q=self.capacitor_q)

    def _without_a_part(self) -> list[_Choice]:
        """Return the choices that need nothing to be bought."""
        return [_Choice(0.0, Part("wire link")), _Choice(_OPEN_OHMS, Part("nothing: leave the gap open"))]

    def termination(self, setting: float, band: Band) -> Termination:
        """Return the part as it is listed, so that the solver works out its reactance."""
        part = self.part(setting, band)
        angular = 2 * np.pi * float(band.frequencies[0])
        if part.inductance:
            return SeriesParts(angular * part.inductance / self.inductor_q, part.inductance, 0)
        if part.capacitance:
            return SeriesParts(1 / (angular * part.capacitance * self.capacitor_q), 0, part.capacitance)
        return super().termination(setting, band)

    def part(self, setting: float, band: Band) -> Part:
        """Return the part at this index of its catalogue."""
        return _catalogue(self, band.centre)[round(setting)].part


class LadderPart(Lumped):
    """A part of a matching network. It can be left out, but it never cuts or shorts the line."""

    is_shunt: bool

    def _without_a_part(self) -> list[_Choice]:
        return [_Choice(_OPEN_OHMS, Part("nothing")) if self.is_shunt else _Choice(0.0, Part("wire link"))]


def _or_default(given: float | None, default: float) -> float:
    return default if given is None else given


@cache
def _catalogue(load: Lumped, centre: float) -> list[_Choice]:
    """Return every part that a load may be, in the order of its reactance at the centre frequency in Hz."""
    angular = 2 * np.pi * centre
    choices = load._without_a_part()

    least = _or_default(load.min_inductance, _LEAST_REACTANCE / angular)
    most = _or_default(load.max_inductance, _MOST_REACTANCE / angular)
    for henries in _standard_values(load.series, least, most):
        part = Part(f"inductor {engineering(henries, 'H')}, Q {load.inductor_q:g}", inductance=henries)
        choices.append(_Choice(angular * henries, part))

    least = _or_default(load.min_capacitance, 1 / (_MOST_REACTANCE * angular))
    most = _or_default(load.max_capacitance, 1 / (_LEAST_REACTANCE * angular))
    for farads in _standard_values(load.series, least, most):
        part = Part(f"capacitor {engineering(farads, 'F')}, Q {load.capacitor_q:g}", capacitance=farads)
        choices.append(_Choice(-1 / (angular * farads), part))

    return sorted(choices, key=lambda choice: choice.reactance)
