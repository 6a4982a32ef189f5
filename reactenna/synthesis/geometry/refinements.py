"""The refinements that a study's `vary` section asks for."""

import numpy as np

from reactenna.geometry.antenna import Antenna, MovableAntenna
from reactenna.loads.load import Band
from reactenna.synthesis.geometry.array_refinement import ArrayVariables
from reactenna.synthesis.geometry.size_refinement import WireSizes
from reactenna.synthesis.geometry.size_variables import SizeVariables
from reactenna.synthesis.geometry.vary import Vary
from reactenna.synthesis.problem.problem import Refinement

_MOST_SEGMENTS_TO_MOVE = 400


def uses_derivatives(vary: Vary, antenna: Antenna, band: Band, *, is_nec: bool, is_bare: bool) -> bool:
    """Return whether the geometry is searched with the derivatives of its solution, and not by Blank and Hutt."""
    if vary.has_sizes or vary.positions is None:
        return vary.has_sizes
    if not is_bare:
        return True
    segments = antenna.size(tuple(band.frequencies.tolist())).segments
    is_small = segments * len(vary.positions.axis) <= _MOST_SEGMENTS_TO_MOVE
    return is_small and is_nec and vary.positions.version == 2 and not vary.has_excitations


def refinements_for(vary: Vary, antenna: Antenna, band: Band, *, is_nec: bool, is_bare: bool) -> tuple[Refinement, ...]:
    """Return the refinements that design what `vary` allows. Raises a `Mistake` under `vary`."""
    if uses_derivatives(vary, antenna, band, is_nec=is_nec, is_bare=is_bare):
        return (WireSizes(SizeVariables(vary, antenna, band)),)
    if vary.has_excitations or vary.positions:
        places = antenna.places() if isinstance(antenna, MovableAntenna) else np.zeros((0, 3))
        return (ArrayVariables(vary, places),)
    return ()
