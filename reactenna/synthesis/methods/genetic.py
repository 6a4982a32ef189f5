"""The genetic algorithm of Baniya, Rehman and Wallace (2011), section IV-C."""

from time import perf_counter

import numpy as np

from reactenna.basics.progress import announce
from reactenna.synthesis.methods.sampling import Sampler
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.search.method import Method

_POPULATION, _ELITE, _GENERATIONS = 100, 10, 1000
_CROSSOVER = _MUTATION = 0.2


def search(problem: Problem, budget: Budget) -> SearchResult:
    sampler, generator, history, began = Sampler(problem), budget.generator(), History(), perf_counter()
    genes = generator.random((_POPULATION, problem.model.load_count))
    unfitness, shape = sampler.unfitness(genes), (_POPULATION - _ELITE, genes.shape[1])
    generations, generation = max(round(_GENERATIONS * budget.effort), 1), 0
    deep_enough = sampler.null_level or -np.inf
    while True:
        kept = np.argsort(unfitness, kind="stable")[:_ELITE]
        elite, evaluations = genes[kept], _POPULATION + generation * shape[0]
        spent = (perf_counter() - began) / budget.seconds if budget.seconds else generation / generations
        if spent >= 1 or unfitness[kept[0]] <= deep_enough:
            history.record(evaluations, problem.merit, sampler.powers(elite[:1]))
            return SearchResult(
                sampler.values(elite[0]), history.stopped(budget.when_spent if spent >= 1 else "target")
            )
        if generation % 25 == 0:
            history.record(evaluations, problem.merit, sampler.powers(elite[:1]))
            announce(spent)
        first, second = elite[generator.integers(_ELITE, size=(2, shape[0]))]
        crossing, mutating, fresh = generator.random((3, *shape))
        from_second = np.logical_xor.accumulate(crossing < _CROSSOVER, axis=1)
        children = np.where(mutating < _MUTATION, fresh, np.where(from_second, second, first))
        genes, unfitness = np.vstack([elite, children]), np.append(unfitness[kept], sampler.unfitness(children))
        generation += 1


METHOD = Method(search)
