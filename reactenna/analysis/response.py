"""Every requirement against frequency: at a band's points, between them, and a little beyond its edges."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from reactenna.analysis.second_solutions import simulate
from reactenna.analysis.verification import goal_directions, readings_in
from reactenna.basics.arrays import ComplexArray, FloatArray, decibels
from reactenna.basics.units import engineering
from reactenna.geometry.antenna import Antenna
from reactenna.geometry.board.antenna import Board
from reactenna.network.bands import bands_of
from reactenna.network.multiport import Multiport, centre_frequency
from reactenna.solvers.registry import SOLVERS
from reactenna.solvers.solver import SolvedAntenna
from reactenna.study.checks import solving_cost
from reactenna.study.problems import hardware_of
from reactenna.study.schema import Study
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.observation import Observation
from reactenna.synthesis.problem.problem import Specification
from reactenna.synthesis.problem.requirements import Requirement
from reactenna.synthesis.problem.scenario import Readings, Scenario, worst_figures

_OFFSETS = (0.0025, 0.005, 0.01, 0.015, 0.02, 0.03)
_FEW_OFFSETS = (0.005, 0.015)
_SLOW_SOLUTION_SECONDS = 1.2
# With more points than this, a band is taken to be sampled finely enough.
_MOST_POINTS_TO_FILL_IN = 101
# Ports times segments. A network has 48 bytes for each, at each frequency.
_MOST_CURRENTS_KEPT = 4_000_000
# A fragile design loses this many dB within this share of its frequency.
_FRAGILE_DB, _FRAGILE_SHARE = 3.0, 0.0201
# A reading may be this much worse between the points than at the worst of them.
_SAG_DB = 0.1


def _nearby_frequencies(study: Study) -> FloatArray:
    """In Hz: some between those of each band, and some beyond its edges."""
    is_slow = solving_cost(study, study.solver_name).seconds / len(study.frequency) > _SLOW_SOLUTION_SECONDS
    others: list[FloatArray] = []
    for band in bands_of(study.frequency):
        offsets = np.array(_FEW_OFFSETS if is_slow else _OFFSETS if len(band) == 1 else _OFFSETS[2::2] + _OFFSETS[-1:])
        parts = 2 if is_slow or len(band) > 12 else max(4, 12 // len(band))
        others += [band[0] * (1 - offsets), band[-1] * (1 + offsets)]
        if len(band) <= _MOST_POINTS_TO_FILL_IN:
            others += [np.linspace(low, high, parts + 1)[1:-1] for low, high in pairwise(band)]
    return np.unique(np.concatenate(others))


def frequencies_around(study: Study, given: tuple[float, ...]) -> FloatArray:
    """These of the study's frequencies, and those nearby at which its loads are known."""
    added, reach = _nearby_frequencies(study), 1.001 * _OFFSETS[-1]
    is_near = [(added > band[0] * (1 - reach)) & (added < band[-1] * (1 + reach)) for band in bands_of(given)]
    added = added[np.any(is_near, axis=0)]
    for load in study.loads:
        low, high = load.frequency_range()
        added = added[(added >= low) & (added <= high)]
    return np.union1d(given, added)


def is_held_still(study: Study) -> bool:
    """An import cannot be solved at other frequencies, and a board would take minutes at each."""
    return isinstance(study.antenna, SolvedAntenna | Board)


def uses_nearby_networks(study: Study, specification: Specification) -> bool:
    """Whether one extraction at each nearby frequency serves every design. If not, each is solved as built."""
    if not SOLVERS[study.solver_name].extracts_cheaply or specification.changes_the_wires or is_held_still(study):
        return False
    size = study.antenna.size(study.frequency)
    return size.segments * size.ports <= _MOST_CURRENTS_KEPT


def nearby_network(study: Study) -> Multiport:
    return hardware_of(study).network_at(_nearby_frequencies(study))


