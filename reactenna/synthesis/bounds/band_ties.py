"""A load has one setting at every frequency. This states that as conditions on its waves at two of them.

Let r and s be its reflections at the two. Weights c can be fitted that make

    c₀·r·conj s + c₁·r + c₂·conj s + c₃

small for every setting. Times b·conj b′, where b and b′ are the waves into the load at the two frequencies, that sum is
a quadratic form in the waves. For a lossless coil or capacitor, and for up to three states, it is exactly zero. For any
other load, the narrower its range, the more tightly its two reflections are tied.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from reactenna.basics.arrays import ComplexArray
from reactenna.synthesis.bounds.forms import Form, Term, power
from reactenna.synthesis.bounds.load_ranges import EXACT_FIT, MARGIN, longest_step

# The disc that holds the sum is stated as a polygon with so many sides, each of which is one constraint.
_SIDES = 4
# The sum's first term is at most 1, so a sum that can be this large says next to nothing.
_USELESS_RADIUS = 0.7
# The fit leaves out any combination of terms with a singular value under this share, so that its weights stay modest.
_DEPENDENT_TERMS = 1e-9


@dataclass(frozen=True)
class Tie:
    """A relation between one load's reflections at two frequencies.

    Attributes:
        places: The indices of the two among a scope's frequencies.
        weights: c₀ to c₃.
        radius: The largest magnitude that the sum has at any setting.
    """

    places: tuple[int, int]
    weights: tuple[complex, ...]
    radius: float

    def forms(self, first: tuple[int, int], second: tuple[int, int]) -> list[Form]:
        """Return the tie as forms, from the rows of the waves (a, b) at the first and at the second frequency."""

        def rotated_sum(rotation: complex) -> list[Term]:
            weighted_atoms = zip(self.weights, product(first, second), strict=True)
            return [(rotation * weight, left, right) for weight, (left, right) in weighted_atoms if weight]

        if not self.radius:
            return [("equality", rotated_sum(1)), ("equality", rotated_sum(1j))]
        # The form is at most radius·|b·conj b′|, and |b·conj b′| is at most the mean of |b|² and |b′|².
        allowance = power((first[1], second[1]), -self.radius / 2)
        rotations = [np.exp(2j * np.pi * side / _SIDES) for side in range(_SIDES)]
        return [("limit", rotated_sum(rotation) + allowance) for rotation in rotations]


def ties_of(points: ComplexArray, *, is_curve: bool) -> tuple[Tie, ...]:
    """Return the useful ties between each frequency and the next, from a load's reflections (sample, frequency).

    With `is_curve`, they also hold for the settings between the samples.
    """
    ties = [_fitted_tie(points, place, is_curve=is_curve) for place in range(points.shape[1] - 1)]
    return tuple(tie for tie in ties if tie.radius < _USELESS_RADIUS)


def _fitted_tie(points: ComplexArray, place: int, *, is_curve: bool) -> Tie:
    """Return the tie to the next frequency that has c₀ = 1, and the other weights by least squares."""
    r = points[:, place]
    conj_s = points[:, place + 1].conj()
    terms = np.column_stack([r * conj_s, r, conj_s, np.ones(len(r))])
    fit = np.linalg.lstsq(terms[:, 1:], terms[:, 0], rcond=_DEPENDENT_TERMS)[0]
    weights = np.append(1, -fit)
    sums = terms @ weights
    between_samples = longest_step(sums) if is_curve else 0
    radius = float(np.abs(sums).max()) + between_samples
    return Tie((place, place + 1), tuple(weights.tolist()), 0 if radius < EXACT_FIT else radius + MARGIN)
