"""The way to a bound, for the command and for Python alike: find the final wires, bound them, and check the result."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.bands.checking import BandCheck, with_shortfalls
from reactenna.synthesis.bands.more_points import worst_miss_db
from reactenna.synthesis.bounds.checking import checked
from reactenna.synthesis.bounds.enumerated import enumerated_bound
from reactenna.synthesis.bounds.proof import prove
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.relaxed import relaxed_bound, with_balance_as_limit
from reactenna.synthesis.bounds.result import PROVEN_WITHIN_DB, Bound, geometry_of, is_closed
from reactenna.synthesis.bounds.scopes import scope_for_proof
from reactenna.synthesis.bounds.settings import BoundSettings
from reactenna.synthesis.bounds.statement import stated_bound, with_caveats
from reactenna.synthesis.bounds.tightest import tightest_bound
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.load_variables import Phases
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.rounding.allowance import MOST_LOST_DB
from reactenna.synthesis.rounding.design import rounded
from reactenna.synthesis.variables.loads import BuiltStubs


def certified_bound(problem: Problem, settings: BoundSettings, searched: Design | None = None) -> Bound:
    """Return what no design can beat, as worked out from the certificate and not as a solver reported it.

    Args:
        problem: The problem on the antenna as the study describes it.
        settings: Whether a proof is asked for, and how long it may take.
        searched: The search's design. The bound is for its positions and sizes, and a proof starts from it. It may be
            left out if there is no proof and the geometry does not vary.
    """
    geometry = geometry_of(searched) if searched else ()
    if searched and geometry:
        problem = _on_final_geometry(problem, searched)
    if settings.kind == "prove":
        assert searched is not None
        bound = proven_bound(problem, searched, settings.time_limit)
    else:
        bound = tightest_bound(problem)
    bound = checked(bound, problem)
    bound = with_caveats(bound, [refinement.caveat for refinement in problem.refinements])
    return replace(bound, geometry=geometry)


def _on_final_geometry(problem: Problem, design: Design) -> Problem:
    """Return the problem on the wires as the design has moved and sized them. Any stubs stay ideal lines."""
    assert problem.wires is not None
    return problem.on(design.without(BuiltStubs).applied_to(problem.wires).network())


def proven_bound(problem: Problem, searched: Design, seconds: float) -> Bound:
    """Return the bound of a proof that starts from the search's design and takes up to so many seconds.

    Its `design` is the best one known. This is the only place where a proof's design replaces that of the search, and
    it does so unless the search's is proven optimal itself.
    """
    if problem.loads.ports:
        bound = enumerated_bound(problem) or _bound_of_proof(problem, searched, seconds)
    else:
        bound = relaxed_bound(problem)
    if bound.design is None or is_closed(bound.gap_db(searched)):
        return replace(bound, design=searched)
    candidate = _finished(problem, bound, bound.design)
    if not _is_better(problem, bound, candidate, searched):
        return replace(bound, design=searched)
    return replace(bound, design=_continuing(problem, searched, candidate), improves_on_search=True)


def _is_better(problem: Problem, bound: Bound, candidate: Design, searched: Design) -> bool:
    """Tell whether a proof's finished design beats the search's.

    The study's own step may have cost it its lead, and it may miss a limit between a band's points.
    """
    if candidate.goal_met != searched.goal_met:
        return candidate.goal_met
    if not candidate.goal_met:
        check = BandCheck(problem)
        candidate_miss = worst_miss_db(problem, candidate, check.misses(candidate))
        return candidate_miss < worst_miss_db(problem, searched, check.misses(searched))
    candidate_gap = bound.gap_db(candidate)
    searched_gap = bound.gap_db(searched)
    return searched_gap is None or (candidate_gap is not None and candidate_gap < searched_gap)


def _finished(problem: Problem, bound: Bound, exact: Design) -> Design:
    """Return a proof's design as rounded, and as checked between a band's points. If it is optimal, it stays so."""
    gap = bound.gap_db(exact)
    most_lost_db = PROVEN_WITHIN_DB - abs(gap) if gap is not None and is_closed(gap) else MOST_LOST_DB
    design = rounded(problem, exact, most_lost_db)
    return with_shortfalls(design, BandCheck(problem).misses(design))


def _bound_of_proof(problem: Problem, searched: Design, seconds: float) -> Bound:
    """Return the bound from branching and lifting. It has a `design` only if they have found a better one."""
    start = _values_of(problem, searched)
    proof = prove(problem, Relaxation(problem, scope_for_proof(problem, start)), start, seconds)
    better = None if proof.values is start else problem.design(problem.result(proof.values, 0))
    # The balance of power is costly as a limit, so it becomes one only once the best design has broken it.
    guarded = None if (better or searched).is_balanced else with_balance_as_limit(problem)
    if guarded is not None:
        return _bound_of_proof(guarded, searched, seconds)
    method = "lifted relaxation" if proof.certificate.lift else "branch and bound"
    bound = stated_bound(problem, problem.scenarios[0], proof.lower_bound, method, proof.certificate)
    return replace(bound, design=better, nodes=proof.nodes)


def _values_of(problem: Problem, design: Design) -> FloatArray:
    """Return a design's settings (load,) or, where any reactance will do, the phases of its reflections."""
    if isinstance(problem.variables, Phases):
        return np.asarray(np.angle(design.reflection))
    return design.settings_of(problem.loads)


def _continuing(problem: Problem, searched: Design, better: Design) -> Design:
    """Return the better design with the search's history, to which it adds the last step."""
    last_step = problem.result(_values_of(problem, better), searched.evaluations, deepcopy(searched.history))
    return replace(better, history=last_step.history)
