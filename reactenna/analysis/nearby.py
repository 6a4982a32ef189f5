"""The frequencies between and beside a study's own, at which a design's response is shown."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.network.multiport import Multiport
from reactenna.solvers.registry import SOLVERS
from reactenna.study.costs import solving_cost
from reactenna.study.problems import hardware_of
from reactenna.study.schema import Study
from reactenna.synthesis.problem.problem import Specification

# How far beyond a band's edges the response is found, as shares of the frequency.
_OFFSETS_OF_ONE_FREQUENCY = (0.0025, 0.005, 0.01, 0.015, 0.02, 0.03)
_OFFSETS_OF_A_BAND = (0.01, 0.02, 0.03)
_OFFSETS_IF_SLOW = (0.005, 0.015)
# An antenna that takes longer than this at one frequency gets fewer of them.
_SLOW_SOLUTION_SECONDS = 1.2
# A band of more points than this has its steps halved, and one of fewer is filled in to about this many.
_POINTS_FOR_A_CURVE = 12
# With more points than this, a band needs no more for its picture.
_MOST_POINTS_TO_FILL_IN = 101
# This is in ports times segments. A network has 48 bytes for each, at each frequency.
_MOST_CURRENTS_KEPT = 4_000_000


def _around_one_band(band: FloatArray, *, is_slow: bool) -> FloatArray:
    """Return some frequencies in Hz between those of a band, and some beyond its edges."""
    usual_offsets = _OFFSETS_OF_A_BAND if len(band) > 1 else _OFFSETS_OF_ONE_FREQUENCY
    offsets = np.array(_OFFSETS_IF_SLOW if is_slow else usual_offsets)
    frequencies = [band[0] * (1 - offsets), band[-1] * (1 + offsets)]
    if len(band) <= _MOST_POINTS_TO_FILL_IN:
        parts = 2 if is_slow or len(band) > _POINTS_FOR_A_CURVE else max(4, _POINTS_FOR_A_CURVE // len(band))
        frequencies += [np.linspace(low, high, parts + 1)[1:-1] for low, high in pairwise(band)]
    return np.concatenate(frequencies)


def _around(study: Study, bands: Iterable[FloatArray]) -> FloatArray:
    seconds = solving_cost(study, study.solver_name).seconds / len(study.frequency)
    return np.unique(
        np.concatenate([_around_one_band(band, is_slow=seconds > _SLOW_SOLUTION_SECONDS) for band in bands])
    )


def nearby_frequencies(study: Study) -> FloatArray:
    """Return the frequencies in Hz that are added around the bands of all the study's goals."""
    return _around(study, study.bands)


def frequencies_around(study: Study, bands: list[FloatArray]) -> FloatArray:
    """Return the frequencies of some of the study's bands in Hz, with those nearby at which its loads are known."""
    added = _around(study, bands)
    for load in study.loads:
        low, high = load.frequency_range()
        added = added[(added >= low) & (added <= high)]
    return np.union1d(np.concatenate(bands), added)


def is_held_still(study: Study) -> bool:
    """Tell whether the antenna is known at the study's frequencies alone, as an import or a board is."""
    return study.antenna.model_type.between_frequencies != "solved"


def uses_nearby_networks(study: Study, specification: Specification) -> bool:
    """Tell whether one extraction at each nearby frequency serves every design. If not, each is solved as built."""
    if not SOLVERS[study.solver_name].extracts_cheaply or specification.changes_the_wires or is_held_still(study):
        return False
    size = study.antenna.size(study.frequency)
    return size.segments * size.ports <= _MOST_CURRENTS_KEPT


def nearby_network(study: Study) -> Multiport:
    """Solve the antenna at the `nearby_frequencies`."""
    return hardware_of(study).network_at(nearby_frequencies(study))
