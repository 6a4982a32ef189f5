"""What the two baseline methods share: candidates drawn at random, and the papers' fitness."""

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.problem.problem import Problem


class Sampler:
    """Genes lie in [0, 1). Each stands for a phase, a place in a load's range, or one of its choices."""

    def __init__(self, problem: Problem) -> None:
        self.problem, loads = problem, problem.loads
        self.choices = {
            index: choices
            for index, kind in enumerate(loads.kinds)
            if (choices := kind.choices(loads.band)) is not None
        }
        objective = problem.objective
        others = objective.having("mask").any() or objective.max_reflection
        self.separates = bool(objective.aim == "raise" and objective.having("null").any() and not others)

    def values(self, genes: FloatArray) -> FloatArray:
        if self.problem.loads.free_phases:
            return 2 * np.pi * genes
        values = self.problem.values(np.arccos(1 - 2 * genes))
        for index, choices in self.choices.items():
            values[..., index] = choices[(genes[..., index] * len(choices)).astype(int)]
        return values

    def powers(self, genes: FloatArray) -> FloatArray:
        return self.problem.powers_of(self.values(genes))

    def unfitness(self, genes: FloatArray) -> FloatArray:
        """Lower is fitter. For a beam with nulls it is the papers' measure alone: the worst null over the beam."""
        powers = self.powers(genes)
        if self.separates:
            return np.asarray((powers[:, :, 1:-1] / (powers[:, :, :1] + 1e-300)).max(axis=(1, 2, 3)))
        return self.problem.merit.score(powers)
