"""Fewer directions for a first, rough search."""

from dataclasses import replace

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.network.directions import Directions
from reactenna.synthesis.problem.probes import FarField
from reactenna.synthesis.problem.requirements import AtMost, Lower, Requirement
from reactenna.synthesis.problem.scenario import Scenario

# The most by which the phase across the array may turn from one direction to the next. A lobe takes 2π.
_WIDEST_TURN = 1.6


def _thinned(directions: Directions, places: FloatArray) -> Directions:
    phases, kept = directions.basis()[0] @ places.T, [0]
    for index in range(1, len(directions) - 1):
        if (
            np.ptp(phases[index + 1] - phases[kept[-1]]) > _WIDEST_TURN
            or np.ptp(phases[index] - phases[index - 1]) > _WIDEST_TURN / 2
        ):
            kept.append(index)
    return directions[np.unique([*kept, len(directions) - 1])]


def thinned(scenario: Scenario, places: FloatArray) -> Scenario:
    """With about four directions to a lobe in its regions and masks, and with their edges.

    `places` (point, xyz) span the array, in radians at the highest frequency.
    """

    def thin(requirement: Requirement) -> Requirement:
        field = requirement.probe.power
        if not (isinstance(requirement, Lower | AtMost) and isinstance(field, FarField)):
            return requirement
        fewer = replace(field, directions=_thinned(field.directions, places))
        return replace(requirement, probe=replace(requirement.probe, power=fewer))

    return replace(scenario, requirements=tuple(map(thin, scenario.requirements)))
