"""The check of a certificate. It builds the relaxation anew from the problem, and takes no solver's word."""

from dataclasses import replace

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.bounds.applicability import bounded_scenarios, stand_in_for
from reactenna.synthesis.bounds.certificate import Certificate
from reactenna.synthesis.bounds.excitations import excitation_forms
from reactenna.synthesis.bounds.forms import Forms, certified_value
from reactenna.synthesis.bounds.lifting import lifted_value
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.result import Bound
from reactenna.synthesis.bounds.settings import Scope
from reactenna.synthesis.bounds.statement import value_and_impossibility
from reactenna.synthesis.bounds.tiling import is_a_tiling, lies_within
from reactenna.synthesis.problem.excitations import EachFeed
from reactenna.synthesis.problem.problem import Problem


def checked(bound: Bound, problem: Problem) -> Bound:
    """Return the bound with what its certificate proves in place of what its solver claimed.

    That goes for the claim that a goal is impossible too. A bound without a certificate comes from a closed form or
    from trying every design, and is returned as it is.
    """
    if bound.certificate is None:
        return bound
    value, impossible = _what_is_proven(problem, bound.certificate)
    return replace(bound, value=value, impossible=impossible)


def checked_value(problem: Problem, certificate: Certificate) -> float | None:
    """Return the bound that a certificate proves, in dBi, in dBsm or as a cost. None stands for no figure."""
    return _what_is_proven(problem, certificate)[0]


def _what_is_proven(problem: Problem, certificate: Certificate) -> tuple[float | None, bool]:
    """Return a `Bound`'s `value` and `impossible`, from the problem and the dual points alone."""
    problem = stand_in_for(problem).problem
    scope = certificate.scope
    if not certificate.leaves or not _is_part_of(problem, scope):
        return None, False
    scenario = problem.scenarios[scope.scenario]
    if isinstance(scenario.excitation, EachFeed):
        lower_bound = _lower_bound_over_loads(Relaxation(problem, scope), certificate)
    else:
        lower_bound = _dual_bound(excitation_forms(problem, scope), certificate.leaves[0].multipliers)
    return value_and_impossibility(scenario, lower_bound)


def _is_part_of(problem: Problem, scope: Scope) -> bool:
    """Return whether the scope asks nothing that the problem does not ask, so that its bound holds for the problem."""
    if scope.scenario not in bounded_scenarios(problem):
        return False
    band = problem.scenarios[scope.scenario].indices_in(problem.network.frequencies).tolist()
    has_real_feeds = bool(scope.feeds) and set(scope.feeds) <= set(range(problem.feed_count))
    return has_real_feeds and set(scope.frequencies) <= set(band)


def _lower_bound_over_loads(relaxation: Relaxation, certificate: Certificate) -> float:
    """Return the bound of the weakest leaf or, if that is tighter, of the lift. It is -inf if the leaves are wrong."""
    leaves = certificate.leaves
    arcs = np.array([leaf.arcs for leaf in leaves])
    if arcs.shape[1:] != (len(relaxation.domains), 2) or not is_a_tiling(arcs):
        return -np.inf
    if not all(lies_within(leaf.arcs, leaf.dual_arcs) for leaf in leaves):
        return -np.inf
    weakest = min(_dual_bound(relaxation.forms(leaf.dual_arcs), leaf.multipliers) for leaf in leaves)
    if certificate.lift is None:
        return weakest
    return max(weakest, lifted_value(relaxation.forms(), certificate.lift))


def _dual_bound(forms: Forms, multipliers: FloatArray) -> float:
    """Return the lower bound that the multipliers prove, once there is exactly one for each form.

    A stored leaf is padded with zeros to the length of the longest, and an older one lacks the forms that come last.
    """
    count = len(forms.roles)
    return certified_value(forms, np.append(multipliers, np.zeros(count))[:count])
