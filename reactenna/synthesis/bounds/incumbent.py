"""The best design that a proof knows of, and so the lower bound that it has to reach."""

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.bounds.result import PROVEN_WITHIN_DB, infeasible_level, is_exact_fit
from reactenna.synthesis.bounds.thresholds import BRANCHING
from reactenna.synthesis.problem.figures import Figures
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.search.multistart import descents_for


def objective_of(figures: Figures) -> float:
    """Return a design's cost, or minus its linear gain. It is infinite if the design misses a limit."""
    if not figures.goal_met:
        return np.inf
    if figures.cost is not None:
        return figures.cost
    return float(-(10 ** (figures.strength_db / 10)))


class Incumbent:
    """The best design so far, which gives the upper bound of branch and bound.

    Attributes:
        values: Its phases or settings, (load,).
        objective: Its `objective_of`.
    """

    def __init__(self, problem: Problem, values: FloatArray) -> None:
        self._problem = problem
        self._descents = descents_for(problem)
        self.values = values
        self.objective = self._objective_at(values)

    @property
    def target(self) -> float:
        """The lower bound that shows nothing to be usefully better or, with no feasible design yet, to be feasible."""
        sign = self._problem.scenarios[0].aims[0].side
        if not np.isfinite(self.objective):
            return infeasible_level(sign)
        # The first test spares the evaluation for any gain, and for any cost that is far from exact.
        if 0 <= self.objective < 1 and is_exact_fit(self._problem.figures(self.values)):
            return -np.inf
        gap_db = BRANCHING.closing_share * PROVEN_WITHIN_DB
        return float(self.objective * 10 ** (-sign * gap_db / 10))

    def offer(self, values: FloatArray, *, always_descend: bool) -> None:
        """Take the design with these values, or the local optimum nearest to it, if that is better.

        A local search starts from a design that is worse than the incumbent only with `always_descend`.
        """
        if not always_descend and self._objective_at(values) >= self.objective:
            return
        for candidate in (values, self._local_optimum(values)):
            objective = self._objective_at(candidate)
            if np.isfinite(objective) and objective < self.objective - BRANCHING.least_improvement * abs(objective):
                self.values = candidate
                self.objective = objective

    def _objective_at(self, values: FloatArray) -> float:
        return objective_of(self._problem.figures(values))

    def _local_optimum(self, values: FloatArray) -> FloatArray:
        variables = self._problem.variables
        angles = variables.angles_at(variables.reflection_of(values)[0], variables.settings_of(values))
        return variables.values(self._descents.finish(angles[None], 2))
