"""A design's prediction beside a second solution of it as built."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from reactenna.analysis.cuts import Cut, angles_for, cuts_through
from reactenna.analysis.second_solutions import SecondSolution, predict
from reactenna.analysis.verdicts import (
    Check,
    agreement_checks,
    check_of,
    failed_balance,
    gain_error_db,
    gain_of_goal,
    pattern_errors,
    readable_gain,
)
from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.network.directions import Directions
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.balance import allowed_imbalance
from reactenna.synthesis.problem.observation import Observation
from reactenna.synthesis.problem.requirements import Requirement, is_nothing
from reactenna.synthesis.problem.scenario import Readings, Scenario, worst_figures

# These are in order from the best to the worst.
Status = Literal["passed", "partial", "failed", "not run"]


def drives_for(weights: ComplexArray) -> ComplexArray:
    """Return the drives (feed, drive) to verify: each feed alone and, if there are several, all with these weights."""
    alone = np.eye(len(weights), dtype=complex)
    return alone if len(weights) == 1 else np.column_stack([alone, weights])


def goal_directions(scenarios: tuple[Scenario, ...]) -> list[Directions]:
    """Return the sets of directions that an `Observation` needs for every requirement to be read from it."""
    return list(dict.fromkeys(field.directions for scenario in scenarios for field in scenario.shown_fields))


def readings_in(scenarios: tuple[Scenario, ...], seen: Observation) -> Readings:
    """Return the readings of every requirement that can be read from an observation."""
    readings: dict[Requirement, FloatArray] = {}
    for scenario in scenarios:
        readings |= scenario.observed(seen)
    return readings


@dataclass(frozen=True)
class Comparison:
    """Both solutions, in the goal's directions and then along two cuts, and the verdicts on them.

    Attributes:
        source: Whose the second solution is, or why there is none.
        cuts: The cuts through the pattern, along which both solutions are shown.
        angles: The angles along each cut, in degrees.
        predicted: The solution by the network algebra.
        simulated: The second solution, if there is one.
        readings: The second solution's readings of the requirements that it can tell.
        unread: Each requirement that it cannot tell, with what it lacks for that in words.
        checks: The rows of the verdict.
        gain_error_db: The most by which a gain in the goal's directions differs.
    """

    source: str
    cuts: tuple[Cut, Cut]
    angles: FloatArray
    predicted: Observation
    simulated: Observation | None
    readings: Readings
    unread: dict[Requirement, str]
    checks: tuple[Check, ...]
    gain_error_db: float | None

    @property
    def status(self) -> Status:
        """The verdict on the whole, which is "passed" only if every check has passed."""
        if self.simulated is None:
            return "not run"
        verdicts = {check.verdict for check in self.checks}
        if "failed" in verdicts:
            return "failed"
        if "not checked" in verdicts:
            return "partial"
        return "passed"

    @property
    def failures(self) -> list[str]:
        """A sentence for each way in which the two solutions disagree."""
        return [check.failure for check in self.checks if check.failure]

    @property
    def warnings(self) -> list[str]:
        """A sentence for each thing that the second solution lacks, which names what is therefore not checked."""
        unchecked = {check.name for check in self.checks if check.verdict == "not checked"}
        names_by_lack: dict[str, list[str]] = {}
        for requirement, lack in self.unread.items():
            if requirement.name in unchecked:
                names_by_lack.setdefault(lack, []).append(requirement.name)
        return [
            f"Not checked: the {', the '.join(dict.fromkeys(names))}. "
            f"The second solution ({self.source}) does not give {lack}."
            for lack, names in names_by_lack.items()
        ]

    @property
    def figures(self) -> dict[str, float]:
        """The second solution's figures, by their keys. One that it reads only in part has no known worst value."""
        incomplete = {figure.key for requirement in self.unread for figure in requirement.figures}
        return {key: float(value) for key, value in worst_figures(self.readings).items() if key not in incomplete}

    @property
    def pattern_error(self) -> float | None:
        """The most by which the fields differ, as a share of the peak field."""
        if self.simulated is None:
            return None
        return float(np.nanmax(pattern_errors(self.predicted, self.simulated)))

    @property
    def reflection_error(self) -> float | None:
        """The most by which a wave out of a feed differs, for a unit wave in."""
        if self.simulated is None:
            return None
        error = np.abs(self.simulated.outgoing - self.predicted.outgoing).max()
        return float(error) if np.isfinite(error) else None


def _radiates_nothing(scenario: Scenario, seen: Observation) -> bool:
    gain = gain_of_goal(scenario)
    readings = None if gain is None else gain.probe.observed(seen, scenario.excitation)
    return readings is not None and is_nothing(readings)


def _checks(
    built: AsBuilt, scenario: Scenario, predicted: Observation, simulated: Observation | None, tolerance_db: float
) -> Iterator[Check]:
    """Yield a row for each of a scenario's requirements, from both solutions at its frequencies."""
    requirements = list(scenario.requirements)
    is_silent = False
    if simulated is not None:
        is_silent = _radiates_nothing(scenario, predicted) and _radiates_nothing(scenario, simulated)
        gain = readable_gain(scenario, simulated)
        if gain is not None and gain is not scenario.gain:
            requirements.append(gain)

    for requirement in requirements:
        expected = requirement.probe.observed(predicted, scenario.excitation)
        if expected is None:
            # A probe that cannot read an observation still has the value that the search gave it.
            expected = built.readings[requirement]
        found = None if simulated is None else requirement.probe.observed(simulated, scenario.excitation)
        check = check_of(requirement, expected, found, tolerance_db)
        if is_silent and requirement.probe.far_field:
            # The two solutions agree that there is no field, however their rounding errors compare.
            check = replace(check, verdict="failed", failure=None)
        yield check


def verify(built: AsBuilt, second: SecondSolution, tolerance_db: float) -> Comparison:
    """Hold every requirement of the design's problem against the second solution.

    `tolerance_db` is the margin of a gain. The second solution is of `built.settings`, the cut list.
    """
    scenarios = built.problem.scenarios
    network = built.problem.network
    drives = drives_for(built.design.excitation)
    cuts = cuts_through(scenarios[0])
    angles = angles_for(network.patterns.harmonics(-1), 1)
    directions = [*goal_directions(scenarios), *(cut.directions(angles) for cut in cuts)]
    predicted = predict(built, drives, directions)
    simulated = second.observe(built, drives, directions)

    checks: list[Check] = []
    readings: dict[Requirement, FloatArray] = {}
    unread: dict[Requirement, str] = {}
    gain_errors = []
    for scenario in scenarios:
        frequencies = scenario.indices_in(network.frequencies)
        expected = predicted.at(frequencies)
        found = None if simulated is None else simulated.at(frequencies)
        checks += _checks(built, scenario, expected, found, tolerance_db)
        if found is None:
            continue
        readings |= scenario.observed(found)
        for requirement in scenario.quoted:
            if requirement not in readings:
                unread[requirement] = requirement.probe.lack_in(found, scenario.excitation)
        if gain := readable_gain(scenario, found):
            gain_errors.append(gain_error_db(scenario, gain, expected, found))

    if simulated is not None and second.same_model:
        checks += agreement_checks(predicted, simulated, scenarios[0].excitation, tolerance_db)
    if not built.design.is_balanced:
        checks.append(failed_balance(built.design.power_balance, allowed_imbalance(network)))
    gain_error = max(gain_errors) if gain_errors and np.isfinite(gain_errors).all() else None
    return Comparison(second.source, cuts, angles, predicted, simulated, readings, unread, tuple(checks), gain_error)
