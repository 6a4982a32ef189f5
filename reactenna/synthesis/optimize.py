"""From a problem to its design: a search of the loads, each refinement in turn, rounding, and a check of the bands."""

from dataclasses import replace
from functools import partial

import numpy as np

from reactenna.basics.progress import Keeper, keeper, keeping
from reactenna.synthesis.bands.more_points import held_between_points
from reactenna.synthesis.methods.registry import Optimizer
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.balance import can_keep_balance
from reactenna.synthesis.problem.circuit import Circuit
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.rounding.design import rounded_plain
from reactenna.synthesis.search.method import Method
from reactenna.synthesis.search.modes import for_modes
from reactenna.synthesis.variables.loads import BuiltStubs


def _refined(problem: Problem, method: Method, budget: Budget) -> Design:
    """Search the loads of a plain problem, and then let each refinement improve on the design."""
    search = method.search(problem, budget) if problem.loads.ports else SearchResult(np.zeros(0), History())
    design = problem.design(search)
    for index, refinement in enumerate(problem.refinements):
        design = refinement.improve(problem, design, budget)
        if refinement.full_solutions:
            # The network has changed under the earlier refinements.
            for earlier in problem.refinements[:index]:
                design = earlier.retune(problem, design, budget)
    return design


def _balanced(problem: Problem, method: Method, budget: Budget) -> Design:
    """Return the refined design, from a second search if the first has broken the balance of power.

    Few designs come near to breaking it, and it is costly as a limit, so it is none in the first search.
    """
    design = _refined(problem, method, budget)
    if design.is_balanced or design.stop_reason == "interrupted":
        return design
    guarded = replace(problem, keeps_balance=True)
    if not can_keep_balance(problem.network) or method.objection(guarded):
        return design
    return _refined(guarded, method, budget)


def _rank(circuit: Circuit, plain: Design) -> tuple[bool, float]:
    """Return what the designs of several circuits are compared by: the balance of power, and then the score."""
    built = AsBuilt.of(circuit.problem, plain)
    return not plain.is_balanced, float(built.problem.merit.score(built.powers)[0])


def _circuits_to_try(problem: Problem, start: Design | None) -> list[Circuit]:
    """Return a circuit for each arrangement of the matching networks, or only that of the `start` if it has one."""
    circuits = Circuit.choices(problem)
    return [circuit for circuit in circuits if start and circuit.has_parts_of(start)] or circuits


def _plain_problem(circuit: Circuit, start: Design | None) -> Problem:
    """Return the circuit's plain problem, which goes on from the `start` if that has the same parts and modes."""
    if start is None or not circuit.has_parts_of(start) or start.modes not in ((), circuit.original.modes):
        return circuit.problem
    resumed = replace(circuit.plain_design(start).without(BuiltStubs), before=None)
    return replace(circuit.problem, start=resumed.reflection, resumed=resumed)


def _keep_as_original(keep: Keeper, circuit: Circuit, plain: Design) -> None:
    keep(circuit.design(plain))


def _best_of_circuits(problem: Problem, start: Design | None, method: Method, budget: Budget) -> Design:
    """Search each arrangement of the matching networks in turn, and return the best design, rounded."""
    circuits = _circuits_to_try(problem, start)
    share = budget.share(1 / len(circuits), of_effort=1)
    keep = keeper()
    found = []
    for circuit in circuits:
        with keeping(partial(_keep_as_original, keep, circuit) if keep else None):
            plain = _balanced(_plain_problem(circuit, start), for_modes(circuit, method), share)
        found.append((circuit, plain))
        has_reached_target = plain.stop_reason == "target" and _rank(circuit, plain) <= (False, budget.enough)
        if has_reached_target or plain.stop_reason == "interrupted":
            break
    circuit, best = min(found, key=lambda entry: _rank(*entry)) if len(found) > 1 else found[0]
    return circuit.design(rounded_plain(circuit.problem, best, target=budget.enough))


def optimize(problem: Problem, optimizer: Optimizer, start: Design | None = None) -> Design:
    """Return the best design found, with round values. Whatever it misses is among its shortfalls.

    With a `start`, that design is only moved to the nearest optimum.
    """
    method = optimizer.method_for(problem)
    problem = method.prepared(problem, start)
    search = partial(_best_of_circuits, method=method, budget=optimizer.budget)
    return held_between_points(problem, search(problem, start), search, may_start_afresh=start is None)
