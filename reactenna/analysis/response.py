"""Every requirement against frequency: at a band's points, between them, and a little beyond its edges."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from reactenna.analysis.nearby import frequencies_around
from reactenna.analysis.second_solutions import predict, simulate
from reactenna.analysis.verification import goal_directions, readings_in
from reactenna.basics.arrays import BoolArray, FloatArray, decibels
from reactenna.basics.units import engineering
from reactenna.network.multiport import Multiport, centre_frequency
from reactenna.solvers.solver import SolvedAntenna
from reactenna.study.problems import hardware_of
from reactenna.study.schema import Study
from reactenna.synthesis.bands.checking import missed_between
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.observation import Observation
from reactenna.synthesis.problem.requirements import Limit, Requirement
from reactenna.synthesis.problem.scenario import Readings, Scenario, worst_figures

# A fragile design loses this many dB within this share of its frequency.
_FRAGILE_DB = 3.0
_FRAGILE_SHARE = 0.0201
# An aim may be this much worse between the points than at the worst of them, before that is warned of.
_SAG_DB = 0.1
# A limit may be missed by this much between the points, since the search may have solved it by another route.
_SOLUTION_ERROR_DB = 0.02
# An antenna that is known at steps of this share of its frequency is not warned of for what lies between them.
_FINE_ENOUGH_STEP = 0.005


@dataclass(frozen=True)
class _Worst:
    """The worst reading of a requirement over some frequencies: where it is in Hz, and all the readings there."""

    frequency: float
    value: float
    readings: FloatArray


@dataclass(frozen=True)
class Response:
    """One goal's requirements against frequency.

    Attributes:
        frequencies: in Hz, in rising order.
        readings: those at each frequency.
        solved: only those of the readings that come from a true solution there, and not from one that is held.
        basis: how they were found, in words.
    """

    scenarios: tuple[Scenario, ...]
    frequencies: FloatArray
    readings: list[Readings]
    solved: list[Readings]
    basis: str

    def figure(self, key: str) -> FloatArray:
        """Return the figure that has this key, shaped (frequency,). It is NaN where it is not known."""
        return np.array([worst_figures(readings).get(key, np.nan) for readings in self.readings], dtype=float)

    def _worst(self, requirement: Requirement, which: BoolArray, readings: list[Readings]) -> _Worst | None:
        """Return the worst reading at the frequencies that a mask marks, or None if there is none."""
        indices = [index for index in np.flatnonzero(which) if requirement in readings[index]]
        if not indices:
            return None
        values = np.array([requirement.worst(readings[index][requirement]) for index in indices])
        worst = int(requirement.miss_db(values, 1.0).argmax())
        return _Worst(
            float(self.frequencies[indices[worst]]), float(values[worst]), readings[indices[worst]][requirement]
        )

    def _fragility(self, scenario: Scenario, band: FloatArray) -> str | None:
        """Return a warning if the headline falls steeply just beyond a band."""
        gain = scenario.gain
        centre = centre_frequency(band)
        is_beyond = (self.frequencies < band[0]) | (self.frequencies > band[-1])
        is_near = np.abs(self.frequencies / centre - 1) <= _FRAGILE_SHARE
        inside = self._worst(gain, np.isin(self.frequencies, band), self.readings)
        outside = self._worst(gain, is_beyond & is_near, self.readings)
        if not (inside and outside and gain.miss_db(outside.value, inside.value) > _FRAGILE_DB):
            return None
        if scenario.far_fields:
            levels = f"{decibels(inside.value):.1f} to {decibels(outside.value):.1f} {gain.figure.unit}"
            fall = f"{gain.figure.title.lower()} falls from {levels}"
        else:
            fall = f"{gain.name} falls from {gain.quoted(inside.value)} to {gain.quoted(outside.value)}"
        origin = "its frequency" if len(band) == len(scenario.frequencies) else engineering(centre, "Hz", 6)
        return (
            f"The design is fragile: its {fall} just {100 * (outside.frequency / centre - 1):+.2g} % from {origin}. "
            "For one that holds up, give `frequency` as the band that you need."
        )

    def _given_and_between(self, scenario: Scenario) -> Iterator[tuple[Requirement, _Worst, _Worst]]:
        """Yield each requirement that was solved between the given frequencies, with its worst at and between them."""
        is_given = np.isin(self.frequencies, scenario.frequencies)
        in_each_band = [(self.frequencies > band[0]) & (self.frequencies < band[-1]) for band in scenario.bands]
        is_between = np.any(in_each_band, axis=0) & ~is_given
        for requirement in scenario.requirements:
            given = self._worst(requirement, is_given, self.readings)
            between = self._worst(requirement, is_between, self.solved)
            if given and between:
                yield requirement, given, between

    def _sags(self, scenario: Scenario) -> Iterator[str]:
        """Yield a warning for each aim, and each limit that is missed anyway, that is worse between the points."""
        for requirement, given, between in self._given_and_between(scenario):
            if isinstance(requirement, Limit) and not requirement.shortfall(given.readings):
                continue
            if requirement.miss_db(between.value, max(given.value, requirement.noise)) > _SAG_DB:
                yield (
                    f"Between the given frequencies the {requirement.name}{requirement.where(between.readings)} is "
                    f"worse: {requirement.quoted(between.value)} at {engineering(between.frequency, 'Hz', 6)}, against "
                    f"{requirement.quoted(given.value)} at those given. Give more points."
                )

    def _unchecked_limits(self, scenario: Scenario) -> Iterator[str]:
        """Yield a warning if some limits have a band to hold over, within which no true solution reads them."""
        checked = [requirement for requirement, _, _ in self._given_and_between(scenario)]
        names = dict.fromkeys(limit.name for limit in scenario.limits if limit not in checked)
        steps = [np.diff(band).max() / band[0] for band in scenario.bands if len(band) > 1]
        if names and max(steps, default=0) > _FINE_ENOUGH_STEP:
            yield (
                f"Not checked between the given frequencies: the {', the '.join(names)}. This antenna is known only at "
                "those, so give enough of them to follow its band."
            )

    @property
    def shortfalls(self) -> list[str]:
        """A sentence for each limit that is kept at the given frequencies, and missed between them."""
        return [
            missed_between(limit, between.frequency, between.readings)
            for scenario in self.scenarios
            for limit, given, between in self._given_and_between(scenario)
            if isinstance(limit, Limit)
            and not limit.shortfall(given.readings)
            and limit.miss_db(between.value, limit.level) > _SOLUTION_ERROR_DB
        ]

    @property
    def warnings(self) -> list[str]:
        """Sentences on a design that is fragile, or that is worse or not known between the given frequencies."""
        warnings: list[str | None] = []
        for scenario in self.scenarios:
            if scenario.aims:
                warnings += [self._fragility(scenario, band) for band in scenario.bands]
            warnings += self._sags(scenario)
            if self.solved is not self.readings:
                warnings += self._unchecked_limits(scenario)
        return [warning for warning in warnings if warning]


def _observed(built: AsBuilt, network: Multiport) -> Observation:
    """Return the design's answer on a network of its final wires, which has any matching networks around it."""
    return Observation.predicted(
        network,
        built.reflection_at(network.frequencies),
        built.problem.model.layout.drives,
        goal_directions(built.problem.scenarios),
        all_round=built.looks_all_round,
    )


