"""NEC's full current on each segment, rebuilt from the values at the centres that it reports.

NEC expands the current as A + B·sin ks + C·cos ks, where s runs from the segment's centre. Its basis functions fix two
of the three numbers, through one condition at each end of the segment (Burke and Poggio 1981, part I, III.1).
"""

from typing import Any

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray
from reactenna.geometry.wires.junctions import find_junctions
from reactenna.geometry.wires.structure import WireModel


def _end_values(half_lengths: FloatArray) -> tuple[Any, Any]:
    """Return two sparse matrices: one for the current out of each segment's end, and one for its slope dI/d(ks) there.

    `half_lengths` are in radians. The rows are all the starts and then all the ends. The columns are all the currents
    at the centres, then all the B, and then all the C.
    """
    from scipy.sparse import block_array, diags_array

    sine = diags_array(np.sin(half_lengths))
    cosine = diags_array(np.cos(half_lengths))
    # Written so, cos - 1 keeps its digits on a short segment.
    cosine_less_one = diags_array(-2 * np.sin(half_lengths / 2) ** 2)
    one = diags_array(np.ones(len(half_lengths)))
    zero = diags_array(np.zeros(len(half_lengths)))
    outflow = block_array([[-one, sine, -cosine_less_one], [one, sine, cosine_less_one]], format="csr")
    slope = block_array([[zero, cosine, sine], [zero, cosine, -sine]], format="csr")
    return outflow, slope


def _end_conditions(model: WireModel, wavenumber: float) -> Any:
    """Return the sparse matrix of NEC's condition at each segment's end, laid out as those of `_end_values` are."""
    from scipy.sparse import coo_array, diags_array

    segments = model.segments
    outflow, slope = _end_values(wavenumber * segments.lengths / 2)
    junctions, is_grounded = find_junctions(model)
    ends = np.arange(len(junctions))
    shape = (len(ends), len(ends))
    # The first end at a junction carries its Kirchhoff equation, and each other end an equation of charge.
    first_end = np.unique(junctions, return_index=True)[1][junctions]
    is_free = np.bincount(junctions)[junctions] == 1
    is_later = first_end != ends
    half_ka = np.tile(wavenumber * segments.radii / 2, 2)

    # The currents into a junction sum to zero, but for what flows onto the cap of a free end.
    kirchhoff = coo_array(((~is_grounded).astype(float), (first_end, ends)), shape=shape)
    onto_cap = half_ka * (1 - half_ka**2 / 2) / (1 - half_ka**2)
    # Wires at a junction share charge by their radii, and there is no charge where a wire meets the ground.
    potential = -np.log(half_ka) - np.euler_gamma
    slope_weights = np.select([is_grounded, is_free, is_later], [np.ones(len(ends)), onto_cap, potential], 0.0)
    of_first_end = coo_array((potential[first_end] * is_later, (ends, first_end)), shape=shape)
    return (kirchhoff @ outflow + (diags_array(slope_weights) - of_first_end) @ slope).tocsc()


def current_terms(model: WireModel, frequency: float, centres: ComplexArray) -> ComplexArray:
    """Return A, B and C, shaped (segment, ABC, case), from the currents at the segments' centres (segment, case)."""
    from scipy.sparse.linalg import splu

    conditions = _end_conditions(model, 2 * np.pi * frequency / LIGHT_SPEED)
    count = len(centres)
    known = -(conditions[:, :count] @ centres)
    factors = splu(conditions[:, count:])
    sine, cosine = np.split(factors.solve(known.real) + 1j * factors.solve(known.imag), 2)
    return np.stack([centres - cosine, sine, cosine], axis=1)
