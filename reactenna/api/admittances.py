"""Recovering an array's mutual admittances from samples of its embedded patterns."""

import numpy as np
from numpy.typing import ArrayLike

from reactenna.api.arguments import warn_of
from reactenna.basics.errors import InputError
from reactenna.network.directions import Directions
from reactenna.synthesis.geometry.admittances import Admittances, recover

_WHAT_TO_GIVE = "Give finite patterns (driven, direction), positions (element, 3) and a positive frequency."


def recover_admittances(
    patterns: ArrayLike,
    theta: ArrayLike,
    phi: ArrayLike,
    positions: ArrayLike,
    frequency: float,
    element_patterns: ArrayLike = 1,
) -> Admittances:
    """Return the admittances between each driven element and every element, from sampled embedded patterns.

    It warns if the sampling or the conditioning is too poor.

    Args:
        patterns: The complex field in one polarization for 1 V on each driven element, shaped (driven, direction).
        theta, phi: The angles of each direction, in degrees.
        positions: The elements' positions in metres, shaped (element, xyz).
        frequency: The frequency in Hz.
        element_patterns: The field of each element alone per ampere. It broadcasts to (element, direction).
    """
    # NumPy raises a ValueError for a value that is not finite, and for shapes that do not fit.
    try:
        directions = Directions.of(theta, phi)
        points = np.asarray_chkfinite(positions, dtype=float)
        if points.shape[1:] != (3,):
            raise ValueError
        fields = np.asarray_chkfinite(np.atleast_2d(patterns), dtype=complex)
        element_fields = np.asarray_chkfinite(element_patterns, dtype=complex)
        element_fields = np.broadcast_to(element_fields, (len(points), len(directions)))
        if fields.shape[1:] != (len(directions),) or not frequency > 0:
            raise ValueError
    except ValueError:
        raise InputError(_WHAT_TO_GIVE) from None
    admittances = recover(fields, directions, points, frequency, element_fields)
    warn_of(admittances.warnings)
    return admittances