def _by_frequency(built: AsBuilt, frequencies: FloatArray, seen: Observation) -> dict[float, Readings]:
    scenarios = built.problem.scenarios
    return {
        frequency: readings_in(scenarios, seen.at(slice(index, index + 1)))
        for index, frequency in enumerate(frequencies.tolist())
    }


def _at_given_frequencies(built: AsBuilt) -> dict[float, Readings]:
    seen = predict(built, built.problem.model.layout.drives, goal_directions(built.problem.scenarios))
    return _by_frequency(built, built.problem.network.frequencies, seen)


def _without_nearby_frequencies(study: Study, built: AsBuilt, nearby: Multiport | None) -> Response:
    """Return the response of a board. It resonates far more sharply than its loads, so it cannot be held still."""
    readings = list(_at_given_frequencies(built).values())
    basis = "A board is solved at the study's frequencies alone. To see its band, give more."
    return Response(built.problem.scenarios, built.problem.network.frequencies, readings, list(readings), basis)


def _held(study: Study, built: AsBuilt, nearby: Multiport | None) -> Response:
    """Return the response of an import, with the patterns of the nearest given frequency.

    Its Touchstone file mostly covers more frequencies than its patterns do, and then gives the true match.
    """
    antenna = study.antenna
    assert isinstance(antenna, SolvedAntenna)
    scenarios = built.problem.scenarios
    network = built.problem.network
    drives = built.problem.model.layout.drives
    frequencies = frequencies_around(study, scenarios[0].bands)
    bare = antenna.multiport(tuple(network.frequencies.tolist()), network.reference_impedance)
    estimated = []
    matches: list[Readings] = []
    for frequency in frequencies.tolist():
        nearest = np.array([np.abs(network.frequencies - frequency).argmin()])
        here = np.array([frequency])
        reflection = built.reflection_at(here)
        seen = Observation.predicted(
            network.at(nearest), reflection, drives, goal_directions(scenarios), all_round=built.looks_all_round
        )
        estimated.append(readings_in(scenarios, seen))
        s = antenna.s_at(frequency, network.reference_impedance) if study.source.has_feeds else None
        if s is None:
            matches.append({})
            continue
        outgoing = built.terminated(replace(bare.at(nearest), frequencies=here, s=s[None])).s @ drives
        matches.append(readings_in(scenarios, seen.of_the_match_alone(outgoing)))

    basis = (
        "The antenna is held at the study's frequencies and only the loads change, so the true band may be much "
        "narrower."
    )
    if sum(map(bool, matches)) <= len(network.frequencies):
        return Response(scenarios, frequencies, estimated, matches, basis)
    # A true match is not mixed with an estimate in one curve.
    on_the_match = {requirement for readings in matches for requirement in readings}
    readings: list[Readings] = []
    for estimate, match in zip(estimated, matches, strict=True):
        others = {requirement: values for requirement, values in estimate.items() if requirement not in on_the_match}
        readings.append(others | dict(match))
    basis += " The match is from the Touchstone file, and is the true one."
    return Response(scenarios, frequencies, readings, matches, basis)


