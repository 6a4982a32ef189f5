"""The tightest bound that a problem's size allows, the proof of an optimum, and the check of either."""

from contextlib import nullcontext
from copy import deepcopy
from dataclasses import replace
from typing import Literal

import numpy as np

from reactenna.basics.arrays import FloatArray, decibels
from reactenna.basics.progress import announce, listening
from reactenna.network.multiport import impedance_of
from reactenna.synthesis.bounds.all_driven import all_driven_gain, most_strength
from reactenna.synthesis.bounds.applicability import bounded_scenarios, without_matching
from reactenna.synthesis.bounds.branching import Tree
from reactenna.synthesis.bounds.enumerated import enumerated_bound
from reactenna.synthesis.bounds.forms import certified_value
from reactenna.synthesis.bounds.lifting import lifted_value
from reactenna.synthesis.bounds.load_ranges import ANY_PASSIVE
from reactenna.synthesis.bounds.proof import prove
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.result import (
    NO_COST,
    Bound,
    Certificate,
    Leaf,
    in_users_units,
    is_closed,
    whole_circles,
)
from reactenna.synthesis.bounds.scopes import cheap_band_scope, forms_in, load_ranges, scope_for_proof, scopes_of
from reactenna.synthesis.bounds.solving import solve_relaxation
from reactenna.synthesis.bounds.tiling import is_a_tiling, lies_within
from reactenna.synthesis.bounds.wording import THESE_LOADS, loads_in_words, problem_in_words
from reactenna.synthesis.problem.balance import can_keep_balance
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.excitations import EachFeed
from reactenna.synthesis.problem.load_variables import Phases
from reactenna.synthesis.problem.probes import Accepted
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.requirements import Fit
from reactenna.synthesis.problem.scenario import Scenario

# A bound is narrowed to the designs that balance only if that tightens it by this share.
_WORTH_SAYING = 0.002
# Unasked, a band gets so many nodes, within so many nominal seconds.
_BAND_NODES, _BAND_WORK = 64, 1.2
# With a misfit under this, a relaxed solution is nearly a design, and branching would gain nothing.
_EXACT_RELAXATION = 1e-3


def _least_resistance(problem: Problem) -> float:
    """In ohms: what every load has in series, whatever its choice. 0 if any can be tuned."""
    band, kinds = problem.loads.band, [kind for kind, _ in problem.loads.groups()]
    if not kinds or any(kind.choices(band) is None for kind in kinds):
        return 0.0
    reflections = np.concatenate([kind.reflection(kind.samples(band), band) for kind in kinds], axis=None)
    return float(impedance_of(reflections, band.reference_impedance).real.min())


def _all_driven_value(problem: Problem, scenario: Scenario) -> float:
    """What the all-driven gain alone proves, as the relaxation counts it."""
    aim, best, network = scenario.aims[0], -np.inf, problem.network
    if network.wave and (resistance := _least_resistance(problem)) > 0:
        # Without it, cells under half a wavelength apart have modes that take no power, and so no limit.
        network = network.seen_through(resistance, network.reference_impedance)
    for frequency in scenario.indices_in(problem.network.frequencies).tolist():
        most = most_strength(network, scenario.beam, frequency)
        if most is not None and aim.probe == scenario.gain.probe and not scenario.looks_all_round:
            best = max(best, (aim.targets - most).max() if isinstance(aim, Fit) else -most.min() if aim.side < 0 else 0)
    return float(best)


def _all_driven_dbi(problem: Problem, scenario: Scenario, null_level: float | None) -> float | None:
    frequencies = scenario.indices_in(problem.network.frequencies).tolist()
    gain = min(all_driven_gain(problem.network, scenario, frequency, null_level) for frequency in frequencies)
    return float(decibels(gain)) if np.isfinite(gain) and not scenario.looks_all_round else None


def _shown(problem: Problem, index: int, value: float) -> tuple[float | None, bool]:
    scenario = problem.scenarios[index]
    return in_users_units(value, scenario.aims[0].side, has_limits=bool(scenario.limits))


