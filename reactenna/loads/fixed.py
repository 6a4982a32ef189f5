"""A load that is given, and not designed."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Frequency, Impedance, as_list
from reactenna.loads.load import Band, ImpedanceLoad, Part, interpolated
from reactenna.network.multiport import impedance_of, reflection_of


class Fixed(ImpedanceLoad):
    """An impedance that is given, and not designed."""

    setting_unit = "1"

    kind: Literal["fixed"] = "fixed"
    value: Annotated[tuple[Impedance, ...], Field(min_length=1), BeforeValidator(as_list)] = Field(
        description="Like `2-150j ohm`, at every frequency; or one for each of `frequencies`."
    )
    frequencies: tuple[Frequency, ...] | None = Field(
        None, description="In rising order. Between them it is interpolated."
    )

    @model_validator(mode="after")
    def _is_passive_and_whole(self) -> Self:
        frequencies = self.frequencies or (0.0,)
        if len(self.value) != len(frequencies) or (np.diff(frequencies) <= 0).any():
            raise Mistake("give one `value`, or one for each of `frequencies`, which must rise.")
        if min(value.real for value in self.value) < 0:
            raise Mistake("a negative resistance is no passive load. Check the sign.", "value")
        return self

    def frequency_range(self) -> tuple[float, float]:
        """Return the first and the last of its frequencies. One value alone holds everywhere."""
        return (self.frequencies[0], self.frequencies[-1]) if self.frequencies else (0, np.inf)

    def check(self, band: Band) -> None:
        """Refuse values that do not cover the band."""
        low, high = self.frequency_range()
        if band.frequencies[0] < low or band.frequencies[-1] > high:
            raise Mistake("these do not cover the study's band. Give the impedance at its edges too.", "frequencies")

    def choices(self, band: Band) -> FloatArray:
        """Return its only setting, which means nothing."""
        return np.zeros(1)

    def impedance(self, settings: FloatArray, band: Band) -> ComplexArray:
        """Return the impedance that is given. Between frequencies, its reflection is interpolated."""
        values = np.array(self.value)
        if self.frequencies:
            known = reflection_of(values, band.reference_impedance)
            values = impedance_of(interpolated(known, np.array(self.frequencies), band), band.reference_impedance)
        return np.broadcast_to(values, (*settings.shape, len(band.frequencies)))

    def part(self, setting: float, band: Band) -> Part:
        """Return no part to buy, since the user has made this one."""
        return Part("the impedance given")
