"""A switch or a PIN diode: a few fixed impedances to choose from."""

from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import Mistake, inside
from reactenna.basics.spec import Impedance, InputPath, as_list
from reactenna.loads.load import Band, ImpedanceLoad, Part, interpolated
from reactenna.network.multiport import impedance_of
from reactenna.network.touchstone import SAME_FREQUENCY, TouchstoneData, cached_touchstone, frequency_list

_MOST_STATES = 1024
_Several = Field(min_length=1, max_length=_MOST_STATES)
# A measured reflection may be over 1 by this much. It is then scaled down to 1.
_MEASURING_ERROR = 0.02


class States(ImpedanceLoad):
    """Each port takes one of the listed states, which count from 1."""

    setting_unit = "1"
    is_electronic = True

    kind: Literal["states"] = "states"
    impedances: Annotated[tuple[Impedance, ...], _Several, BeforeValidator(as_list)] | None = Field(
        None, description="One for each state, like `2-150j ohm`, the same at every frequency."
    )
    touchstone: Annotated[tuple[InputPath, ...], _Several, BeforeValidator(as_list)] | None = Field(
        None, description="A one-port file for each state, in place of `impedances`."
    )
    names: tuple[str, ...] | None = Field(None, description="For the cut list, like `[on, off]`.")

    @model_validator(mode="after")
    def _states_are_given(self) -> Self:
        if (self.impedances is None) == (self.touchstone is None):
            raise Mistake("give the states as `impedances` or as `touchstone` files, and not both.")
        if self.names and len(self.names) != self._count:
            raise Mistake(f"{len(self.names)} names for {self._count} states. Give one for each.", "names")
        for index, impedance in enumerate(self.impedances or ()):
            if impedance.real < 0:
                raise Mistake("a negative resistance is no passive load. Check the sign.", "impedances", index)
        return self

    @property
    def _count(self) -> int:
        return len(self.impedances or self.touchstone or ())

    def input_files(self) -> tuple[Path, ...]:
        """Return the states' Touchstone files, if it has any."""
        return self.touchstone or ()

    def _files(self) -> list[TouchstoneData]:
        with inside("touchstone"):
            return [cached_touchstone(path) for path in self.touchstone or ()]

    def frequency_range(self) -> tuple[float, float]:
        """Return the range that all its files cover. Impedances that are given as numbers hold everywhere."""
        files = self._files()
        lowest = max((file.frequencies[0] for file in files), default=0)
        highest = min((file.frequencies[-1] for file in files), default=np.inf)
        return lowest, highest

    def check(self, band: Band) -> None:
        """Refuse a file that is no passive one-port over the whole band."""
        for index, file in enumerate(self._files()):
            low, high = file.frequencies[[0, -1]] * [1 - SAME_FREQUENCY, 1 + SAME_FREQUENCY]
            if file.values.shape[1] != 1:
                raise Mistake(
                    f"{file.path.name} is no one-port. Measure the state as the port will see it.", "touchstone", index
                )
            if band.frequencies[0] < low or band.frequencies[-1] > high:
                known = frequency_list(file.frequencies)
                raise Mistake(
                    f"{file.path.name} does not cover the band; it has {known}. Measure more.", "touchstone", index
                )
            if np.abs(self._reflection_in(file, band)).max() > 1 + _MEASURING_ERROR:
                raise Mistake(
                    f"{file.path.name} reflects more than it receives. Check the calibration.", "touchstone", index
                )

    @staticmethod
    def _reflection_in(file: TouchstoneData, band: Band) -> ComplexArray:
        """Return a file's reflection at the band's frequencies, on the band's reference impedance."""
        return interpolated(file.s_on(band.reference_impedance)[:, 0, 0], file.frequencies, band)

    def choices(self, band: Band) -> FloatArray:
        """Return the numbers of its states."""
        return np.arange(1.0, self._count + 1)

    def impedance(self, settings: FloatArray, band: Band) -> ComplexArray:
        """Return the impedances of the states with these numbers."""
        if self.impedances:
            table = np.repeat(np.array(self.impedances)[:, None], len(band.frequencies), axis=1)
        else:
            reflection = np.array([self._reflection_in(file, band) for file in self._files()])
            passive = reflection / np.maximum(np.abs(reflection), 1)
            table = impedance_of(passive, band.reference_impedance)
        return np.asarray(table[np.rint(settings).astype(int) - 1])

    def part(self, setting: float, band: Band) -> Part:
        """Return the state's number, with its name or that of its file."""
        state = round(setting)
        names = self.names or [path.name for path in self.touchstone or ()]
        return Part(f"state {state}" + (f": {names[state - 1]}" if names else ""), state=state)
