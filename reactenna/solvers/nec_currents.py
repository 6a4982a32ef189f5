"""NEC's full current on each segment, rebuilt from the centre values that it reports.

NEC expands the current as A + B·sin ks + C·cos ks. Its basis functions fix two of the three
numbers through one condition at each end of the segment (Burke and Poggio 1981, part I, III.1).
"""

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray
from reactenna.geometry.wires.junctions import find_junctions
from reactenna.geometry.wires.structure import WireModel


def current_terms(structure: WireModel, frequency: float, centres: ComplexArray) -> ComplexArray:
    """A, B and C as (segment, 3, case), from the currents at the centres (segment, case)."""
    from scipy.sparse import block_array, coo_array, diags_array
    from scipy.sparse.linalg import splu

    segments, wavenumber = structure.segments, 2 * np.pi * frequency / LIGHT_SPEED
    count, half = len(centres), wavenumber * segments.lengths / 2
    sin, cos, sag = diags_array(np.sin(half)), diags_array(np.cos(half)), diags_array(-2 * np.sin(half / 2) ** 2)
    one, zero = diags_array(np.ones(count)), diags_array(np.zeros(count))
    # Rows are the starts, then the ends; columns are the centre current, B and C.
    outflow = block_array([[-one, sin, -sag], [one, sin, sag]], format="csr")
    slope = block_array([[zero, cos, sin], [zero, cos, -sin]], format="csr")

    junctions, grounded = find_junctions(structure)
    ends = np.arange(2 * count)
    leader = np.unique(junctions, return_index=True)[1][junctions]
    alone, follows = np.bincount(junctions)[junctions] == 1, leader != ends
    half_ka = np.tile(wavenumber * segments.radii / 2, 2)

    # The currents into a junction sum to zero, but for what flows onto a free end's cap.
    kirchhoff = coo_array(((~grounded).astype(float), (leader, ends)), shape=(2 * count, 2 * count))
    cap = half_ka * (1 - half_ka**2 / 2) / (1 - half_ka**2)
    # Wires at a junction share charge by their radii, and there is none where a wire meets the ground.
    potential = -np.log(half_ka) - np.euler_gamma
    own = np.select([grounded, alone, follows], [np.ones(2 * count), cap, potential], 0.0)
    shared = coo_array((potential[leader] * follows, (ends, leader)), shape=(2 * count, 2 * count))
    conditions = (kirchhoff @ outflow + (diags_array(own) - shared) @ slope).tocsc()

    known = -(conditions[:, :count] @ centres)
    factors = splu(conditions[:, count:])
    sine, cosine = np.split(factors.solve(known.real) + 1j * factors.solve(known.imag), 2)
    return np.stack([centres - cosine, sine, cosine], axis=1)
