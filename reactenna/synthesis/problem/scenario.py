"""Requirements that hold together: at the same frequencies, and under the same excitation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray
from reactenna.network.directions import Directions
from reactenna.network.multiport import middle_index
from reactenna.synthesis.problem.excitations import Excitation
from reactenna.synthesis.problem.figures import RCS, Figure, Figures
from reactenna.synthesis.problem.observation import Observation
from reactenna.synthesis.problem.probes import FarField, Radiated, far_field_of
from reactenna.synthesis.problem.requirements import Aim, Limit, Requirement

# Each requirement's readings, (..., frequency, point, drive).
Readings = Mapping[Requirement, FloatArray]
_HORIZON = Directions.of(90, 0)


@dataclass(frozen=True, eq=False)
class Scenario:
    """`frequencies` are in Hz. What is `also_quoted` appears among the figures, though nothing is asked of it.

    Attributes:
        goal: the name of the goal that it is part of. A goal has more scenarios for limits under other excitations.
        mode: the state of the tunable loads that it is met in.
        offset_db: what is taken off its aims' figures before the worst of all is found.
        view: where its patterns are shown, and its feeds steered, if it has no beam.
        slots: its places along a network's first axis, where that repeats a frequency for each mode.
    """

    frequencies: tuple[float, ...]
    excitation: Excitation
    requirements: tuple[Requirement, ...]
    also_quoted: tuple[Requirement, ...] = ()
    goal: str = ""
    mode: str = ""
    offset_db: float = 0.0
    view: Directions = _HORIZON
    slots: tuple[int, ...] | None = None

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
    def shown_fields(self) -> list[FarField]:
        """The same, or with none, the field in which its patterns are shown."""
        return self.far_fields or [self.beam]

    @property
    def directions(self) -> Directions:
        return Directions.joined(field.directions for field in self.far_fields)

    @property
    def gain(self) -> Requirement:
        """The requirement whose gain is the headline: that of the beam, or of a shape's directions.

        With no gain, it is the first.
        """
        return next((part for part in self.quoted if part.figure == self.excitation.strength), self.quoted[0])

    @property
    def measure(self) -> str:
        """That of its gain, by the study's name for it."""
        if self.excitation.strength == RCS:
            return "rcs"
        reference = self.gain.probe.reference if self.far_fields else None
        return "realized_gain" if reference is None else "directivity" if isinstance(reference, Radiated) else "gain"

    @property
    def looks_all_round(self) -> bool:
        return any(isinstance(power, Radiated) for part in self.quoted for power in part.probe.powers)

    @property
    def beam(self) -> FarField:
        return self.gain.probe.far_field or FarField(self.view)

    @property
    def centre(self) -> Directions:
        """The beam's direction, or the middle one of a shape."""
        middle = len(self.beam.directions) // 2
        return self.beam.directions[middle : middle + 1]

    def indices_in(self, frequencies: FloatArray) -> IntArray:
        """Where its own frequencies are among these."""
        if self.slots is not None:
            return np.array(self.slots)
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


def by_goal(scenarios: Iterable[Scenario]) -> dict[str, list[Scenario]]:
    goals: dict[str, list[Scenario]] = {}
    for scenario in scenarios:
        goals.setdefault(scenario.goal, []).append(scenario)
    return goals


def of_goal(name: str, sentence: str) -> str:
    """A sentence about one of several goals."""
    return f"{name}: {sentence}" if name else sentence


def assess_goals(scenarios: Iterable[Scenario], readings: Readings) -> Figures:
    """The figures of one design, and those of each goal that has a name."""
    goals = {
        name: assess({part: readings[part] for part in all_quoted(own) if part in readings})
        for name, own in by_goal(scenarios).items()
    }
    if list(goals) == [""]:
        return goals[""]
    shortfalls = tuple(of_goal(name, line) for name, own in goals.items() for line in own.shortfalls)
    return Figures(assess(readings).values, shortfalls, goals)


def all_quoted(scenarios: Iterable[Scenario]) -> list[Requirement]:
    return [requirement for scenario in scenarios for requirement in scenario.quoted]


def all_figures(scenarios: Iterable[Scenario]) -> list[Figure]:
    """Every figure that is quoted, once each."""
    return list({figure.key: figure for part in all_quoted(scenarios) for figure in part.figures}.values())
