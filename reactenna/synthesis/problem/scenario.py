"""Requirements that hold together: at the same frequencies, and under the same excitation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray
from reactenna.network.bands import bands_of
from reactenna.network.directions import Directions
from reactenna.network.multiport import middle_index
from reactenna.synthesis.problem.excitations import Excitation
from reactenna.synthesis.problem.figures import RCS, Figure, Figures
from reactenna.synthesis.problem.observation import Observation
from reactenna.synthesis.problem.probes import FarField, Radiated, far_field_of
from reactenna.synthesis.problem.requirements import Aim, Limit, Requirement

# Each requirement's readings, as linear power ratios shaped (..., frequency, point, drive).
Readings = Mapping[Requirement, FloatArray]
_HORIZON = Directions.of(90, 0)


@dataclass(frozen=True, eq=False)
class Scenario:
    """Some requirements, with the frequencies and the excitation under which they must hold.

    Attributes:
        frequencies: in Hz, in rising order.
        also_quoted: what appears among the figures, though nothing is asked of it.
        goal: the name of the goal that it is part of. A goal has more scenarios for limits under other excitations.
        mode: the name of the state of the tunable loads in which it is met.
        offset_db: what is taken off its aims' figures before the worst of all goals is found.
        view: where its patterns are shown, and its feeds steered, if it has no beam.
        ranges: the lowest and the highest frequency of each range that is one band, however far apart its points are.
        slots: its places along a network's first axis, where that axis repeats a frequency for each mode.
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
    ranges: tuple[tuple[float, float], ...] = ()

    @property
    def bands(self) -> list[FloatArray]:
        """The frequencies of each band in Hz. Its limits must hold from a band's first frequency to its last."""
        return bands_of(self.frequencies, self.ranges)

    @property
    def quoted(self) -> tuple[Requirement, ...]:
        """Every requirement that has a figure, whether or not anything is asked of it."""
        return (*self.requirements, *self.also_quoted)

    @property
    def aims(self) -> list[Aim]:
        """The requirements that a search improves."""
        return [requirement for requirement in self.requirements if isinstance(requirement, Aim)]

    @property
    def limits(self) -> list[Limit]:
        """The requirements that a design must keep."""
        return [requirement for requirement in self.requirements if isinstance(requirement, Limit)]

    @property
    def far_fields(self) -> list[FarField]:
        """Every far field that is read, once each, in the order of the requirements."""
        fields = (far_field_of(power) for requirement in self.quoted for power in requirement.probe.powers)
        return list(dict.fromkeys(field for field in fields if field is not None))

    @property
    def shown_fields(self) -> list[FarField]:
        """The far fields that are read or, if there are none, the field in which its patterns are shown."""
        return self.far_fields or [self.beam]

    @property
    def directions(self) -> Directions:
        """The directions of all its far fields, one field after the other."""
        return Directions.joined(field.directions for field in self.far_fields)

    @property
    def gain(self) -> Requirement:
        """The requirement that gives the headline: the gain of the beam or of a shape, or else the first of all."""
        strengths = (requirement for requirement in self.quoted if requirement.figure == self.excitation.strength)
        return next(strengths, self.quoted[0])

    @property
    def measure(self) -> str:
        """The measure of its gain, as a study names it."""
        if self.excitation.strength == RCS:
            return "rcs"
        reference = self.gain.probe.reference if self.far_fields else None
        if reference is None:
            return "realized_gain"
        return "directivity" if isinstance(reference, Radiated) else "gain"

    @property
    def looks_all_round(self) -> bool:
        """Whether a requirement needs the power that is radiated in all directions."""
        return any(isinstance(power, Radiated) for requirement in self.quoted for power in requirement.probe.powers)

    @property
    def beam(self) -> FarField:
        """The far field of its headline or, if that has none, the field in its `view`."""
        return self.gain.probe.far_field or FarField(self.view)

    @property
    def centre(self) -> Directions:
        """The beam's direction, or the middle one of a shape's."""
        middle = len(self.beam.directions) // 2
        return self.beam.directions[middle : middle + 1]

    def indices_in(self, frequencies: FloatArray) -> IntArray:
        """Return the index of each of its frequencies among those of a network."""
        if self.slots is not None:
            return np.array(self.slots)
        return np.asarray(np.abs(frequencies - np.array(self.frequencies)[:, None]).argmin(axis=1))

    def middle_in(self, frequencies: FloatArray) -> int:
        """Return the index, among a network's frequencies, of the one of its own that is nearest their centre."""
        return int(self.indices_in(frequencies)[middle_index(np.array(self.frequencies))])

    def observed(self, seen: Observation) -> Readings:
        """Return the readings of those requirements that can be read from an observation."""
        readings = {requirement: requirement.probe.observed(seen, self.excitation) for requirement in self.quoted}
        return {requirement: values for requirement, values in readings.items() if values is not None}


def worst_figures(readings: Readings) -> dict[str, FloatArray]:
    """Return each figure's value by its key. Where requirements share one, as a mask's regions do, the worst counts."""
    figures: dict[str, FloatArray] = {}
    for requirement, values in readings.items():
        worst = requirement.worst(values)
        for figure in requirement.figures:
            value = figure.of(worst)
            if figure.key in figures:
                so_far = figures[figure.key]
                is_worse = requirement.miss_db(worst, figure.power(so_far)) > 0
                value = np.where(is_worse, value, so_far)
            figures[figure.key] = value
    return figures


def assess(readings: Readings) -> Figures:
    """Return the figures of one design, with a sentence for each limit that it misses."""
    values = {key: float(value) for key, value in worst_figures(readings).items()}
    shortfalls = [line for requirement, read in readings.items() for line in requirement.shortfalls(read)]
    definitions = tuple(figure for requirement in readings for figure in requirement.figures)
    return Figures(values, tuple(dict.fromkeys(shortfalls)), definitions=definitions)


def by_goal(scenarios: Iterable[Scenario]) -> dict[str, list[Scenario]]:
    """Return each goal's scenarios by its name, which is empty for a study's only `goal`."""
    goals: dict[str, list[Scenario]] = {}
    for scenario in scenarios:
        goals.setdefault(scenario.goal, []).append(scenario)
    return goals


def of_goal(name: str, sentence: str) -> str:
    """Return a sentence about a goal, which begins with the goal's name if it has one."""
    return f"{name}: {sentence}" if name else sentence


def assess_goals(scenarios: Iterable[Scenario], readings: Readings) -> Figures:
    """Return the figures of one design, and within them those of each goal that has a name."""
    goals = {}
    for name, of_this_goal in by_goal(scenarios).items():
        known = [requirement for requirement in all_quoted(of_this_goal) if requirement in readings]
        goals[name] = assess({requirement: readings[requirement] for requirement in known})
    if list(goals) == [""]:
        return goals[""]
    shortfalls = tuple(of_goal(name, line) for name, figures in goals.items() for line in figures.shortfalls)
    return replace(assess(readings), shortfalls=shortfalls, of_goals=goals)


def all_quoted(scenarios: Iterable[Scenario]) -> list[Requirement]:
    """Return every requirement of these scenarios that has a figure."""
    return [requirement for scenario in scenarios for requirement in scenario.quoted]


def all_figures(scenarios: Iterable[Scenario]) -> list[Figure]:
    """Return every figure that these scenarios quote, once each."""
    figures = {figure.key: figure for requirement in all_quoted(scenarios) for figure in requirement.figures}
    return list(figures.values())