def _loads_bounded(problem: Problem, scenario: Scenario, certificate: Certificate | None) -> str:
    if certificate is None:
        return loads_in_words(scenario, [ANY_PASSIVE] * len(problem.loads.ports))
    # A part's whole range at one frequency may say next to nothing, while its ties over a band and its branches do.
    if certificate.scope.higher or (len(certificate.leaves) > 1 and not isinstance(problem.variables, Phases)):
        return THESE_LOADS
    return loads_in_words(scenario, load_ranges(problem, certificate.scope.frequency))


def _bound(problem: Problem, index: int, value: float, method: str, certificate: Certificate | None) -> Bound:
    scenario, scope = problem.scenarios[index], certificate.scope if certificate else None
    loads, (shown, impossible) = _loads_bounded(problem, scenario, certificate), _shown(problem, index, value)
    words = problem_in_words(problem, scenario, scope, loads)
    bound = Bound(shown, "cost", method, words, loads, impossible, certificate=certificate)
    if scenario.aims[0].side > 0:
        return bound
    if problem.network.wave:
        return replace(bound, unit="dBsm")
    null_levels = [limit.level for limit in scenario.limits if limit.role == "null"]
    return replace(
        bound,
        unit="dBi",
        all_driven_dbi=_all_driven_dbi(problem, scenario, None),
        all_driven_nulls_dbi=_all_driven_dbi(problem, scenario, max(null_levels)) if null_levels else None,
    )


def _best_relaxation(problem: Problem) -> tuple[float, Certificate | None]:
    scopes = [scope for index in bounded_scenarios(problem) for scope in scopes_of(problem, index)]
    best, certificate, circles = -np.inf, None, whole_circles(len(problem.loads.ports))
    for number, scope in enumerate(scopes):
        announce(number / len(scopes))
        with listening(None) if len(scopes) > 1 else nullcontext():
            solved = solve_relaxation(forms_in(problem, scope), problem.scenarios[scope.scenario].aims[0].side)
        if solved.value > best:
            best, certificate = solved.value, Certificate(scope, [Leaf(circles, circles, solved.multipliers)])
    return best, certificate


def _over_band(problem: Problem, value: float, certificate: Certificate) -> tuple[float, Certificate]:
    """The same scenario at several frequencies at once, with a little branching, if that is tighter."""
    part = replace(problem, keeps_balance=certificate.scope.keeps_balance)
    scope = cheap_band_scope(part, certificate.scope.scenario)
    if scope is None or _shown(problem, scope.scenario, value)[1]:
        return value, certificate
    tree = Tree(Relaxation(part, scope), tolerance=1e-3)
    while tree.count < _BAND_NODES and tree.work < _BAND_WORK and tree.weakest.halves:
        if tree.weakest.misfit < _EXACT_RELAXATION or _shown(problem, scope.scenario, tree.weakest.value)[1]:
            break
        announce(tree.work / _BAND_WORK)
        tree.split(NO_COST)
    return (tree.weakest.value, Certificate(scope, tree.leaves)) if tree.weakest.value > value else (value, certificate)


def _with_balance_kept(problem: Problem) -> Problem | None:
    """The problem of the designs whose power balances, if that can be asked of this model."""
    is_new = not problem.keeps_balance and can_keep_balance(problem.network)
    return replace(problem, keeps_balance=True) if is_new else None


def relaxed_bound(problem: Problem) -> Bound:
    """The least of the scenarios' own bounds."""
    if problem.matching:
        bound, more = relaxed_bound(without_matching(problem)), " No matching network gives more than that."
        return replace(bound, problem=bound.problem + more, loads=f"{bound.loads} and any matching")
    value, certificate = _best_relaxation(problem)
    # A ratio to the accepted power can feed on the model's rounding, until the balance of power is a limit.
    may_feed = certificate is None or isinstance(problem.scenarios[0].aims[0].probe.reference, Accepted)
    if may_feed and scopes_of(problem) and (guarded := _with_balance_kept(problem)):
        balanced = _best_relaxation(guarded)
        if certificate is None or balanced[0] > value + _WORTH_SAYING * abs(value):
            value, certificate = balanced
    if certificate is not None:
        value, certificate = _over_band(problem, value, certificate)
        return _bound(problem, certificate.scope.scenario, value, "relaxation", certificate)
    value, index = max((_all_driven_value(problem, problem.scenarios[own]), own) for own in bounded_scenarios(problem))
    return _bound(problem, index, value, "passivity" if problem.network.wave else "all ports driven", None)


