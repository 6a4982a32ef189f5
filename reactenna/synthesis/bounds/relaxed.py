"""The bound from semidefinite relaxation: the best of the parts of a problem that are small enough to relax."""

from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.progress import announce, listening
from reactenna.synthesis.bounds.applicability import bounded_scenarios, stand_in_for
from reactenna.synthesis.bounds.branching import Tree
from reactenna.synthesis.bounds.certificate import Certificate, Leaf, whole_circles
from reactenna.synthesis.bounds.passivity import passive_limit
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.result import Bound, infeasible_level
from reactenna.synthesis.bounds.scopes import cheap_band_scope, forms_in, scopes_of
from reactenna.synthesis.bounds.solving import solve_relaxation
from reactenna.synthesis.bounds.statement import stated_bound, value_and_impossibility, with_caveats
from reactenna.synthesis.bounds.thresholds import BRANCHING, InteriorPointSettings
from reactenna.synthesis.problem.balance import can_keep_balance
from reactenna.synthesis.problem.probes import Accepted
from reactenna.synthesis.problem.problem import Problem

# A bound for the designs that balance says less than one for all. It is taken only if it is tighter by this share.
_LEAST_GAIN_FROM_BALANCE = 0.002


@dataclass(frozen=True)
class _Certified:
    """A lower bound on the objective, and the certificate that proves it."""

    lower_bound: float
    certificate: Certificate


def relaxed_bound(problem: Problem) -> Bound:
    """Return the tightest of the bounds of the problem's scenarios, each of them taken alone."""
    stand_in = stand_in_for(problem)
    problem = stand_in.problem
    best = _best_relaxation(problem)
    best = _within_power_balance(problem, best)
    if best is None:
        bound = _passivity_bound(problem)
    else:
        best = _over_band(problem, best)
        scenario = problem.scenarios[best.certificate.scope.scenario]
        bound = stated_bound(problem, scenario, best.lower_bound, "relaxation", best.certificate)
    return with_caveats(bound, stand_in.caveats)


def with_balance_as_limit(problem: Problem) -> Problem | None:
    """Return the problem of the designs whose power balances. It is None if that is no news, or cannot be asked."""
    if problem.keeps_balance or not can_keep_balance(problem.network):
        return None
    return replace(problem, keeps_balance=True)


def _best_relaxation(problem: Problem) -> _Certified | None:
    """Relax every scope of every bounded scenario, and return the tightest result, if any is certified."""
    scopes = [scope for index in bounded_scenarios(problem) for scope in scopes_of(problem, index)]
    circles = whole_circles(len(problem.loads.ports))
    results = []
    for done, scope in enumerate(scopes):
        announce(done / len(scopes))
        sign = problem.scenarios[scope.scenario].aims[0].side
        # Progress is counted in scopes or, if there is only one, by the solver.
        with listening(None) if len(scopes) > 1 else nullcontext():
            solution = solve_relaxation(forms_in(problem, scope), sign)
        if solution.value > -np.inf:
            leaf = Leaf(circles, circles, solution.multipliers)
            results.append(_Certified(solution.value, Certificate(scope, [leaf])))
    return max(results, key=lambda result: result.lower_bound, default=None)


def _within_power_balance(problem: Problem, best: _Certified | None) -> _Certified | None:
    """Relax again with the balance of power as a limit, where the first bound may rest on the model's rounding.

    A ratio to the accepted power grows without limit if the model lets some excitation radiate and accept nothing.
    """
    is_over_accepted_power = isinstance(problem.scenarios[0].aims[0].probe.reference, Accepted)
    if best is not None and not is_over_accepted_power:
        return best
    guarded = with_balance_as_limit(problem) if scopes_of(problem) else None
    balanced = _best_relaxation(guarded) if guarded else None
    if best is None or balanced is None:
        return best or balanced
    worthwhile = best.lower_bound + _LEAST_GAIN_FROM_BALANCE * abs(best.lower_bound)
    return balanced if balanced.lower_bound > worthwhile else best


def _over_band(problem: Problem, best: _Certified) -> _Certified:
    """Relax the same scenario at several frequencies at once, with a little branching, and keep the tighter bound."""
    index = best.certificate.scope.scenario
    scenario = problem.scenarios[index]

    def shows_impossible(lower_bound: float) -> bool:
        return value_and_impossibility(scenario, lower_bound)[1]

    problem = replace(problem, keeps_balance=best.certificate.scope.keeps_balance)
    scope = cheap_band_scope(problem, index)
    if scope is None or shows_impossible(best.lower_bound):
        return best
    tree = Tree(Relaxation(problem, scope), InteriorPointSettings(tolerance=BRANCHING.unasked_tolerance))
    while tree.node_count < BRANCHING.unasked_nodes and tree.work < BRANCHING.unasked_work:
        weakest = tree.weakest
        if not weakest.halves or weakest.misfit < BRANCHING.exact_misfit or shows_impossible(weakest.lower_bound):
            break
        announce(tree.work / BRANCHING.unasked_work)
        tree.branch(cutoff=infeasible_level(scenario.aims[0].side))
    if tree.weakest.lower_bound > best.lower_bound:
        return _Certified(tree.weakest.lower_bound, Certificate(scope, tree.leaves))
    return best


def _passivity_bound(problem: Problem) -> Bound:
    """Return the bound that any passive loads keep, for a problem that no relaxation has bounded."""
    limit = passive_limit(problem.network).with_loss_of(problem.loads)
    lower_bound, index = max(
        (limit.lower_bound(problem.scenarios[index]), index) for index in bounded_scenarios(problem)
    )
    return stated_bound(problem, problem.scenarios[index], lower_bound, limit.method, None)
