"""The first-order model of Baniya et al. 2011, eq. 3, which leaves out reflections between the loads."""

import numpy as np

from reactenna.basics.arrays import ComplexArray
from reactenna.synthesis.problem.reduced_network import ReducedNetwork


def first_order_terms(model: ReducedNetwork, direction: int, frequency: int = 0) -> tuple[complex, ComplexArray]:
    """α and β of the first feed, along the polarization in which their sum can be largest."""
    rows = slice(direction * model.layout.components, (direction + 1) * model.layout.components)
    terms = np.column_stack(
        [model.direct[frequency, rows, 0], model.coupling[frequency, rows] * model.drive[frequency, :, 0]]
    )
    along = np.linalg.svd(terms, full_matrices=False)[0][:, 0].conj() @ terms
    return complex(along[0]), along[1:]


def aligned_reflections(alpha: complex, beta: ComplexArray) -> ComplexArray:
    """Turn every load's contribution into phase with the feed's (section III-A)."""
    return np.asarray(np.exp(1j * (np.angle(alpha) - np.angle(beta))))
