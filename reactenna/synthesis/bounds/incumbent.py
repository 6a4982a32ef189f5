"""The best design that a proof knows of, and so the level that it has to prove."""

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.bounds.result import NO_COST, PROVEN_WITHIN_DB, is_exact_fit
from reactenna.synthesis.problem.load_variables import Settings
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.search.multistart import descents_for


class Incumbent:
    """`values` are its phases or settings. `level` is minus its gain, or its cost; infinite if it breaks a limit."""

    def __init__(self, problem: Problem, values: FloatArray) -> None:
        self._problem, self._descents = problem, descents_for(problem)
        self.values, self.level = values, self._level_of(values)

    def _level_of(self, values: FloatArray) -> float:
        figures = self._problem.figures(values)
        if not figures.goal_met:
            return np.inf
        return -(10 ** (figures.strength_db / 10)) if figures.cost is None else figures.cost

    @property
    def goal(self) -> float:
        """The bound that shows that nothing is usefully better."""
        sign = self._problem.scenarios[0].aims[0].side
        if not np.isfinite(self.level):
            return NO_COST if sign > 0 else 0.0
        if 0 <= self.level < 1 and is_exact_fit(self._problem.figures(self.values)):
            return -np.inf
        # 98 % of the tolerance, so that the gap is still within it after rounding.
        return float(self.level * 10 ** (-sign * 0.098 * PROVEN_WITHIN_DB))

    def _polished(self, values: FloatArray) -> FloatArray:
        variables = self._problem.variables
        settings = values if isinstance(variables, Settings) else None
        angles = variables.angles_at(variables.reflection_of(values)[0], settings)
        return variables.values(self._descents.finish(angles[None], 2))

    def offer(self, values: FloatArray, *, polish: bool) -> None:
        """Take this design or its nearest optimum, if better. A worse one is descended from only with `polish`."""
        if polish or self._level_of(values) < self.level:
            for candidate in (values, self._polished(values)):
                if (level := self._level_of(candidate)) < self.level - 1e-7 * abs(level):
                    self.values, self.level = candidate, level
