"""A list of frequencies as separate bands."""

from collections.abc import Sequence

import numpy as np

from reactenna.basics.arrays import FloatArray

# Neighbouring frequencies further apart than this share of the lower one are in separate bands.
WIDEST_STEP = 0.2


def bands_of(frequencies: Sequence[float] | FloatArray) -> list[FloatArray]:
    """The frequencies of each band, from ones in rising order."""
    given = np.asarray(frequencies, dtype=float)
    return np.split(given, 1 + np.flatnonzero(given[1:] / given[:-1] > 1 + WIDEST_STEP + 1e-9))
