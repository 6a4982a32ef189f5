"""A design's prediction beside a second solution of it as built."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from reactenna.analysis.cuts import Cut, angles_for, cuts_through
from reactenna.analysis.second_solutions import SecondSolution
from reactenna.analysis.verdicts import (
    Check,
    agreement_checks,
    check_of,
    failed_balance,
    gain_error_db,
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

# From the best to the worst.
Status = Literal["passed", "partial", "failed", "not run"]


def drives_for(weights: ComplexArray) -> ComplexArray:
    """Incident waves (feed, drive): each feed alone and, if there are several, all together with these weights."""
    alone = np.eye(len(weights), dtype=complex)
    return alone if len(weights) == 1 else np.column_stack([alone, weights])


def goal_directions(scenarios: tuple[Scenario, ...]) -> list[Directions]:
    """The sets of directions that an `Observation` needs for every requirement to be read from it."""
    return list(dict.fromkeys(field.directions for scenario in scenarios for field in scenario.shown_fields))


def readings_in(scenarios: tuple[Scenario, ...], seen: Observation) -> Readings:
    """Of every requirement that can be read from it."""
    return {part: values for scenario in scenarios for part, values in scenario.observed(seen).items()}


@dataclass(frozen=True)
class Comparison:
    """Both solutions, in the goal's directions and then along the `cuts`, and the verdicts on them.

    Attributes:
        source: whose the second solution is, or why there is none.
        readings: those of the second solution, for the requirements that it can tell.
        gain_error_db: the most by which a gain in the goal's directions differs.
    """

    source: str
    cuts: tuple[Cut, Cut]
    angles: FloatArray
    predicted: Observation
    simulated: Observation | None
    readings: Readings
    checks: tuple[Check, ...]
    gain_error_db: float | None

    @property
    def status(self) -> Status:
        """It is "passed" only if every check is."""
        verdicts = {check.verdict for check in self.checks}
        if self.simulated is None:
            return "not run"
        return "failed" if "failed" in verdicts else "partial" if "not checked" in verdicts else "passed"

    @property
    def failures(self) -> list[str]:
        return [check.failure for check in self.checks if check.failure]

    @property
    def warnings(self) -> list[str]:
        names = [check.name for check in self.checks if check.verdict == "not checked"]
        if self.simulated is None or not names:
            return []
        lacks = "the phase or the polarization of the field. For a whole check, verify with pynec"
        if np.isnan(self.simulated.outgoing).any():
            lacks = "the match. Compare its S-parameters with the impedances in the report"
        return [
            f"Not checked: the {', the '.join(dict.fromkeys(names))}. The second solution ({self.source}) does not "
            f"give {lacks}."
        ]

    @property
    def figures(self) -> dict[str, float]:
        """The second solution's own, by their keys."""
        return {key: float(value) for key, value in worst_figures(self.readings).items()}

    @property
    def pattern_error(self) -> float | None:
        """The most by which the fields differ, as a share of the peak field."""
        return None if self.simulated is None else float(np.nanmax(pattern_errors(self.predicted, self.simulated)))

    @property
    def reflection_error(self) -> float | None:
        error = np.nan if self.simulated is None else np.abs(self.simulated.outgoing - self.predicted.outgoing).max()
        return float(error) if np.isfinite(error) else None


def _radiates_nothing(scenario: Scenario, seen: Observation | None) -> bool:
    gains = None if seen is None else scenario.gain.probe.observed(seen, scenario.excitation)
    return gains is not None and bool(scenario.far_fields) and is_nothing(gains)


def _checks(
    scenario: Scenario, predicted: Observation, simulated: Observation | None, tolerance_db: float
) -> Iterator[Check]:
    requirements = list(scenario.requirements)
    if simulated is not None and (gain := readable_gain(scenario, simulated)) and gain is not scenario.gain:
        requirements.append(gain)
    is_silent = _radiates_nothing(scenario, predicted) and _radiates_nothing(scenario, simulated)
    for requirement in requirements:
        expected = requirement.probe.observed(predicted, scenario.excitation)
        assert expected is not None
        found = None if simulated is None else requirement.probe.observed(simulated, scenario.excitation)
        check = check_of(requirement, expected, found, tolerance_db)
        # The two then agree, however their rounding errors compare.
        yield replace(check, verdict="failed", failure=None) if is_silent and requirement.probe.far_field else check


def verify(built: AsBuilt, second: SecondSolution, tolerance_db: float) -> Comparison:
    """Hold every requirement of the design's problem against the second solution.

    `tolerance_db` is the margin of a gain. The second solution is of `built.settings`, the cut list.
    """
    scenarios, antenna, drives = built.problem.scenarios, built.antenna, drives_for(built.design.excitation)
    cuts, angles = cuts_through(scenarios[0]), angles_for(antenna.patterns.harmonics(-1), 1)
    directions = [*goal_directions(scenarios), *(cut.directions(angles) for cut in cuts)]
    predicted = Observation.of(antenna, drives, directions, all_round=built.looks_all_round)
    simulated = second.observe(built, drives, directions)

    checks: list[Check] = []
    readings: dict[Requirement, FloatArray] = {}
    gain_errors = []
    for scenario in scenarios:
        own = scenario.indices_in(antenna.frequencies)
        expected, found = predicted.at(own), None if simulated is None else simulated.at(own)
        checks += _checks(scenario, expected, found, tolerance_db)
        if found is not None:
            readings |= scenario.observed(found)
            if gain := readable_gain(scenario, found):
                gain_errors.append(gain_error_db(scenario, gain, expected, found))
    if simulated is not None and second.same_model:
        checks += agreement_checks(predicted, simulated, scenarios[0].excitation, tolerance_db)
    if not built.design.is_balanced:
        checks.append(failed_balance(built.design.power_balance, allowed_imbalance(built.problem.network)))
    gain_error = max(gain_errors) if gain_errors and np.isfinite(gain_errors).all() else None
    return Comparison(second.source, cuts, angles, predicted, simulated, readings, tuple(checks), gain_error)
