"""What the genetic algorithm and random search share: candidates as genes, and the papers' measure of fitness."""

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.methods.needs import BEAM_GAIN_FLOOR, has_only_nulls, null_levels
from reactenna.synthesis.problem.problem import Problem


class Sampler:
    """A sampler evaluates candidates that are given as genes, shaped (candidate, load).

    Each gene lies in [0, 1), and stands for a phase, a place in a load's range, or one of its choices.

    Attributes:
        null_count: The number of nulls if the problem is the papers' own, a beam with no limit but nulls; otherwise 0.
        target_cost: The cost at which all those nulls are as deep as asked. With none it is -∞, and is never reached.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        levels = null_levels(problem) if has_only_nulls(problem) else []
        self.null_count = len(levels)
        self.target_cost = min(levels, default=-np.inf)

    def values(self, genes: FloatArray) -> FloatArray:
        """Return the phases or the settings that these genes stand for, in the same shape."""
        variables = self.problem.variables
        return variables.values(variables.angles_for(genes))

    def powers(self, genes: FloatArray) -> FloatArray:
        """Return the layout's powers, shaped (candidate, frequency, power, drive)."""
        return self.problem.powers_of(self.values(genes))

    def costs(self, genes: FloatArray) -> FloatArray:
        """Return each candidate's cost, shaped (candidate,). Lower is fitter.

        For a beam with nulls it is the papers' measure alone: the gain in the worst null over that of the beam, as a
        power ratio. For any other problem it is `Merit.score`.
        """
        powers = self.powers(genes)
        if not self.null_count:
            return self.problem.merit.score(powers)
        beam_gain = powers[:, :, :1]
        null_gains = powers[:, :, 1 : 1 + self.null_count]
        return np.asarray((null_gains / (beam_gain + BEAM_GAIN_FLOOR)).max(axis=(1, 2, 3)))
