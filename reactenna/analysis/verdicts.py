"""The verdict of a second solution on each requirement, and on the prediction as a whole."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from reactenna.basics.arrays import FloatArray, decibels
from reactenna.synthesis.problem.excitations import Excitation
from reactenna.synthesis.problem.observation import Observation
from reactenna.synthesis.problem.probes import Probe
from reactenna.synthesis.problem.requirements import Confirmed, Requirement, difference_db
from reactenna.synthesis.problem.scenario import Scenario

Verdict = Literal["passed", "failed", "not checked"]


@dataclass(frozen=True)
class Check:
    """One row of a verification. A value is None where it is unknown or not physical.

    Attributes:
        name: of the requirement, like "null depth".
        asked: what the goal asks of it, in words.
        limit: the number in that, if it has one.
        predicted, simulated: its worst figure, in `unit`, by the network and by the second solution.
        margin: how far the second solution may fall short, in words.
        failure: how the two solutions disagree. A limit that both miss alike has failed, but has none.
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


def _figure(requirement: Requirement, power: FloatArray | float | None) -> float | None:
    value = np.nan if power is None else float(requirement.figure.of(power))
    return value if np.isfinite(value) else None


def check_of(
    requirement: Requirement, predicted: FloatArray, simulated: FloatArray | None, tolerance_db: float
) -> Check:
    """From its readings (frequency, point, drive) in each solution."""
    unchecked = Check(
        requirement.name,
        requirement.asked,
        requirement.figure.unit,
        _figure(requirement, requirement.limit),
        _figure(requirement, requirement.worst(predicted)),
        None,
        requirement.margin(tolerance_db),
        "not checked",
    )
    if simulated is None:
        return unchecked
    failure = requirement.failure(predicted, simulated, tolerance_db)
    is_missed_by_both = requirement.shortfall(predicted) and requirement.shortfall(simulated)
    verdict: Verdict = "failed" if failure or is_missed_by_both else "passed"
    return replace(
        unchecked, simulated=_figure(requirement, requirement.worst(simulated)), verdict=verdict, failure=failure
    )


def readable_gain(scenario: Scenario, simulated: Observation) -> Requirement | None:
    """The scenario's gain or, if the second solution cannot read that, the nearest kind of gain that it can."""
    gain, beam = scenario.gain, scenario.beam
    if not scenario.far_fields:
        return None
    for reference in (gain.probe.reference, None):
        for field in (beam, replace(beam, polarization="total")):
            if (probe := Probe(field, reference)).observed(simulated, scenario.excitation) is not None:
                name = f"{gain.name if reference else 'realized gain'} in {field.polarization} polarization"
                return gain if probe == gain.probe else Confirmed(name, probe, gain.figure)
    return None


def gain_error_db(scenario: Scenario, gain: Requirement, predicted: Observation, simulated: Observation) -> float:
    expected, found = (gain.probe.observed(seen, scenario.excitation) for seen in (predicted, simulated))
    assert expected is not None and found is not None
    return difference_db(expected, found)


def pattern_errors(predicted: Observation, simulated: Observation) -> FloatArray:
    """The difference of the fields' strengths, as a share of the peak field."""
    expected, found = np.sqrt(predicted.total_gain), np.sqrt(simulated.total_gain)
    return np.asarray(np.abs(found - expected) / np.nanmax(expected))


def agreement_checks(
    predicted: Observation, simulated: Observation, excitation: Excitation, tolerance_db: float
) -> Iterator[Check]:
    """For two solutions of one model. Each has the values where the two differ most.

    The gain is stationary at an optimum, so the pattern and the match show a wrong load much sooner.
    """
    allowed = 10 ** (tolerance_db / 20) - 1
    for name, unit, errors, values, margin, failure in (
        (
            "whole pattern",
            excitation.strength.unit,
            pattern_errors(predicted, simulated),
            (decibels(predicted.total_gain), decibels(simulated.total_gain)),
            f"{allowed:.2%} of the peak field",
            "The patterns differ by {:.2%} of the peak field; {:.2%} is allowed.",
        ),
        (
            "input reflection",
            "",
            np.abs(simulated.outgoing - predicted.outgoing),
            (np.abs(predicted.outgoing), np.abs(simulated.outgoing)),
            f"{allowed:.4f}",
            "The input reflection differs by {:.4f}; {:.4f} is allowed.",
        ),
    )[: 1 + excitation.has_match]:
        # Only the prediction marks a direction as unknown, so any other NaN is a failed solution.
        errors = np.where(np.isnan(values[0]), 0, np.nan_to_num(errors, nan=np.inf))
        expected, found = (float(part.ravel()[errors.argmax()]) for part in values)
        check = Check(
            name, "as predicted", unit, None, expected, found if np.isfinite(found) else None, margin, "passed"
        )
        yield (
            check
            if errors.max() <= allowed
            else replace(check, verdict="failed", failure=failure.format(errors.max(), allowed))
        )


def failed_balance(balance: float | None, allowed: float) -> Check:
    """Two solutions that agree on a design whose power does not balance only share their error."""
    percent = 100 * balance if balance is not None and np.isfinite(balance) else None
    return Check("power balance", "100 %", "%", None, percent, None, f"{100 * allowed:.1f} %", "failed")
