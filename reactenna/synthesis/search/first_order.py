"""The first-order model of a loaded antenna, which leaves out the reflections between its loads.

The field in one direction is then α + Σ β[m]·r[m], where α is the field with every load matched, and r[m] is the
reflection coefficient of load m (Baniya, Rehman and Wallace 2011, eq. 3).
"""

import numpy as np

from reactenna.basics.arrays import ComplexArray
from reactenna.synthesis.problem.reduced_network import ReducedNetwork


def first_order_terms(model: ReducedNetwork, direction: int, frequency: int = 0) -> tuple[complex, ComplexArray]:
    """Return α, and β shaped (load,), for the first drive at these indices of the layout's directions and frequencies.

    Where the field has two components, they are projected onto the polarization in which the terms are strongest.
    """
    components = model.layout.components
    rows = slice(direction * components, (direction + 1) * components)
    alpha = model.direct[frequency, rows, 0]
    beta = model.coupling[frequency, rows] * model.drive[frequency, :, 0]
    terms = np.column_stack([alpha, beta])
    polarization = np.linalg.svd(terms, full_matrices=False).U[:, 0]
    projected = polarization.conj() @ terms
    return complex(projected[0]), projected[1:]


def aligned_reflections(alpha: complex, beta: ComplexArray) -> ComplexArray:
    """Return the lossless reflections (load,) that turn each load's term into phase with the feed's (section III-A)."""
    return np.asarray(np.exp(1j * (np.angle(alpha) - np.angle(beta))))
