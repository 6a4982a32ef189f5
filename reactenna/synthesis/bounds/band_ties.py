"""That one part has one setting at every frequency, as conditions on its waves at two of them.

With reflections r and s there, the sum c₀·r·conj s + c₁·r + c₂·conj s + c₃ can be made small for every setting. Times
b·conj b′, the waves into the load at the two, it is a quadratic form. For a lossless coil or capacitor, and for up to
three states, it is zero.
"""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray
from reactenna.synthesis.bounds.forms import Role, Term, power

_EXACT, _ROUNDING = 1e-13, 1e-9
_SIDES = 4
# A sum that can be this large says next to nothing.
_USELESS = 0.7


@dataclass(frozen=True)
class Tie:
    """Between the frequencies at these two `places`. The sum with these `weights` is never larger than `reach`."""

    places: tuple[int, int]
    weights: tuple[complex, ...]
    reach: float

    def forms(self, first: tuple[int, int], second: tuple[int, int]) -> list[tuple[Role, list[Term]]]:
        """From the rows of the waves (a, b) at each of the two frequencies."""
        pairs = [(left, right) for left in first for right in second]

        def turned(turn: complex) -> list[Term]:
            return [(turn * weight, *pair) for weight, pair in zip(self.weights, pairs, strict=True) if weight]

        if not self.reach:
            return [("equality", turned(1)), ("equality", turned(1j))]
        # |b·conj b′| is at most the mean of their squares.
        allowed = power((first[1], second[1]), -self.reach / 2)
        return [("limit", turned(np.exp(2j * np.pi * side / _SIDES)) + allowed) for side in range(_SIDES)]


def _tie(places: tuple[int, int], terms: ComplexArray, *, is_curve: bool) -> Tie:
    """The first of the `terms` (sample, 4), less its best fit by the others."""
    weights = np.append(1, -np.linalg.lstsq(terms[:, 1:], terms[:, 0], rcond=1e-9)[0])
    misfit = terms @ weights
    reach = float(np.abs(misfit).max() + (np.abs(np.diff(misfit)).max() if is_curve else 0))
    return Tie(places, tuple(weights.tolist()), 0 if reach < _EXACT else reach + _ROUNDING)


def ties_of(points: ComplexArray, *, is_curve: bool) -> tuple[Tie, ...]:
    """From a load's reflections (sample, frequency), for each frequency and the next."""
    ties = []
    for place in range(points.shape[1] - 1):
        r, s = points[:, place], points[:, place + 1].conj()
        ties.append(_tie((place, place + 1), np.column_stack([r * s, r, s, np.ones(len(r))]), is_curve=is_curve))
    return tuple(tie for tie in ties if tie.reach < _USELESS)
