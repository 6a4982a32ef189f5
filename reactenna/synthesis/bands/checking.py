"""Where a design misses its limits between the points of a band.

The antenna is solved on a coarse grid. Splines through those solutions show where each limit is nearest to being
missed, and the antenna is solved there too. Only true solutions count toward the verdict.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.progress import listening
from reactenna.basics.units import engineering
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport
from reactenna.synthesis.bands.interpolation import InterpolatedNetwork, spline_errors
from reactenna.synthesis.problem.as_built import AsBuilt, goal_by_goal
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.observation import Observation
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.requirements import LIMIT_SLACK_DB, Limit
from reactenna.synthesis.problem.scenario import Scenario, of_goal


@dataclass(frozen=True)
class CheckSettings:
    """The thresholds of the check between a band's points.

    Attributes:
        widest_step: between true solutions, as a share of the frequency. A resonant dipole's reflection turns by some
            30° over it.
        max_spline_error: a step is halved if the spline's error in the S-matrix is estimated to be greater there, as
            it is for thin wires that are closely coupled.
        max_halvings: how often that is done.
        fewest_knots: how many true solutions a band has at least. A cubic needs four.
        samples: at about how many frequencies of a band the splines are read.
        most_samples_per_step: caps those for a band of few steps. A resonance narrower than one sample can be missed.
        suspect_db: a peak on the splines is solved if it comes this near to a limit, since they have their own error.
        most_peaks: how many of those are solved in each band, the highest first.
        numbers_at_once: how many fields are interpolated in one batch, which caps the memory.
    """

    widest_step: float = 0.03
    max_spline_error: float = 1e-3
    max_halvings: int = 3
    fewest_knots: int = 4
    samples: int = 600
    most_samples_per_step: int = 48
    suspect_db: float = 1.0
    most_peaks: int = 6
    numbers_at_once: int = 2_000_000


SETTINGS = CheckSettings()


@dataclass(frozen=True)
class Miss:
    """A limit of the `goal` with this name that is missed by `miss_db` at a frequency in Hz, with its `readings`."""

    goal: str
    limit: Limit
    frequency: float
    miss_db: float
    readings: FloatArray

    @property
    def sentence(self) -> str:
        """The miss in words, with what to do about it."""
        return missed_between(self.limit, self.frequency, self.readings)


def missed_between(limit: Limit, frequency: float, readings: FloatArray) -> str:
    """Say that a limit is missed at a frequency in Hz, where it has these readings (1, point, drive)."""
    return (
        f"Between the given frequencies the {limit.name} misses its limit. At {engineering(frequency, 'Hz', 6)}: "
        f"{limit.missed(readings)} If they are separate bands, give each a goal of its own."
    )


def _grid_between(band: FloatArray) -> FloatArray:
    """Return the frequencies in Hz at which a band must be solved besides its own points."""
    fewest_parts = int(np.ceil((SETTINGS.fewest_knots - 1) / (len(band) - 1)))
    grid = []
    for low, high in pairwise(band):
        parts = max(int(np.ceil(np.log(high / low) / SETTINGS.widest_step)), fewest_parts)
        grid.append(np.geomspace(low, high, parts + 1)[1:-1])
    return np.concatenate(grid)


def _middles_of_rough_steps(networks: Sequence[Multiport]) -> FloatArray:
    """Return the frequency in Hz halfway along each step of a band that the splines do not follow well enough."""
    knots, errors = spline_errors(networks)
    middles = (knots[:-1] + knots[1:]) / 2
    return np.asarray(middles[errors > SETTINGS.max_spline_error])


def _with_limits_alone(scenarios: Sequence[Scenario]) -> list[Scenario]:
    return [replace(part, requirements=tuple(part.limits), also_quoted=()) for part in scenarios if part.limits]


def _misses_db(limit: Limit, readings: FloatArray) -> FloatArray:
    """Return by how much readings (frequency, point, drive) miss a limit at each frequency. Negative is kept."""
    return limit.miss_db(limit.worst(readings[:, None]), limit.level)


class _GoalCheck:
    """The limits of one goal, for a design as `built`."""

    def __init__(self, built: AsBuilt) -> None:
        self.built = built
        self.scenarios = _with_limits_alone(built.problem.scenarios)
        self.drives = built.problem.model.layout.drives
        self.all_round = any(scenario.looks_all_round for scenario in self.scenarios)
        fields = (field for scenario in self.scenarios for field in scenario.far_fields)
        self.directions = list(dict.fromkeys(field.directions for field in fields))

    def _readings(self, seen: Observation) -> Iterator[tuple[Limit, FloatArray]]:
        for scenario in self.scenarios:
            readings = scenario.observed(seen)
            yield from ((limit, readings[limit]) for limit in scenario.limits if limit in readings)

    def misses_on(self, network: Multiport) -> Iterator[Miss]:
        """Yield each miss at the frequencies of a true solution, which has any matching networks around it."""
        reflection = self.built.reflection_at(network.frequencies)
        seen = Observation.predicted(network, reflection, self.drives, self.directions, all_round=self.all_round)
        for limit, readings in self._readings(seen):
            misses_db = _misses_db(limit, readings)
            for index in np.flatnonzero(misses_db > LIMIT_SLACK_DB):
                frequency = float(network.frequencies[index])
                yield Miss(self.scenarios[0].goal, limit, frequency, float(misses_db[index]), readings[index][None])

    def suspect_frequencies(self, networks: Sequence[Multiport]) -> FloatArray:
        """Return the frequencies in Hz at which the splines through one band's networks peak near or past a limit."""
        splines = InterpolatedNetwork(networks, self.directions, all_round=self.all_round)
        per_step = int(np.clip(SETTINGS.samples // (len(splines.knots) - 1), 2, SETTINGS.most_samples_per_step))
        steps = [np.linspace(low, high, per_step, endpoint=False) for low, high in pairwise(splines.knots)]
        samples = np.append(np.concatenate(steps), splines.knots[-1])

        port_count = len(networks[0].ports)
        numbers = len(samples) * port_count * (port_count + 2 * len(Directions.joined(self.directions)))
        worst_db = []
        for batch in np.array_split(samples, min(1 + numbers // SETTINGS.numbers_at_once, len(samples))):
            seen = splines.observe(batch, self.built.reflection_at(batch), self.drives)
            of_each_limit = [_misses_db(limit, readings) for limit, readings in self._readings(seen)]
            worst_db.append(np.max([np.full(len(batch), -np.inf), *of_each_limit], axis=0))
        curve = np.concatenate(worst_db)

        inner = np.arange(1, len(samples) - 1)
        is_peak = (curve[inner] >= curve[inner - 1]) & (curve[inner] > curve[inner + 1])
        is_new = inner % per_step != 0
        peaks = inner[is_peak & is_new & (curve[inner] > -SETTINGS.suspect_db)]
        highest = peaks[np.argsort(-curve[peaks])[: SETTINGS.most_peaks]]
        return np.sort(samples[highest])


class BandCheck:
    """Checks designs of one problem between its bands' points. Wires that stay as they are are solved only once."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._solved: dict[bytes, Multiport] = {}

    @property
    def is_needed(self) -> bool:
        """Whether some limit has a band to hold over, and the antenna can be solved within it."""
        wires = self.problem.wires
        if wires is None or wires.antenna.model_type.between_frequencies != "solved":
            return False
        return any(len(band) > 1 for part in self.problem.scenarios if part.limits for band in part.bands)

    def _network_at(self, design: Design, frequencies: FloatArray) -> Multiport:
        assert self.problem.wires is not None
        wires = design.applied_to(self.problem.wires)
        if design.changes_the_wires:
            return wires.network_at(frequencies)
        key = frequencies.tobytes()
        if key not in self._solved:
            self._solved[key] = wires.network_at(frequencies)
        return self._solved[key]

    def _misses_in_band(self, design: Design, goal: _GoalCheck, band: FloatArray) -> Iterator[Miss]:
        given = goal.built.problem.network
        networks = [given.at(np.flatnonzero(np.isin(given.frequencies, band)))]
        if len(grid := _grid_between(band)):
            networks.append(goal.built.ladders.around(self._network_at(design, grid)))
        for _ in range(SETTINGS.max_halvings):
            middles = _middles_of_rough_steps(networks)
            if not len(middles):
                break
            networks.append(goal.built.ladders.around(self._network_at(design, middles)))
        if len(suspects := goal.suspect_frequencies(networks)):
            networks.append(goal.built.ladders.around(self._network_at(design, suspects)))
        for network in networks[1:]:
            yield from goal.misses_on(network)

    def misses(self, design: Design) -> list[Miss]:
        """Return every miss that is found between the points, the worst first."""
        if not self.is_needed:
            return []
        misses: list[Miss] = []
        with listening(None):
            for built in goal_by_goal(self.problem, design).values():
                goal = _GoalCheck(built)
                bands = [band for band in built.problem.scenarios[0].bands if len(band) > 1 and goal.scenarios]
                for band in bands:
                    misses += self._misses_in_band(design, goal, band)
        return sorted(misses, key=lambda miss: -miss.miss_db)


def with_shortfalls(design: Design, misses: Sequence[Miss]) -> Design:
    """Return the design with a shortfall for each limit, where it is missed most. `misses` has the worst first.

    A goal that is missed at its given frequencies already says so, and gets no more.
    """
    worst: dict[Limit, Miss] = {}
    for miss in misses:
        if design.goals.get(miss.goal, design.figures).goal_met:
            worst.setdefault(miss.limit, miss)
    figures = design.figures
    of_goals = {}
    for name, of_this_goal in figures.of_goals.items():
        sentences = [miss.sentence for miss in worst.values() if miss.goal == name]
        of_goals[name] = replace(of_this_goal, shortfalls=(*of_this_goal.shortfalls, *sentences))
    shortfalls = (*figures.shortfalls, *(of_goal(miss.goal, miss.sentence) for miss in worst.values()))
    return replace(design, figures=replace(figures, shortfalls=shortfalls, of_goals=of_goals))
