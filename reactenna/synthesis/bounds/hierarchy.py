"""The hierarchy of lifted relaxations of a whole problem: each is in more functions of the waves than the last."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.progress import listening
from reactenna.synthesis.bounds.certificate import whole_circles
from reactenna.synthesis.bounds.lifted_sdp import LiftedIterate, LiftedProgram, lifted_iterates
from reactenna.synthesis.bounds.lifting import Lift, Products, constraints_at, lifted_value, principal_basis
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.solving import RelaxedSolution, solve_relaxation
from reactenna.synthesis.bounds.thresholds import BRANCHING, InteriorPointSettings

# Every aim has at least this weight in their mean, so that the weights never add up to 0.
_LEAST_SHARE = 1e-12


class Hierarchy:
    """The lifted relaxations of one problem, which are solved one after another.

    Attributes:
        lower_bound: The best so far, which `lift` proves.
        order: How many functions u the next one has.
        count: How many have been solved.
        work: What they have taken, in nominal seconds.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        self.lower_bound = -np.inf
        self.lift: Lift | None = None
        self.order = 2
        self.count = 0
        self.work = 0.0
        self._relaxation = relaxation
        self._forms = relaxation.forms()
        self._solutions: list[ComplexArray] = []

    @property
    def next_work(self) -> float:
        """The nominal seconds that the next relaxation takes: infinite if it is too large, or there is none."""
        size = self._forms.size
        form_count = len(self._forms.roles)
        multipliers = form_count * self.order**2
        products = size * self.order
        fits_in_memory = (
            multipliers <= BRANCHING.most_multipliers
            and products <= BRANCHING.most_products
            and form_count * size**2 <= BRANCHING.most_entries
        )
        if not fits_in_memory or self.order > size:
            return np.inf
        # The terms are for the overhead, for making and for factoring the Schur complement, and for the factors of Z.
        return 0.03 + 3e-7 * multipliers**2 + 1e-10 * multipliers**3 + 1e-7 * products**3

    def solve_next(self, target: float, may_go_on: Callable[[], bool]) -> FloatArray:
        """Try to prove the lower bound `target` with the next relaxation, for as long as `may_go_on` says.

        Returns the values (load,) of the design that is nearest to its solution.
        """
        self.count += 1
        self.work += self.next_work
        basis = self._basis()
        for iterate in lifted_iterates(self._program(basis, target)):
            if iterate.is_dual_feasible and min(iterate.value, target) > self.lower_bound:
                self._keep_if_certified(self._lift(iterate, basis, target))
            if self.lower_bound >= target or _is_hopeless(iterate, target) or not may_go_on():
                break
        solution = basis @ iterate.matrix @ basis.conj().T
        self._solutions.append(solution)
        self.order = self._next_order()
        nearest = self._relaxation.nearest(solution, whole_circles(len(self._relaxation.domains)))
        return np.array([load.value for load in nearest])

    def _next_order(self) -> int:
        """Return the next of the orders 2, 3, 5, 7 and so on. The full order, the size of z, is never skipped."""
        step = 2 if 2 < self.order < self._forms.size - 1 else 1
        return self.order + step

    @cached_property
    def _plain_solution(self) -> RelaxedSolution:
        settings = InteriorPointSettings(tolerance=BRANCHING.basis_tolerance)
        with listening(None):
            return solve_relaxation(self._forms, self._relaxation.sign, settings)

    @cached_property
    def _shares(self) -> FloatArray:
        """The weight (aim,) of each aim in the mean that is bounded: its multiplier in the plain relaxation."""
        multipliers = np.maximum(self._plain_solution.multipliers[self._forms.having("aim")], _LEAST_SHARE)
        return np.asarray(multipliers / multipliers.sum())

    def _basis(self) -> ComplexArray:
        """Return the principal basis of a mean of all solutions so far, in which the latest count most."""
        plain = self._plain_solution.matrix
        mean = plain / plain[0, 0].real
        for solution in self._solutions:
            mean = (mean + solution / solution[0, 0].real) / 2
        waves = np.reshape(self._relaxation.load_waves(), (-1, len(mean)))
        return principal_basis(mean, waves)

    def _program(self, basis: ComplexArray, target: float) -> LiftedProgram:
        """Return the relaxation of the designs that beat the target. Its aims are among its limits for that."""
        forms = self._forms
        aims = constraints_at(forms, basis, 0)[forms.having("aim")]
        constraints = constraints_at(forms, basis, target)
        return LiftedProgram(
            aim=np.tensordot(self._shares, aims, 1),
            norm=constraints[forms.having("norm")][0],
            limits=constraints[forms.having("aim", "limit")],
            equalities=constraints[forms.having("equality")],
            products=Products(forms.size, self.order),
        )

    def _lift(self, iterate: LiftedIterate, basis: ComplexArray, target: float) -> Lift:
        """Return an iterate's dual point, with its multipliers in the order of the forms."""
        forms = self._forms
        solvers_order = np.append(
            np.flatnonzero(forms.having("aim", "limit")), np.flatnonzero(forms.having("equality"))
        )
        multipliers = np.zeros((len(forms.roles), self.order, self.order), dtype=complex)
        multipliers[solvers_order] = iterate.multipliers
        return Lift(basis, target, iterate.value, self._shares, multipliers)

    def _keep_if_certified(self, lift: Lift) -> None:
        lower_bound = lifted_value(self._forms, lift)
        if lower_bound > self.lower_bound:
            self.lower_bound = lower_bound
            self.lift = lift


def _is_hopeless(iterate: LiftedIterate, target: float) -> bool:
    """Return whether the solve has all but converged, to a bound that is well short of the target."""
    return (
        iterate.is_dual_feasible
        and iterate.gap < BRANCHING.hopeless_share_of_shortfall * (target - iterate.value)
        and iterate.gap < BRANCHING.hopeless_share_of_target * abs(target)
    )
