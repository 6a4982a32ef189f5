"""From a problem to its design: a search of the loads, and then each refinement in turn."""

from dataclasses import replace

import numpy as np

from reactenna.basics.progress import keeper, keeping
from reactenna.synthesis.methods.registry import Optimizer
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.balance import can_keep_balance
from reactenna.synthesis.problem.circuit import Circuit
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.search.method import Method
from reactenna.synthesis.search.modes import for_modes
from reactenna.synthesis.variables.loads import BuiltStubs


def _designed(problem: Problem, method: Method, budget: Budget) -> Design:
    search = method.search(problem, budget) if problem.loads.ports else SearchResult(np.zeros(0), History())
    design = problem.design(search)
    for index, refinement in enumerate(problem.refinements):
        design = refinement.improve(problem, design, budget)
        if refinement.full_solutions:
            for earlier in problem.refinements[:index]:
                design = earlier.retune(problem, design, budget)
    return design


def _balanced(problem: Problem, method: Method, budget: Budget) -> Design:
    """Few designs come near to breaking the balance of power, and it is costly as a limit. So it becomes one only for
    a second search, after the first has broken it."""
    design = _designed(problem, method, budget)
    guarded = replace(problem, keeps_balance=True)
    if (
        design.is_balanced
        or design.stop_reason == "interrupted"
        or not can_keep_balance(problem.network)
        or method.objection(guarded)
    ):
        return design
    return _designed(guarded, method, budget)


def _rank(circuit: Circuit, plain: Design) -> tuple[bool, float]:
    built = AsBuilt.of(circuit.problem, plain)
    return not plain.is_balanced, float(
        built.problem.merit.score(built.problem.model.powers(built.reflection[None]))[0]
    )


def optimize(problem: Problem, optimizer: Optimizer, start: Design | None = None) -> Design:
    """The best design found whose power balances or, if there is none, one that has that as a shortfall.

    With a `start`, that design is only moved to the nearest optimum.
    """
    method = optimizer.method_for(problem)
    circuits = Circuit.choices(problem := method.prepared(problem, start))
    circuits = [circuit for circuit in circuits if start and circuit.topologies == start.topologies] or circuits
    budget, found, keep = optimizer.budget.share(1 / len(circuits), of_effort=1), [], keeper()
    for circuit in circuits:
        plain = circuit.problem
        if start and circuit.topologies == start.topologies and start.modes in ((), problem.modes):
            resumed = circuit.plain_design(start)
            plain = replace(plain, start=resumed.reflection, resumed=replace(resumed.without(BuiltStubs), before=None))
        with keeping(keep and (lambda design, circuit=circuit: keep(circuit.design(design)))):  # type: ignore[misc]
            found.append((circuit, _balanced(plain, for_modes(circuit, method), budget)))
        reason = found[-1][1].stop_reason
        if reason == "interrupted" or (reason == "target" and _rank(*found[-1]) <= (False, budget.enough)):
            break
    circuit, best = min(found, key=lambda entry: _rank(*entry)) if len(found) > 1 else found[0]
    return circuit.design(best)
