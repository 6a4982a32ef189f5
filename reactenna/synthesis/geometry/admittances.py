"""Mutual admittances from sampled embedded patterns (Blank and Hutt 2005, section 6.2)."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import LIGHT_SPEED, ComplexArray, FloatArray
from reactenna.network.directions import Directions

# There is a warning beyond this condition number, and where the residual or the uncertainty exceeds this share.
_MAX_CONDITION = 1e3
_MAX_RELATIVE_ERROR = 0.1
# This is the paper's rule. The beamwidth in radians is taken as the wavelength over the array's size.
_SAMPLES_PER_BEAMWIDTH = 3
# Singular values below this share of the largest are rounding errors.
_RANK_TOLERANCE = 1e-12
# This keeps a divisor from being exactly 0.
_TINY = 1e-300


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
    """Return an estimate of the widest step between neighbouring samples, in degrees.

    Each sample's step is the distance to its nearest neighbour, or half of that to its second nearest if that is more.
    The half allows for the end of a cut, whose second neighbour is two steps away.
    """
    from scipy.spatial import KDTree

    # A direction can be listed many times, as a pole is. Adding 0 turns -0 into 0.
    unit_vectors = np.unique(np.round(directions.basis()[0], 9) + 0.0, axis=0)
    if len(unit_vectors) < 3:
        return 180.0
    # The first of the three nearest points is the sample itself.
    chords = np.asarray(KDTree(unit_vectors).query(unit_vectors, k=3)[0])
    widest_chord = np.maximum(chords[:, 1], chords[:, 2] / 2).max()
    return float(np.degrees(2 * np.arcsin(min(widest_chord / 2, 1))))


def recover(
    patterns: ComplexArray, directions: Directions, places: FloatArray, frequency: float, element: ComplexArray
) -> Admittances:
    """Fit the admittances Y in h[n] = Σ Y[n, m]·f[m]·exp(jk·r[m]·û) (eq. 10) by least squares.

    h is `patterns` (driven element, direction), f is the pattern of an isolated `element`, r is `places` (element, xyz)
    in metres, and `frequency` is in Hz. The paper solves the same problem by Gram-Schmidt; here the SVD does.
    """
    wavelength = LIGHT_SPEED / frequency
    # Column m of this matrix (direction, element) is the pattern of a unit current on element m alone.
    basis = element.T * np.exp(2j * np.pi / wavelength * directions.basis()[0] @ places.T)
    pseudoinverse = np.linalg.pinv(basis, rcond=_RANK_TOLERANCE)
    values = patterns @ pseudoinverse.T

    singular_values = np.linalg.svd(basis, compute_uv=False)
    has_enough_samples = len(singular_values) == len(places)
    condition = float(singular_values[0] / (singular_values[-1] + _TINY)) if has_enough_samples else np.inf
    unexplained = patterns - values @ basis.T
    residual = float(np.linalg.norm(unexplained) / (np.linalg.norm(patterns) + _TINY))
    degrees_of_freedom = max(len(directions) - len(places), 1)
    noise = np.linalg.norm(unexplained, axis=1) / np.sqrt(degrees_of_freedom)
    uncertainty = np.outer(noise, np.linalg.norm(pseudoinverse, axis=1))

    size_in_wavelengths = np.linalg.norm(places[:, None] - places, axis=-1).max() / wavelength
    samples_per_radian = _SAMPLES_PER_BEAMWIDTH * size_in_wavelengths
    gap = _widest_gap(directions)
    warnings = []
    if samples_per_radian * np.radians(gap) > 1:
        warnings.append(
            f"Samples are up to {gap:.3g}° apart, and this array needs {np.degrees(1 / samples_per_radian):.3g}°. "
            "Sample more finely."
        )
    if condition > _MAX_CONDITION or uncertainty.max() > _MAX_RELATIVE_ERROR * np.abs(values).max():
        warnings.append(
            f"The fit is poorly conditioned ({condition:.2g}), so noise spoils the admittances. "
            "Sample over a wider angle; elements much under half a wavelength apart cannot be told apart."
        )
    if residual > _MAX_RELATIVE_ERROR:
        warnings.append(
            f"The fit leaves {residual:.0%} of the patterns unexplained. Check the positions, and the phase origin."
        )
    return Admittances(values, condition, residual, uncertainty, tuple(warnings))
