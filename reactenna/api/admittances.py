"""Mutual admittances from sampled patterns."""

import numpy as np
from numpy.typing import ArrayLike

from reactenna.api.arguments import warn_of
from reactenna.basics.errors import InputError
from reactenna.network.directions import Directions
from reactenna.synthesis.geometry.admittances import Admittances, recover


def recover_admittances(
    patterns: ArrayLike,
    theta: ArrayLike,
    phi: ArrayLike,
    positions: ArrayLike,
    frequency: float,
    element_patterns: ArrayLike = 1,
) -> Admittances:
    """The admittances between each driven element and every element, from sampled embedded patterns.

    Warns if the sampling or the conditioning is too poor.

    Args:
        patterns: Complex, (driven element, direction), of one polarization, for 1 V on that element.
        theta, phi: Of each direction, in degrees.
        positions: (element, xyz) in metres.
        frequency: In Hz.
        element_patterns: The field of each element alone per ampere, (element, direction) or less.
    """
    try:
        directions, places = Directions.of(theta, phi), np.asarray_chkfinite(positions, dtype=float).reshape(-1, 3)
        fields = np.asarray_chkfinite(np.atleast_2d(patterns), dtype=complex)
        element = np.broadcast_to(np.asarray_chkfinite(element_patterns, dtype=complex), (len(places), len(directions)))
        if fields.shape[1:] != (len(directions),) or np.shape(positions)[1:] != (3,) or not frequency > 0:
            raise ValueError
    except ValueError:
        raise InputError(
            "Give finite patterns (driven, direction), positions (element, 3) and a positive frequency."
        ) from None
    found = recover(fields, directions, places, frequency, element)
    warn_of(found.warnings)
    return found
