"""The arrays of verification.nc: a solution's gains, patterns and impedances, and the marks of the goal."""

from typing import Any

import numpy as np

from reactenna.analysis.scanning import active_reflection
from reactenna.analysis.verdicts import gain_of_goal
from reactenna.basics.arrays import FloatArray, decibels
from reactenna.network.directions import Directions
from reactenna.network.multiport import impedance_of
from reactenna.pipeline.stages.stage import DB, DEGREES, OHMS, RATIO, unit_of
from reactenna.synthesis.problem.excitations import AllFeeds, EachFeed, Excitation
from reactenna.synthesis.problem.observation import Observation
from reactenna.synthesis.problem.scenario import Scenario

# A dataset's variable, as its dimensions, its values and its attributes.
Variable = tuple[Any, ...]


def reference_powers(scenario: Scenario, seen: Observation) -> FloatArray:
    """Return what realized gain is divided by in the goal's measure, (frequency, drive), or NaN where not known."""
    gain = gain_of_goal(scenario)
    if gain is None or gain.probe.reference is None:
        return np.ones(seen.total_gain.shape[:2])
    # The drives of a verification are each feed alone, and then all together.
    feed_count = len(seen.drives)
    excitations: list[Excitation] = [EachFeed()]
    if feed_count > 1:
        excitations.append(AllFeeds(tuple(seen.drives[:, -1].tolist())))
    columns = []
    for excitation in excitations:
        excited = seen.under(excitation.drives(feed_count))
        columns.append(gain.probe.reference.observed(excited, excitation)[:, 0])
    powers = np.hstack(columns)
    return np.where(powers > 0, powers, np.nan)


def pattern_variable(scenario: Scenario, seen: Observation, references: FloatArray) -> Variable:
    """Return the pattern in the goal's measure along the two cuts, which are the last sets of directions observed."""
    cuts = [seen.gain(cut, scenario.beam.polarization) for cut in seen.directions[-2:]]
    levels = decibels(np.stack(cuts, axis=2) / references[..., None, None])
    return ("frequency", "drive", "cut", "angle"), levels, unit_of(scenario.excitation.strength)


def _match_variables(seen: Observation) -> dict[str, Variable]:
    """Return each feed's impedance with the others matched and, if there are several, with all of them driven."""
    feed_count = len(seen.drives)
    reference_impedance = seen.waves.reference_impedance
    by_feed = ("frequency", "driven")
    reflection = np.einsum("fnn->fn", seen.outgoing[:, :, :feed_count])
    variables = {"impedance": (by_feed, impedance_of(reflection, reference_impedance), OHMS)}
    if feed_count > 1:
        active = active_reflection(seen.outgoing[:, :, -1], seen.drives[:, -1])
        variables["active_reflection"] = (by_feed, active, RATIO)
        variables["scan_impedance"] = (by_feed, impedance_of(active, reference_impedance), OHMS)
    return variables


@np.errstate(invalid="ignore")
def solution_variables(
    prefix: str, scenario: Scenario, seen: Observation, predicted_references: FloatArray
) -> dict[str, Variable]:
    """Return one solution's variables, named like `predicted_gain` for the prefix "predicted".

    Where the solution lacks the `reference_powers`, it is shown with those of the prediction.
    """
    references = reference_powers(scenario, seen)
    references = np.where(np.isnan(references), predicted_references, references)
    gains = [seen.gain(field.directions, field.polarization) for field in scenario.shown_fields]
    levels = decibels(np.concatenate(gains, axis=2) / references[..., None])
    variables = {
        "gain": (("frequency", "drive", "direction"), levels, unit_of(scenario.excitation.strength)),
        "pattern": pattern_variable(scenario, seen, references),
    }
    if scenario.excitation.has_match:
        variables |= _match_variables(seen)
    return {f"{prefix}_{name}": variable for name, variable in variables.items()}


def goal_variables(scenario: Scenario) -> dict[str, Variable]:
    """Return the goal's directions, each with the role and the level of the first requirement that looks in it."""
    roles = []
    levels = []
    is_relative = []
    for field in scenario.shown_fields:
        looking = (requirement for requirement in scenario.quoted if requirement.probe.far_field == field)
        requirement = next(looking, scenario.gain)
        count = len(field.directions)
        roles += [requirement.role if scenario.far_fields else "view"] * count
        levels += np.broadcast_to(requirement.levels, count).tolist()
        is_relative += [requirement.probe.is_relative] * count
    meaning = DB | {"long_name": "target or ceiling: relative to the beam where goal_relative is 1, else absolute"}
    directions = Directions.joined(field.directions for field in scenario.shown_fields)
    return {
        "goal_theta": ("direction", directions.theta, DEGREES),
        "goal_phi": ("direction", directions.phi, DEGREES),
        "goal_role": ("direction", np.array(roles)),
        "goal_level": ("direction", decibels(levels), meaning),
        "goal_relative": ("direction", np.array(is_relative, np.int8), RATIO),
    }
