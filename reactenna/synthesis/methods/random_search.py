"""The best of many random candidates, the baseline of Baniya, Rehman and Wallace (2011), section IV-A."""

from dataclasses import dataclass
from time import perf_counter

import numpy as np

from reactenna.synthesis.methods.sampling import Sampler
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.search.method import Method


@dataclass(frozen=True)
class RandomSettings:
    """These are the settings of random search.

    Attributes:
        candidates: The number of candidates at an effort of 1, which is the paper's.
        batch: So many are solved at once, which shares the overhead of NumPy's calls. The budget is checked in between.
    """

    candidates: int = 1000
    batch: int = 100


RANDOM = RandomSettings()


def search(problem: Problem, budget: Budget, settings: RandomSettings = RANDOM) -> SearchResult:
    """Draw candidates evenly over each load's range until the budget is spent, and return the fittest."""
    sampler = Sampler(problem)
    generator = budget.generator()
    history = History()
    start_time = perf_counter()

    best_genes = np.zeros(problem.model.load_count)
    best_cost = np.inf
    drawn = 0
    spent = 0.0
    while spent < 1:
        genes = generator.random((settings.batch, problem.model.load_count))
        costs = sampler.costs(genes)
        drawn += settings.batch
        if costs.min() < best_cost:
            best_genes = genes[costs.argmin()]
            best_cost = costs.min()
            history.record(drawn, problem.merit, sampler.powers(best_genes[None]))
        spent = budget.fraction_spent(start_time, drawn / (settings.candidates * budget.effort))
    return problem.result(sampler.values(best_genes), drawn, history.stopped(budget.when_spent))


METHOD = Method(search)
