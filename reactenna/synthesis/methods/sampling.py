"""What the two baseline methods share: candidates drawn at random, and the papers' fitness."""

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.methods.needs import has_only_nulls, null_levels
from reactenna.synthesis.problem.problem import Problem


class Sampler:
    """Genes lie in [0, 1). Each stands for a phase, a place in a load's range, or one of its choices.

    `null_level` is the nulls' ceiling if the problem is the papers' own, a beam with nulls; else None.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.nulls = problem, null_levels(problem) if has_only_nulls(problem) else []
        self.null_level = min(self.nulls, default=None)

    def values(self, genes: FloatArray) -> FloatArray:
        return self.problem.variables.values(self.problem.variables.angles_for(genes))

    def powers(self, genes: FloatArray) -> FloatArray:
        return self.problem.powers_of(self.values(genes))

    def unfitness(self, genes: FloatArray) -> FloatArray:
        """Lower is fitter. For a beam with nulls it is the papers' measure alone: the worst null over the beam."""
        powers = self.powers(genes)
        if not self.nulls:
            return self.problem.merit.score(powers)
        return np.asarray((powers[:, :, 1 : 1 + len(self.nulls)] / (powers[:, :, :1] + 1e-300)).max(axis=(1, 2, 3)))
