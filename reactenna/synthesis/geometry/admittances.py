"""Mutual admittances from sampled embedded patterns (Blank and Hutt 2005, section 6.2)."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray
from reactenna.network.directions import Directions

_WORST_CONDITION = 1e3
_WORST_FIT = 0.1


@dataclass(frozen=True)
class Admittances:
    """The admittances that `recover_admittances` has fitted.

    Attributes:
        values: (driven element, element), in the patterns' units over those of the element pattern.
        uncertainty: The standard error of each value, taking the residual as noise.
        condition: Of the fit: noise on the patterns can grow by about this factor.
        residual: The share of the patterns, in amplitude, that the fit leaves unexplained.
        warnings: What was warned of.
    """

    values: ComplexArray
    condition: float
    residual: float
    uncertainty: FloatArray
    warnings: tuple[str, ...]


def _widest_gap(directions: Directions) -> float:
    """Degrees from any sample to its second nearest neighbour: on a cut, the larger step beside it."""
    from scipy.spatial import KDTree

    points = np.unique(np.round(directions.basis()[0], 9) + 0.0, axis=0)
    if len(points) < 3:
        return 180.0
    chords = np.asarray(KDTree(points).query(points, k=3)[0])
    return float(np.degrees(2 * np.arcsin(min(np.maximum(chords[:, 1], chords[:, 2] / 2).max() / 2, 1))))


def recover(
    patterns: ComplexArray, directions: Directions, places: FloatArray, frequency: float, element: ComplexArray
) -> Admittances:
    """Fit h[n] = Σ Y[n, m]·f[m]·exp(jk·r[m]·û) (eq. 10) to patterns (driven, direction), with f as `element`.

    The paper's Gram-Schmidt and back substitution solve this same least-squares problem; here the SVD does.
    """
    wavelength = LIGHT_SPEED / frequency
    basis = element.T * np.exp(2j * np.pi / wavelength * directions.basis()[0] @ places.T)
    singular, inverse = np.linalg.svd(basis, compute_uv=False), np.linalg.pinv(basis, rcond=1e-12)
    values = patterns @ inverse.T
    condition = float(singular[0] / (singular[-1] + 1e-300)) if len(singular) == len(places) else np.inf
    left = patterns - values @ basis.T
    noise = np.linalg.norm(left, axis=1) / np.sqrt(max(len(directions) - len(places), 1))
    residual, uncertainty = (
        float(np.linalg.norm(left) / (np.linalg.norm(patterns) + 1e-300)),
        np.outer(noise, np.linalg.norm(inverse, axis=1)),
    )

    # The paper's rule: three samples to a beamwidth.
    size, gap = np.linalg.norm(places[:, None] - places, axis=-1).max() / wavelength, _widest_gap(directions)
    warnings = []
    if 3 * size * np.radians(gap) > 1:
        warnings.append(
            f"Samples are up to {gap:.3g}° apart, and this array needs {np.degrees(1 / (3 * size)):.3g}°. Sample more "
            "finely."
        )
    if condition > _WORST_CONDITION or uncertainty.max() > _WORST_FIT * np.abs(values).max():
        warnings.append(
            f"The fit is poorly conditioned ({condition:.2g}), so noise spoils the admittances. "
            "Sample over a wider angle; elements much under half a wavelength apart cannot be told apart."
        )
    if residual > _WORST_FIT:
        warnings.append(
            f"The fit leaves {residual:.0%} of the patterns unexplained. Check the positions, and the phase origin."
        )
    return Admittances(values, condition, residual, uncertainty, tuple(warnings))
