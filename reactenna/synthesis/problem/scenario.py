"""Requirements that hold together: at the same frequencies, and under the same excitation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray
from reactenna.network.directions import Directions
from reactenna.network.multiport import middle_index
from reactenna.synthesis.problem.excitations import Excitation
from reactenna.synthesis.problem.figures import GAIN, Figure, Figures
from reactenna.synthesis.problem.observation import Observation
from reactenna.synthesis.problem.probes import FarField, far_field_of
from reactenna.synthesis.problem.requirements import Aim, Limit, Requirement

# Each requirement's readings, (..., frequency, point, drive).
Readings = Mapping[Requirement, FloatArray]


@dataclass(frozen=True, eq=False)
class Scenario:
    """`frequencies` are in Hz. What is `also_quoted` appears among the figures, though nothing is asked of it."""

    frequencies: tuple[float, ...]
    excitation: Excitation
    requirements: tuple[Requirement, ...]
    also_quoted: tuple[Requirement, ...] = ()

    @property
    def quoted(self) -> tuple[Requirement, ...]:
        return (*self.requirements, *self.also_quoted)

    @property
    def aims(self) -> list[Aim]:
        return [requirement for requirement in self.requirements if isinstance(requirement, Aim)]

    @property
    def limits(self) -> list[Limit]:
        return [requirement for requirement in self.requirements if isinstance(requirement, Limit)]

    @property
    def far_fields(self) -> list[FarField]:
        """Every far field that is read, once each, in the order of the requirements."""
        fields = (far_field_of(power) for requirement in self.quoted for power in requirement.probe.powers)
        return list(dict.fromkeys(field for field in fields if field is not None))

    @property
    def directions(self) -> Directions:
        return Directions.joined(field.directions for field in self.far_fields)

    @property
    def gain(self) -> Requirement:
        """The requirement whose gain is the headline: that of the beam, or of a shape's directions."""
        return next(requirement for requirement in self.quoted if requirement.figure == GAIN)

    @property
    def beam(self) -> FarField:
        field = self.gain.probe.far_field
        assert field is not None
        return field

    @property
    def centre(self) -> Directions:
        """The beam's direction, or the middle one of a shape."""
        middle = len(self.beam.directions) // 2
        return self.beam.directions[middle : middle + 1]

    def indices_in(self, frequencies: FloatArray) -> IntArray:
        """Where its own frequencies are among these."""
        return np.asarray(np.abs(frequencies - np.array(self.frequencies)[:, None]).argmin(axis=1))

    def middle_in(self, frequencies: FloatArray) -> int:
        """Where the one nearest the centre of its band is among these."""
        return int(self.indices_in(frequencies)[middle_index(np.array(self.frequencies))])

    def observed(self, seen: Observation) -> Readings:
        """The readings of those requirements that a solution can tell."""
        readings = {requirement: requirement.probe.observed(seen, self.excitation) for requirement in self.quoted}
        return {requirement: values for requirement, values in readings.items() if values is not None}


def worst_figures(readings: Readings) -> dict[str, FloatArray]:
    """Each figure by its key. Where requirements share one, as a mask's regions do, it is that of the worst."""
    figures: dict[str, FloatArray] = {}
    for requirement, values in readings.items():
        worst = requirement.worst(values)
        for figure in requirement.figures:
            own = figure.of(worst)
            if figure.key in figures:
                other = figures[figure.key]
                own = np.where(requirement.miss_db(worst, figure.power(other)) > 0, own, other)
            figures[figure.key] = own
    return figures


def assess(readings: Readings) -> Figures:
    """The figures of one design."""
    shortfalls = (requirement.shortfall(values) for requirement, values in readings.items())
    values = {key: float(value) for key, value in worst_figures(readings).items()}
    return Figures(values, tuple(dict.fromkeys(line for line in shortfalls if line)))


def all_quoted(scenarios: Iterable[Scenario]) -> list[Requirement]:
    return [requirement for scenario in scenarios for requirement in scenario.quoted]


def all_figures(scenarios: Iterable[Scenario]) -> list[Figure]:
    """Every figure that is quoted, once each."""
    return list({figure.key: figure for part in all_quoted(scenarios) for figure in part.figures}.values())