@dataclass(frozen=True)
class Response:
    """`readings` has those at each of the `frequencies`, and `basis` says how they were found.

    `solved` has only those that come from a true solution there, and not from one held at a nearby frequency.
    """

    scenarios: tuple[Scenario, ...]
    frequencies: FloatArray
    readings: list[Readings]
    solved: list[Readings]
    basis: str

    def figure(self, key: str) -> FloatArray:
        """The figure with this key against frequency; NaN where it is unknown."""
        return np.array([worst_figures(readings).get(key, np.nan) for readings in self.readings], dtype=float)

    def _worst(self, requirement: Requirement, indices: list[int], readings: list[Readings]) -> tuple[int, float]:
        """At which of these frequencies it is worst, and its reading there."""
        values = np.array([requirement.worst(readings[index][requirement]) for index in indices])
        worst = int(requirement.miss_db(values, 1.0).argmax())
        return indices[worst], float(values[worst])

    def _fragility(self, scenario: Scenario, band: FloatArray) -> Iterator[str]:
        gain, centre, frequencies = scenario.gain, centre_frequency(band), self.frequencies
        is_beyond = (frequencies < band[0]) | (frequencies > band[-1])
        if near := np.flatnonzero(is_beyond & (np.abs(frequencies / centre - 1) <= _FRAGILE_SHARE)).tolist():
            nominal = self._worst(gain, np.flatnonzero(np.isin(frequencies, band)).tolist(), self.readings)[1]
            index, found = self._worst(gain, near, self.readings)
            if gain.miss_db(found, nominal) > _FRAGILE_DB:
                own = "its frequency" if len(band) == len(scenario.frequencies) else engineering(centre, "Hz", 6)
                falls = f"{gain.figure.title.lower()} falls from {decibels(nominal):.1f} to {decibels(found):.1f} "
                falls += gain.figure.unit
                if not scenario.far_fields:
                    falls = f"{gain.name} falls from {gain.quoted(nominal)} to {gain.quoted(found)}"
                yield (
                    f"The design is fragile: its {falls} "
                    f"just {100 * (frequencies[index] / centre - 1):+.2g} % from {own}. For one that holds up, give "
                    "`frequency` as the band that you need."
                )

    def _miss_between(self, requirement: Requirement, given: list[int], inside: list[int]) -> str | None:
        if not (between := [index for index in inside if requirement in self.solved[index]]):
            return None
        promised, (index, found) = (
            self._worst(requirement, given, self.readings)[1],
            self._worst(requirement, between, self.solved),
        )
        readings, where = self.solved[index][requirement], engineering(self.frequencies[index], "Hz", 6)
        start = f"Between the given frequencies the {requirement.name}"
        if requirement.limit is not None and not any(
            requirement.shortfall(self.readings[own][requirement]) for own in given
        ):
            shortfall = requirement.shortfall(readings)
            return shortfall and f"{start} misses its limit. At {where}: {shortfall} Give more points."
        if requirement.miss_db(found, max(promised, requirement.noise)) <= _SAG_DB:
            return None
        worse = f"{requirement.quoted(found)} at {where}, against {requirement.quoted(promised)} at those given"
        return f"{start}{requirement.where(readings)} is worse: {worse}. Give more points."

    @property
    def warnings(self) -> list[str]:
        warnings: list[str] = []
        for scenario in self.scenarios:
            bands, is_given = bands_of(scenario.frequencies), np.isin(self.frequencies, scenario.frequencies)
            is_inside = np.any([(self.frequencies > band[0]) & (self.frequencies < band[-1]) for band in bands], axis=0)
            given, inside = np.flatnonzero(is_given).tolist(), np.flatnonzero(is_inside & ~is_given).tolist()
            if scenario.aims:
                warnings += [warning for band in bands for warning in self._fragility(scenario, band)]
            warnings += filter(None, (self._miss_between(part, given, inside) for part in scenario.requirements))
        return warnings