def values_of(problem: Problem, design: Design) -> FloatArray:
    """Its settings or, where any reactance will do, its phases."""
    return (
        np.asarray(np.angle(design.reflection))
        if isinstance(problem.variables, Phases)
        else design.settings_of(problem.loads)
    )


def proven_bound(problem: Problem, design: Design, seconds: float) -> Bound:
    """The bound of a proof that starts from `design`, with the best design that it knows of."""
    if not problem.loads.ports:
        return replace(relaxed_bound(problem), design=design)
    if exact := enumerated_bound(problem):
        is_better = exact.design is not None and not is_closed(exact.gap_db(design))
        return replace(exact, design=exact.design if is_better else design)
    values = values_of(problem, design)
    proof = prove(problem, Relaxation(problem, scope_for_proof(problem, values)), values, seconds)
    best = design if proof.values is values else improved_design(problem, design, proof.values)
    if not best.is_balanced and (guarded := _with_balance_kept(problem)):
        return proven_bound(guarded, design, seconds)
    method = "lifted relaxation" if proof.certificate.lift else "branch and bound"
    return replace(_bound(problem, 0, proof.value, method, proof.certificate), design=best, nodes=proof.nodes)


def improved_design(problem: Problem, searched: Design, values: FloatArray) -> Design:
    """The design with the values that a proof has found, and with the history of the search before it."""
    evaluations = max(searched.history.evaluations, default=0)
    return problem.design(problem.result(values, evaluations, deepcopy(searched.history)))


def with_caveats(bound: Bound, problem: Problem, positions: Literal["starting", "final"]) -> Bound:
    """The bound with what it leaves out of the problem's refinements. It is for the elements at these `positions`."""
    for caveat in filter(None, (refinement.caveat for refinement in problem.refinements)):
        bound = replace(
            bound,
            problem=f"{bound.problem} {caveat.sentence.format(positions=positions)}",
            loads=caveat.loads.format(loads=bound.loads),
            impossible=bound.impossible and caveat.can_prove_impossible,
        )
    return bound


def checked_value(problem: Problem, certificate: Certificate) -> float | None:
    """The bound that a certificate proves, worked out anew from the problem and the dual points alone."""
    scope, problem = certificate.scope, without_matching(problem)
    if scope.scenario not in bounded_scenarios(problem) or not set(scope.frequencies) <= set(
        problem.scenarios[scope.scenario].indices_in(problem.network.frequencies).tolist()
    ):
        return None
    if not isinstance(problem.scenarios[scope.scenario].excitation, EachFeed):
        value = certified_value(forms_in(problem, scope), certificate.leaves[0].multipliers)
        return _shown(problem, scope.scenario, value)[0]
    relaxation, values = Relaxation(problem, scope), []
    arcs = np.array([leaf.arcs for leaf in certificate.leaves])
    if arcs.shape[1:] != (len(relaxation.domains), 2) or not is_a_tiling(arcs):
        return None
    for leaf in certificate.leaves:
        if not lies_within(leaf.arcs, leaf.dual_arcs):
            return None
        forms = relaxation.forms(leaf.dual_arcs)
        multipliers = np.append(leaf.multipliers, np.zeros(len(forms.roles)))[: len(forms.roles)]
        values.append(certified_value(forms, multipliers))
    lifted = lifted_value(relaxation.forms(), certificate.lift) if certificate.lift else -np.inf
    return _shown(problem, scope.scenario, max(min(values), lifted))[0]
