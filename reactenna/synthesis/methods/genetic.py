"""The genetic algorithm of Baniya, Rehman and Wallace (2011), section IV-C."""

from dataclasses import dataclass
from itertools import count
from time import perf_counter

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.progress import announce
from reactenna.synthesis.methods.sampling import Sampler
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.search.method import Method


@dataclass(frozen=True)
class GeneticSettings:
    """These are the settings of the genetic algorithm. All but `record_every` are the paper's.

    Attributes:
        population: The number of candidates in a generation.
        elite: So many of the fittest go on unchanged, and are the parents of all the others.
        generations: The number of generations at an effort of 1.
        crossover: A child copies its genes from one parent, and at each gene has this chance of turning to the other.
        mutation: The chance that a child's gene is then drawn anew.
        record_every: The history gets a record after so many generations, since a record takes a solution of its own.
    """

    population: int = 100
    elite: int = 10
    generations: int = 1000
    crossover: float = 0.2
    mutation: float = 0.2
    record_every: int = 25


GENETIC = GeneticSettings()


def bred(elite: FloatArray, generator: np.random.Generator, settings: GeneticSettings = GENETIC) -> FloatArray:
    """Return the genes (child, load) of the children that fill a population up, from those of its elite."""
    child_count = settings.population - settings.elite
    first_parents, second_parents = elite[generator.integers(settings.elite, size=(2, child_count))]
    crossover_draws, mutation_draws, new_genes = generator.random((3, child_count, elite.shape[1]))
    # After an odd number of crossovers, a child is copying from its second parent.
    is_from_second = np.logical_xor.accumulate(crossover_draws < settings.crossover, axis=1)
    inherited = np.where(is_from_second, second_parents, first_parents)
    return np.asarray(np.where(mutation_draws < settings.mutation, new_genes, inherited))


def search(problem: Problem, budget: Budget, settings: GeneticSettings = GENETIC) -> SearchResult:
    """Breed designs until the budget is spent or, for a beam with nulls, until the nulls are as deep as asked."""
    sampler = Sampler(problem)
    generator = budget.generator()
    history = History()
    start_time = perf_counter()
    generations = max(round(settings.generations * budget.effort), 1)

    genes = generator.random((settings.population, problem.model.load_count))
    costs = sampler.costs(genes)
    for generation in count():
        fittest = np.argsort(costs, kind="stable")[: settings.elite]
        elite = genes[fittest]
        elite_costs = costs[fittest]
        evaluations = settings.population + generation * (settings.population - settings.elite)
        spent = budget.fraction_spent(start_time, generation / generations)
        if spent >= 1 or elite_costs[0] <= sampler.target_cost:
            break
        if generation % settings.record_every == 0:
            history.record(evaluations, problem.merit, sampler.powers(elite[:1]))
            announce(spent)
        children = bred(elite, generator, settings)
        genes = np.vstack([elite, children])
        costs = np.append(elite_costs, sampler.costs(children))

    history.record(evaluations, problem.merit, sampler.powers(elite[:1]))
    return SearchResult(sampler.values(elite[0]), history.stopped(budget.when_spent if spent >= 1 else "target"))


METHOD = Method(search)