def _held(antenna: Antenna, built: AsBuilt, frequencies: FloatArray, drives: ComplexArray) -> Response:
    """With the patterns of the study's frequencies. An import's Touchstone file mostly covers more."""
    network, scenarios, held, measured = built.problem.network, built.problem.scenarios, [], []
    known = antenna if isinstance(antenna, SolvedAntenna) and not network.wave else None
    bare = known.multiport(tuple(network.frequencies.tolist()), network.reference_impedance) if known else network
    for frequency in frequencies.tolist():
        reflection, nearest = (
            built.problem.loads.at(frequency).reflection(built.adjustments),
            np.abs(network.frequencies - frequency).argmin(),
        )
        terminated = network.terminated(np.repeat(reflection, len(network.frequencies), axis=0))
        seen = Observation.of(terminated, drives, goal_directions(scenarios), all_round=built.looks_all_round)
        seen = seen.at(np.array([nearest]))
        held.append(readings_in(scenarios, seen))
        outgoing = np.nan * seen.outgoing
        if known and (s := known.s_at(frequency, network.reference_impedance)) is not None:
            there = replace(bare.at(np.array([nearest])), frequencies=np.array([frequency]), s=s[None])
            outgoing = built.terminated(there).s @ drives
        unknown = {name: np.nan * getattr(seen, name) for name in ("total_gain", "fields", "overlap")}
        match = replace(seen, outgoing=outgoing, **unknown)
        measured.append(readings_in(scenarios, match))
    basis = (
        "The antenna is held at the study's frequencies and only the loads change, so the true band may be much "
        "narrower."
    )
    if sum(map(bool, measured)) <= len(network.frequencies):
        return Response(scenarios, frequencies, held, measured, basis)
    of_match = {requirement for readings in measured for requirement in readings}
    readings: list[Readings] = [
        {part: values for part, values in estimates.items() if part not in of_match} | dict(true)
        for estimates, true in zip(held, measured, strict=True)
    ]
    basis += " The match is from the Touchstone file, and is the true one."
    return Response(scenarios, frequencies, readings, measured, basis)


def _by_frequency(scenarios: tuple[Scenario, ...], frequencies: FloatArray, seen: Observation) -> dict[float, Readings]:
    return {
        own: readings_in(scenarios, seen.at(slice(index, index + 1))) for index, own in enumerate(frequencies.tolist())
    }


def frequency_response(study: Study, built: AsBuilt, nearby: Multiport | None = None) -> Response:
    """The design as built, at and around the study's frequencies. `nearby` is the study's `nearby_network`, if used."""
    scenarios, drives = built.problem.scenarios, built.problem.model.layout.drives
    frequencies = frequencies_around(study, scenarios[0].frequencies)
    if isinstance(study.antenna, Board):
        # A board resonates far more sharply than its loads, so holding it still would show a band with no end.
        own = _held(study.antenna, built, built.problem.network.frequencies, drives)
        return replace(own, basis="A board is solved at the study's frequencies alone. To see its band, give more.")
    if is_held_still(study):
        return _held(study.antenna, built, frequencies, drives)
    directions, found = goal_directions(scenarios), dict[float, Readings]()
    if nearby is None:
        found = _by_frequency(
            scenarios, frequencies, simulate(hardware_of(study), built, frequencies, drives, directions)
        )
    else:
        wanted = np.flatnonzero(np.isin(nearby.frequencies, frequencies))
        for antenna in (*([built.terminated(nearby.at(wanted))] if len(wanted) else []), built.antenna):
            seen = Observation.of(antenna, drives, directions, all_round=built.looks_all_round)
            found |= _by_frequency(scenarios, antenna.frequencies, seen)
    readings = [found[frequency] for frequency in frequencies.tolist()]
    basis = f"Each point is a new solution by {study.solver_name} of the antenna, with its loads as built."
    return Response(scenarios, frequencies, readings, readings, basis)
