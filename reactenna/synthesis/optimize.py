"""From a problem to its design: a search of the loads, and then each refinement in turn."""

from dataclasses import replace

import numpy as np

from reactenna.network.power import MOST_IMBALANCE, own_imbalance
from reactenna.synthesis.methods.registry import Optimizer
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.search.method import Method


def _designed(problem: Problem, method: Method, budget: Budget) -> Design:
    search = method.search(problem, budget) if problem.loads.ports else SearchResult(np.zeros(0), History())
    design = problem.design(search)
    for index, refinement in enumerate(problem.refinements):
        design = refinement.improve(problem, design, budget)
        if refinement.full_solutions:
            for earlier in problem.refinements[:index]:
                design = earlier.retune(problem, design, budget)
    return design


def optimize(problem: Problem, optimizer: Optimizer) -> Design:
    """The best design found whose power balances or, if there is none, one that has that as a shortfall.

    Few designs come near to breaking the balance, and it is costly as a limit. So it becomes one only for a second
    search, after the first has broken it.
    """
    method = optimizer.method_for(problem)
    design = _designed(problem, method, optimizer.budget)
    guarded = replace(problem, keeps_balance=True)
    if design.is_balanced or own_imbalance(problem.network) > MOST_IMBALANCE or method.objection(guarded):
        return design
    return _designed(guarded, method, optimizer.budget)