def _solved(study: Study, built: AsBuilt, nearby: Multiport | None) -> Response:
    """Return the response from a true solution at each frequency: by algebra on the `nearby` network, or as built."""
    scenarios = built.problem.scenarios
    frequencies = frequencies_around(study, scenarios[0].bands)
    if nearby is None:
        drives = built.problem.model.layout.drives
        seen = simulate(hardware_of(study), built, frequencies, drives, goal_directions(scenarios))
        found = _by_frequency(built, frequencies, seen)
    else:
        found = {}
        if len(wanted := np.flatnonzero(np.isin(nearby.frequencies, frequencies))):
            network = built.ladders.around(nearby.at(wanted))
            found = _by_frequency(built, network.frequencies, _observed(built, network))
        found |= _at_given_frequencies(built)
    readings = [found[frequency] for frequency in frequencies.tolist()]
    basis = f"Each point is a new solution by {study.solver_name} of the antenna, with its loads as built."
    return Response(scenarios, frequencies, readings, readings, basis)


# How the response is found, by what is known of a model between the study's frequencies.
_WAYS = {"solved": _solved, "held": _held, "unknown": _without_nearby_frequencies}


def frequency_response(study: Study, built: AsBuilt, nearby: Multiport | None = None) -> Response:
    """Return one goal's response at and around its frequencies. `nearby` is the study's `nearby_network`, if used."""
    return _WAYS[study.antenna.model_type.between_frequencies](study, built, nearby)
