"""What the trust-region search needs of an antenna and its solver.

A *point* is the variables of a `DesignSpace`. Its first entries are the *geometry*, and only a change of those needs a
new full solution. Nothing here is particular to wires, and nothing needs a derivative.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.geometry.design_space import DesignSpace
from reactenna.synthesis.geometry.settings import SearchSettings
from reactenna.synthesis.problem.merit import Merit
from reactenna.synthesis.problem.search_record import StopReason

if TYPE_CHECKING:
    from reactenna.synthesis.geometry.trust_region import Iterate, TrustRegionSearch

# This stands for a reading that is not a number, so that such a point loses every comparison.
_UNREADABLE = 1e6


@dataclass(frozen=True)
class MeritValue:
    """The two terms of the merit function at one point. Lower is better.

    Attributes:
        objective: The logarithm of the worst aim's error, in nepers of power.
        violation: By how much the worst limit is passed, about in amplitude. It is 0 if every limit is kept, and for a
            model that counts the limits in its objective.
        constraints: The value of each aim and then of each limit, (reading,), if the model tells them.
    """

    objective: float
    violation: float = 0.0
    constraints: FloatArray = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def of(cls, constraints: FloatArray, aim_count: int) -> "MeritValue":
        """Return the merit of one point from the values of `Merit.as_constraints`, shaped (reading,)."""
        constraints = np.nan_to_num(constraints, nan=_UNREADABLE)
        objective = float(constraints[:aim_count].max())
        violation = float(constraints[aim_count:].max(initial=0))
        return cls(objective, violation, constraints)

    def penalized(self, penalty: float) -> float:
        """Return the exact penalty function: the objective, plus `penalty` times the violation."""
        return self.objective + penalty * self.violation


@dataclass(frozen=True)
class Proposal:
    """The best point that a local model has found.

    Attributes:
        merit: What the model predicts there.
        evaluations: How often the model was evaluated to find it.
        multipliers: The Lagrange multiplier of each of the merit's `constraints`, if they are known.
    """

    point: FloatArray
    merit: MeritValue
    evaluations: int
    multipliers: FloatArray | None = None


@dataclass(frozen=True)
class Assessment:
    """How good one point is, as a user would be told.

    Attributes:
        error: The logarithm of the worst aim's error, in nepers of power.
        miss: By how much the worst limit is missed, in nepers of amplitude. It is 0 if all are kept with a margin.
        keeps_limits: Whether all are kept as the goal states them, with no margin.
        figures: The goal's figures, by their keys.
    """

    error: float
    miss: float
    keeps_limits: bool
    figures: dict[str, float]


class LocalModel(ABC):
    """A cheap model of the antenna, which is exact at the geometry of one full solution for any weights and loads.

    Attributes:
        centre: The geometry that was solved.
        goal: What turns the model's powers into aims, limits and figures.
        work: About how many numbers the evaluation of one point takes.
        solutions: How many geometries were solved to make it.
    """

    centre: FloatArray
    goal: Merit
    work: int
    solutions: int = 1

    @abstractmethod
    def powers(self, points: FloatArray) -> FloatArray:
        """Return the powers of the goal's layout, (batch, frequency, power, drive), at points (batch, variable)."""

    @abstractmethod
    def minimize(self, start: FloatArray, radius: float, penalty: float, hessian: FloatArray | None = None) -> Proposal:
        """Solve the trust-region subproblem: find the best point whose geometry is within `radius` of the centre.

        `hessian`, shaped (size, size), is a curvature by the geometry that the model is known to lack.
        """

    def retune(self, point: FloatArray, penalty: float, *, is_start: bool = False) -> Proposal:
        """Return the best weights and loads for the point's own geometry.

        Those of a point that `is_start` of a search may be far from any optimum.
        """
        return self.minimize(point, 0, penalty)

    def learnt_from(self, other: Self) -> Self:
        """Return this model with its slopes corrected by the solution of another geometry, if it can learn."""
        return self

    def lagrangian_gradient(self, point: FloatArray, multipliers: FloatArray) -> FloatArray | None:
        """Return the gradient of the Lagrangian, (variable,), or None if the model's slopes are not exact."""
        return None

    def penalized(self, points: FloatArray, penalty: float) -> FloatArray:
        """Return the exact penalty function at many points at once, shaped (batch,)."""
        powers = self.powers(points)
        no_slopes = np.zeros((*powers.shape, 0))
        constraints = np.nan_to_num(self.goal.as_constraints(powers, no_slopes)[0], nan=_UNREADABLE)
        objectives = constraints[:, : self.goal.aim_count].max(axis=1)
        violations = constraints[:, self.goal.aim_count :].max(axis=1, initial=0)
        return np.asarray(objectives + penalty * violations)

    def assess(self, point: FloatArray) -> Assessment:
        """Return the figures of one point, and how it stands against the limits."""
        powers = self.powers(point[None])
        error, miss = self.goal.standing(powers)
        figures = self.goal.figures(powers)
        return Assessment(float(error[0]), float(miss[0]), figures.goal_met, dict(figures.values))


class Surrogate(ABC):
    """A way to solve an antenna at any geometry of a design `space`, and to model it near there."""

    def __init__(self, space: DesignSpace, settings: SearchSettings) -> None:
        self.space = space
        self.settings = settings

    @abstractmethod
    def solve(self, geometry: FloatArray) -> LocalModel:
        """Make a full solution at this geometry, and return the model around it. Raises a `SolverError` if it fails."""

    @abstractmethod
    def explore(self, search: "TrustRegionSearch", start: "Iterate") -> StopReason:
        """Run the search's descents from wherever good designs may lie, and return why that ended.

        `explore_by_restarts` will do for any surrogate.
        """

    def allows(self, geometry: FloatArray) -> bool:
        """Return whether this geometry may be solved and built."""
        return self.space.sizes.keeps_limits(geometry)

    def warnings(self, geometry: FloatArray) -> list[str]:
        """Return, in words, any limit of the solver's own that holds this geometry back."""
        return []

    def for_space(self, space: DesignSpace) -> Self:
        """Return the same surrogate for the same sizes with other loads."""
        return type(self)(space, self.settings)
