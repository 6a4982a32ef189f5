"""Lifted relaxations of the whole problem, each in more functions of the waves than the last."""

from collections.abc import Callable
from functools import cached_property, reduce

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.progress import listening
from reactenna.synthesis.bounds.lifted_sdp import LiftedIterate, lifted_iterates
from reactenna.synthesis.bounds.lifting import Lift, Products, conditions_at, lifted_value, softest_basis
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.result import whole_circles
from reactenna.synthesis.bounds.solving import Solved, solve_relaxation

# These keep a rung within about 1 GB.
_MOST_MULTIPLIERS, _MOST_PRODUCTS, _MOST_ENTRIES = 8000, 1000, 4_000_000


class Ladder:
    """`value` is the best bound so far, and `lift` proves it. `order` is that of the next rung."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation, self._forms = relaxation, relaxation.forms()
        self.value, self.order, self.count, self.work = -np.inf, 2, 0, 0.0
        self.lift: Lift | None = None
        self._matrices: list[ComplexArray] = []

    @cached_property
    def _plain(self) -> Solved:
        """Short of the optimum, a solution also shows the ways in which it could spread at little cost."""
        with listening(None):
            return solve_relaxation(self._forms, self._relaxation.sign, tolerance=0.01)

    def _basis(self) -> ComplexArray:
        """From all solutions so far, of which the latest count most."""
        mean = reduce(
            lambda old, new: (old + new) / 2, (own / own[0, 0].real for own in (self._plain.matrix, *self._matrices))
        )
        return softest_basis(mean, np.reshape(self._relaxation.load_waves(), (-1, len(mean))))

    @property
    def next_work(self) -> float:
        """Nominal seconds for the next rung; infinite if there is none."""
        size, forms = self._forms.rows.shape[1], len(self._forms.roles)
        multipliers, products = forms * self.order**2, size * self.order
        if multipliers > _MOST_MULTIPLIERS or products > _MOST_PRODUCTS or forms * size**2 > _MOST_ENTRIES:
            return np.inf
        seconds = 0.03 + 3e-7 * multipliers**2 + 1e-10 * multipliers**3 + 1e-7 * products**3
        return seconds if self.order <= size else np.inf

    def climb(self, level: float, go_on: Callable[[], bool]) -> FloatArray:
        """Try to prove this level on the next rung. Returns the values of the design nearest to its solution."""
        self.count, self.work = self.count + 1, self.work + self.next_work
        forms, basis = self._forms, self._basis()
        size, matrices = len(basis), conditions_at(forms, basis, level)
        shares = np.maximum(self._plain.multipliers[forms.having("aim")], 1e-12)
        shares /= shares.sum()
        limits, equalities = np.flatnonzero(forms.having("aim", "limit")), np.flatnonzero(forms.having("equality"))
        aim = np.tensordot(shares, conditions_at(forms, basis, 0)[forms.having("aim")], 1)
        norm, products = matrices[forms.having("norm")][0], Products(size, self.order)

        def keep(step: LiftedIterate) -> None:
            multipliers = np.zeros((len(forms.roles), self.order, self.order), dtype=complex)
            multipliers[np.append(limits, equalities)] = step.multipliers
            lift = Lift(basis, level, step.value, shares, multipliers)
            if (value := lifted_value(forms, lift)) > self.value:
                self.value, self.lift = value, lift

        for step in lifted_iterates(aim, norm, matrices[limits], matrices[equalities], products):
            if step.are_feasible and min(step.value, level) > self.value:
                keep(step)
            # A rung that will fall well short is not worth finishing.
            is_settled = step.are_feasible and step.gap < 0.1 * (level - step.value) and step.gap < 0.01 * abs(level)
            if self.value >= level or is_settled or not go_on():
                break
        matrix = basis @ step.matrix @ basis.conj().T
        self._matrices.append(matrix)
        self.order = min(self.order + 1 + (self.order > 2), max(size, self.order + 1))
        circles = whole_circles(len(self._relaxation.domains))
        return np.array([own.value for own in self._relaxation.nearest(matrix, circles)])
