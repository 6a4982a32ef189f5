"""The best of 1,000 random candidates (Baniya, Rehman and Wallace 2011, section IV-A)."""

from time import perf_counter

import numpy as np

from reactenna.synthesis.methods.sampling import Sampler
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.search.method import Method

_CANDIDATES, _AT_ONCE = 1000, 100


def search(problem: Problem, budget: Budget) -> SearchResult:
    sampler, generator, history, began = Sampler(problem), budget.generator(), History(), perf_counter()
    best, least, drawn = np.zeros(problem.model.load_count), np.inf, 0
    while not drawn or (
        perf_counter() - began < budget.seconds if budget.seconds else drawn < _CANDIDATES * budget.effort
    ):
        genes = generator.random((_AT_ONCE, len(best)))
        unfitness, drawn = sampler.unfitness(genes), drawn + _AT_ONCE
        if unfitness.min() < least:
            best, least = genes[unfitness.argmin()], unfitness.min()
            history.record(drawn, problem.merit, sampler.powers(best[None]))
    return problem.result(sampler.values(best), drawn, history.stopped(budget.when_spent))


METHOD = Method(search)
