"""Round numbers: the steps that values are rounded to, and the digits that show them exactly."""

import math

import numpy as np
from numpy.typing import ArrayLike

from reactenna.basics.arrays import FloatArray

# A double holds about 16 digits, and converting a unit spoils the last few.
_SIGNIFICANT_DIGITS = 12
# Nothing is printed more finely than this. It is a nanometre in a table of millimetres.
MOST_DECIMALS = 9
# A value counts as round if it is this near to a round one, as a share of the step.
_ROUNDING_ERROR = 1e-6


def tidied(values: ArrayLike) -> FloatArray:
    """Return the values without the last digits that arithmetic spoils, so that 0.30000000000000004 becomes 0.3."""
    given = np.asarray(values, dtype=float)
    tidy = [float(f"{value:.{_SIGNIFICANT_DIGITS}g}") for value in given.ravel().tolist()]
    # Adding zero turns -0.0 into 0.0.
    return np.asarray(np.reshape(tidy, given.shape) + 0.0)


def decimal_steps(coarsest: float, unit_size: float = 1.0, count: int = 9) -> list[float]:
    """Return `count` steps that are powers of ten of a unit, from the greatest that is at most `coarsest` downward.

    `coarsest` and the steps are in SI units, and `unit_size` is the size of the unit in those: 0.0254 for the inch.
    """
    first_power = math.floor(math.log10(coarsest / unit_size) + _ROUNDING_ERROR)
    steps = [unit_size * 10.0 ** (first_power - index) for index in range(count)]
    return list(tidied(steps).tolist())


def nearest_multiples(values: ArrayLike, step: float) -> FloatArray:
    """Return the multiple of the step that is nearest to each value."""
    return tidied(np.rint(np.divide(values, step)) * step)


def are_multiples(values: ArrayLike, step: float) -> bool:
    """Tell whether every value is a whole multiple of the step."""
    counts = np.divide(values, step)
    return bool(np.all(np.abs(counts - np.rint(counts)) < _ROUNDING_ERROR))


def exact_decimals(values: ArrayLike, fewest: int = 0, most: int = MOST_DECIMALS) -> int:
    """Return the fewest decimals that print all these values exactly, or `most` if they need more. NaN is ignored."""
    given = np.asarray(values, dtype=float)
    known = given[np.isfinite(given)]
    for decimals in range(fewest, most):
        if are_multiples(known, 10.0**-decimals):
            return decimals
    return max(fewest, most)


def exact_texts(values: ArrayLike, fewest: int = 0, most: int = MOST_DECIMALS) -> list[str]:
    """Return a column of numbers as text, all with the decimals that `exact_decimals` finds. NaN is left empty."""
    given = np.asarray(values, dtype=float)
    decimals = exact_decimals(given, fewest, most)
    return ["" if math.isnan(value) else f"{value:z.{decimals}f}" for value in given.tolist()]
