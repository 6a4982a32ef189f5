"""The verdict of a second solution on each requirement, and on the prediction as a whole."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from reactenna.basics.arrays import FloatArray, decibels
from reactenna.synthesis.problem.excitations import Excitation
from reactenna.synthesis.problem.observation import Observation
from reactenna.synthesis.problem.probes import Probe
from reactenna.synthesis.problem.requirements import Confirmed, Requirement, difference_db, field_tolerance
from reactenna.synthesis.problem.scenario import Scenario

Verdict = Literal["passed", "failed", "not checked"]


@dataclass(frozen=True)
class Check:
    """One row of a verification. A value is None where it is unknown or not physical.

    Attributes:
        name: The name of the requirement, like "null depth".
        asked: What the goal asks of it, in words.
        unit: The unit of the three numbers that follow.
        limit: The number in what is asked, if there is one.
        predicted: The worst figure by the network algebra.
        simulated: The worst figure in the second solution.
        margin: How far the second solution may fall short, in words.
        verdict: It is "not checked" if the second solution cannot read the requirement.
        failure: How the two solutions disagree. A limit that both miss alike has failed, but has no such sentence.
    """

    name: str
    asked: str
    unit: str
    limit: float | None
    predicted: float | None
    simulated: float | None
    margin: str
    verdict: Verdict
    failure: str | None = None


def _finite(value: float) -> float | None:
    return value if np.isfinite(value) else None


def _as_figure(requirement: Requirement, power: FloatArray | float | None) -> float | None:
    return None if power is None else _finite(float(requirement.figure.of(power)))


def check_of(
    requirement: Requirement, predicted: FloatArray, simulated: FloatArray | None, tolerance_db: float
) -> Check:
    """Judge a requirement by its readings (frequency, point, drive) in each solution. The second may have none."""
    unchecked = Check(
        name=requirement.name,
        asked=requirement.asked,
        unit=requirement.figure.unit,
        limit=_as_figure(requirement, requirement.limit),
        predicted=_as_figure(requirement, requirement.worst(predicted)),
        simulated=None,
        margin=requirement.margin(tolerance_db),
        verdict="not checked",
    )
    if simulated is None:
        return unchecked
    failure = requirement.failure(predicted, simulated, tolerance_db)
    is_missed_by_both = requirement.shortfall(predicted) and requirement.shortfall(simulated)
    return replace(
        unchecked,
        simulated=_as_figure(requirement, requirement.worst(simulated)),
        verdict="failed" if failure or is_missed_by_both else "passed",
        failure=failure,
    )


def gain_of_goal(scenario: Scenario) -> Requirement | None:
    """Return the requirement that is quoted as the scenario's gain or cross section, if it has one."""
    headline = scenario.gain
    is_a_gain = headline.figure == scenario.excitation.strength and headline.probe.far_field is not None
    return headline if is_a_gain else None


def readable_gain(scenario: Scenario, simulated: Observation) -> Requirement | None:
    """Return the scenario's gain or, if the second solution cannot read that, the nearest kind of gain that it can."""
    gain = gain_of_goal(scenario)
    if gain is None:
        return None
    for reference in (gain.probe.reference, None):
        for field in (scenario.beam, replace(scenario.beam, polarization="total")):
            probe = Probe(field, reference)
            if probe.observed(simulated, scenario.excitation) is None:
                continue
            if probe == gain.probe:
                return gain
            measure = gain.name if reference else "realized gain"
            return Confirmed(f"{measure} in {field.polarization} polarization", probe, gain.figure)
    return None


def gain_error_db(scenario: Scenario, gain: Requirement, predicted: Observation, simulated: Observation) -> float:
    """Return the most by which a gain that both solutions can read differs between them, in dB."""
    expected = gain.probe.observed(predicted, scenario.excitation)
    found = gain.probe.observed(simulated, scenario.excitation)
    assert expected is not None and found is not None
    return difference_db(expected, found)


def pattern_errors(predicted: Observation, simulated: Observation) -> FloatArray:
    """Return the differences in field strength as shares of the peak field, shaped (frequency, drive, direction)."""
    expected = np.sqrt(predicted.total_gain)
    found = np.sqrt(simulated.total_gain)
    return np.asarray(np.abs(found - expected) / np.nanmax(expected))


def _where_they_differ_most(
    errors: FloatArray, predicted: FloatArray, simulated: FloatArray
) -> tuple[float, float, float | None]:
    """Return the largest error, with the predicted and the simulated value at its place."""
    # Only the prediction marks a direction as unknown, so any other NaN is a failed solution.
    errors = np.where(np.isnan(predicted), 0, np.nan_to_num(errors, nan=np.inf))
    place = errors.argmax()
    return float(errors.max()), float(predicted.flat[place]), _finite(float(simulated.flat[place]))


def _pattern_check(predicted: Observation, simulated: Observation, unit: str, allowed: float) -> Check:
    error, expected, found = _where_they_differ_most(
        pattern_errors(predicted, simulated), decibels(predicted.total_gain), decibels(simulated.total_gain)
    )
    margin = f"{allowed:.2%} of the peak field"
    check = Check("whole pattern", "as predicted", unit, None, expected, found, margin, "passed")
    if error <= allowed:
        return check
    failure = f"The patterns differ by {error:.2%} of the peak field; {allowed:.2%} is allowed."
    return replace(check, verdict="failed", failure=failure)


def _reflection_check(predicted: Observation, simulated: Observation, allowed: float) -> Check:
    error, expected, found = _where_they_differ_most(
        np.abs(simulated.outgoing - predicted.outgoing), np.abs(predicted.outgoing), np.abs(simulated.outgoing)
    )
    check = Check("input reflection", "as predicted", "", None, expected, found, f"{allowed:.4f}", "passed")
    if error <= allowed:
        return check
    failure = f"The input reflection differs by {error:.4f}; {allowed:.4f} is allowed."
    return replace(check, verdict="failed", failure=failure)


def agreement_checks(
    predicted: Observation, simulated: Observation, excitation: Excitation, tolerance_db: float
) -> list[Check]:
    """Compare two solutions of one model in their whole patterns and in their match.

    The gain is stationary at an optimum, so these two show a wrong load much sooner. Each check has the values where
    the solutions differ most.
    """
    allowed = field_tolerance(tolerance_db)
    checks = [_pattern_check(predicted, simulated, excitation.strength.unit, allowed)]
    if excitation.has_match:
        checks.append(_reflection_check(predicted, simulated, allowed))
    return checks


def failed_balance(balance: float | None, allowed: float) -> Check:
    """Return the row for a design whose power does not balance. Two solutions that agree on it share their error."""
    percent = None if balance is None else _finite(100 * balance)
    return Check("power balance", "100 %", "%", None, percent, None, f"{100 * allowed:.1f} %", "failed")
