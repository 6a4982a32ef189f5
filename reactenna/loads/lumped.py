"""Inductors and capacitors from an E series, each with its loss."""

from functools import cache
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Capacitance, Inductance
from reactenna.basics.units import engineering
from reactenna.geometry.wires.terminations import SeriesParts, Termination
from reactenna.loads.load import Band, ImpedanceLoad, Load, Part

_E24 = (
    1.0, 1.1, 1.2, 1.3, 1.5, 1.6, 1.8, 2.0, 2.2, 2.4, 2.7, 3.0,
    3.3, 3.6, 3.9, 4.3, 4.7, 5.1, 5.6, 6.2, 6.8, 7.5, 8.2, 9.1,
)  # fmt: skip
_E96 = tuple(round(10 ** (step / 96), 2) for step in range(96))
SERIES = {"e3": _E24[::8], "e6": _E24[::4], "e12": _E24[::2], "e24": _E24, "e48": _E96[::2], "e96": _E96}
# With no range given, parts whose reactance lies between these, in ohms.
_USEFUL_REACTANCE = (3.0, 3000.0)
_OPEN_OHMS = -1e12
Quality = Annotated[float, Field(gt=0, le=1e9)]


def _standard_values(series: str, low: float, high: float) -> list[float]:
    values = (float(f"{digits}e{decade}") for decade in range(-15, 1) for digits in SERIES[series])
    return [value for value in values if low * (1 - 1e-9) <= value <= high * (1 + 1e-9)]


class _Reactances(ImpedanceLoad):
    """Loads named by their reactance at the centre frequency."""

    inductor_q: Quality = Field(50.0, description="Reactance over resistance, of every inductor.")
    capacitor_q: Quality = Field(300.0, description="The same, of every capacitor.")

    def impedance_of(self, at_centre: FloatArray, band: Band) -> ComplexArray:
        relative, at_centre = band.frequencies / band.centre, at_centre[..., None]
        reactance = np.where(at_centre > 0, at_centre * relative, at_centre / relative)
        return np.asarray(
            np.abs(reactance) / np.where(reactance > 0, self.inductor_q, self.capacitor_q) + 1j * reactance
        )


class _AnyPart(_Reactances):
    """Parts of any value. The setting is the angle whose tangent is the reactance over 100 ohms."""

    kind: str = "any part"

    def span(self, band: Band) -> tuple[float, float]:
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
        for name in ("inductance", "capacitance"):
            low, high = getattr(self, f"min_{name}"), getattr(self, f"max_{name}")
            if high != 0 and not any(getattr(part, name) for _, part in _catalogue(self, band.centre)):
                key = f"min_{name}" if low is not None else f"max_{name}"
                raise Mistake(f"no {self.series.upper()} value lies in the range of {name}. Give both its ends.", key)

    def choices(self, band: Band) -> FloatArray:
        return np.arange(len(_catalogue(self, band.centre)), dtype=float)

    def impedance(self, settings: FloatArray, band: Band) -> ComplexArray:
        reactances = np.array([reactance for reactance, _ in _catalogue(self, band.centre)])
        return self.impedance_of(reactances[np.rint(settings).astype(int)], band)

    def smooth_stand_in(self) -> Load:
        return _AnyPart(inductor_q=self.inductor_q, capacitor_q=self.capacitor_q)

    def _trivial_parts(self) -> list[tuple[float, Part]]:
        return [(0.0, Part("wire link")), (_OPEN_OHMS, Part("nothing: leave the gap open"))]

    def termination(self, setting: float, band: Band) -> Termination:
        """From the part as it is listed, so that the solver works out its reactance."""
        part, angular = self.part(setting, band), 2 * np.pi * float(band.frequencies[0])
        if part.inductance:
            return SeriesParts(angular * part.inductance / self.inductor_q, part.inductance, 0)
        if part.capacitance:
            return SeriesParts(1 / (angular * part.capacitance * self.capacitor_q), 0, part.capacitance)
        return super().termination(setting, band)

    def part(self, setting: float, band: Band) -> Part:
        return _catalogue(self, band.centre)[round(setting)][1]


class LadderPart(Lumped):
    """One in a matching network. It can be left out, but never cuts or shorts the line."""

    is_shunt: bool

    def _trivial_parts(self) -> list[tuple[float, Part]]:
        return [(_OPEN_OHMS, Part("nothing")) if self.is_shunt else (0.0, Part("wire link"))]


@cache
def _catalogue(load: Lumped, centre: float) -> list[tuple[float, Part]]:
    """Every part with its reactance at the centre frequency, in the order of that."""
    angular, (least, most) = 2 * np.pi * centre, _USEFUL_REACTANCE

    def values(low: float | None, high: float | None, useful: tuple[float, float]) -> list[float]:
        return _standard_values(load.series, useful[0] if low is None else low, useful[1] if high is None else high)

    parts = load._trivial_parts()
    for henries in values(load.min_inductance, load.max_inductance, (least / angular, most / angular)):
        parts.append(
            (
                angular * henries,
                Part(f"inductor {engineering(henries, 'H')}, Q {load.inductor_q:g}", inductance=henries),
            )
        )
    for farads in values(load.min_capacitance, load.max_capacitance, (1 / (most * angular), 1 / (least * angular))):
        parts.append(
            (
                -1 / (angular * farads),
                Part(f"capacitor {engineering(farads, 'F')}, Q {load.capacitor_q:g}", capacitance=farads),
            )
        )
    return sorted(parts, key=lambda entry: entry[0])
