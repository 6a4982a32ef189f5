"""Fewer directions for a first, rough search."""

from dataclasses import replace

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.network.directions import Directions
from reactenna.synthesis.problem.probes import FarField
from reactenna.synthesis.problem.requirements import AtMost, Lower, Requirement
from reactenna.synthesis.problem.scenario import Scenario

# In radians: the most by which the phase across the array may turn from one direction to the next. A lobe takes 2π.
_WIDEST_TURN = 1.6


def _thinned_directions(directions: Directions, places: FloatArray) -> Directions:
    """Return as few of the directions as follow the lobes of an array that spans these places."""
    phases = directions.basis()[0] @ places.T
    kept = [0]
    for index in range(1, len(directions) - 1):
        next_is_too_far = np.ptp(phases[index + 1] - phases[kept[-1]]) > _WIDEST_TURN
        starts_a_sector = np.ptp(phases[index] - phases[index - 1]) > _WIDEST_TURN / 2
        if next_is_too_far or starts_a_sector:
            kept.append(index)
    return directions[np.unique([*kept, len(directions) - 1])]


def _thinned_requirement(requirement: Requirement, places: FloatArray) -> Requirement:
    """Return a ceiling on the far field with fewer directions, and any other requirement as it is."""
    field = requirement.probe.power
    if not (isinstance(requirement, Lower | AtMost) and isinstance(field, FarField)):
        return requirement
    fewer = replace(field, directions=_thinned_directions(field.directions, places))
    return replace(requirement, probe=replace(requirement.probe, power=fewer))


def thinned(scenario: Scenario, places: FloatArray) -> Scenario:
    """Return the scenario with about four directions to a lobe in its regions and masks, and with their edges.

    `places`, shaped (point, xyz), span the array, and are in radians at the highest frequency.
    """
    requirements = tuple(_thinned_requirement(requirement, places) for requirement in scenario.requirements)
    return replace(scenario, requirements=requirements)
