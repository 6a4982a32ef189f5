"""The tightest bound that a problem's size allows, the proof of an optimum, and the check of either."""

from contextlib import nullcontext
from copy import deepcopy
from dataclasses import replace
from typing import Literal

import numpy as np

from reactenna.basics.arrays import FloatArray, decibels, evenly_spread
from reactenna.basics.progress import announce, listening
from reactenna.network.multiport import impedance_of
from reactenna.synthesis.bounds.all_driven import all_driven_gain, most_strength
from reactenna.synthesis.bounds.applicability import bounded_scenarios, without_matching
from reactenna.synthesis.bounds.excitations import excitation_forms
from reactenna.synthesis.bounds.forms import Forms, certified_value
from reactenna.synthesis.bounds.load_ranges import ANY_PASSIVE, ANY_REACTANCE, LoadRange, arc, range_of
from reactenna.synthesis.bounds.proof import prove
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.result import Bound, Certificate, Leaf, in_users_units, whole_circles
from reactenna.synthesis.bounds.settings import MOST_UNKNOWNS, Scope, directions_kept, joint_ties
from reactenna.synthesis.bounds.solving import solve_relaxation
from reactenna.synthesis.bounds.tiling import is_a_tiling, lies_within
from reactenna.synthesis.bounds.wording import loads_in_words, problem_in_words
from reactenna.synthesis.problem.balance import can_keep_balance
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.excitations import EachFeed
from reactenna.synthesis.problem.load_variables import Phases
from reactenna.synthesis.problem.probes import Accepted
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.requirements import Fit
from reactenna.synthesis.problem.scenario import Scenario

_MOST_PARTS = 6
_MOST_LOBES = 800
# A bound is narrowed to the designs that balance only if that tightens it by this share.
_WORTH_SAYING = 0.002
# Up to this many unknowns in all, a band's edges are relaxed as well as its middle.
_MOST_UNKNOWNS_FOR_EDGES = 150


def _load_ranges(problem: Problem, frequency: int) -> list[LoadRange]:
    if isinstance(problem.variables, Phases):
        return [ANY_REACTANCE] * len(problem.loads.ports)
    band = problem.loads.band.at(float(problem.network.frequencies[frequency]))
    by_kind = {kind: range_of(kind, band) for kind, _ in problem.loads.groups()}
    return [by_kind[kind] for kind in problem.loads.kinds]


def scopes_of(problem: Problem, index: int = 0) -> list[Scope]:
    """The parts to relax of the scenario with this index, each of which gives a bound; none if all are too large."""
    scenario, feeds, loads = problem.scenarios[index], problem.feed_count, len(problem.loads.ports)
    count, middle = len(scenario.directions), scenario.middle_in(problem.network.frequencies)
    whole = Scope(
        middle, tuple(range(feeds)), evenly_spread(count, _MOST_LOBES), "every pair", index, problem.keeps_balance
    )
    if not isinstance(scenario.excitation, EachFeed):
        # Weights and loads together have no relaxation.
        return [] if loads or feeds > MOST_UNKNOWNS else [whole]
    if loads > MOST_UNKNOWNS:
        return []
    directions = evenly_spread(count, directions_kept(feeds, count))
    can_tie = all(part.lossless for part in _load_ranges(problem, middle)) and not scenario.aims[0].probe.reference
    ties = joint_ties(feeds, loads, len(directions)) if can_tie else None
    groups = [whole.feeds] if ties else [(feed,) for feed in evenly_spread(feeds, _MOST_PARTS).tolist()]
    frequencies = {middle}
    if len(groups) * len(groups[0]) * loads <= _MOST_UNKNOWNS_FOR_EDGES:
        frequencies |= set(scenario.indices_in(problem.network.frequencies)[[0, -1]].tolist())
    return [
        replace(whole, frequency=frequency, feeds=group, directions=directions, ties=ties or "every pair")
        for frequency in sorted(frequencies)
        for group in groups
    ]


def _forms(problem: Problem, scope: Scope) -> Forms:
    if isinstance(problem.scenarios[scope.scenario].excitation, EachFeed):
        return Relaxation(problem, scope).forms(_load_ranges(problem, scope.frequency))
    return excitation_forms(problem, scope)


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


def _bound(problem: Problem, index: int, value: float, method: str, certificate: Certificate | None) -> Bound:
    scenario, scope = problem.scenarios[index], certificate.scope if certificate else None
    ranges = _load_ranges(problem, scope.frequency) if scope else [ANY_PASSIVE] * len(problem.loads.ports)
    loads, (shown, impossible) = loads_in_words(scenario, ranges), _shown(problem, index, value)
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
            solved = solve_relaxation(_forms(problem, scope), problem.scenarios[scope.scenario].aims[0].side)
        if solved.value > best:
            best, certificate = solved.value, Certificate(scope, [Leaf(circles, circles, solved.multipliers)])
    return best, certificate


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
        return _bound(problem, certificate.scope.scenario, value, "relaxation", certificate)
    value, index = max((_all_driven_value(problem, problem.scenarios[own]), own) for own in bounded_scenarios(problem))
    return _bound(problem, index, value, "passivity" if problem.network.wave else "all ports driven", None)


def proven_bound(problem: Problem, design: Design, seconds: float) -> Bound:
    """The bound of a branch and bound that starts from `design`, with the best design that it knows of."""
    if not problem.loads.ports:
        return replace(relaxed_bound(problem), design=design)
    scope, phases = scopes_of(problem)[0], np.angle(design.reflection)
    proof = prove(problem, Relaxation(problem, scope), phases, seconds)
    best = design if proof.phases is phases else improved_design(problem, design, proof.phases)
    if not best.is_balanced and (guarded := _with_balance_kept(problem)):
        return proven_bound(guarded, design, seconds)
    bound = _bound(problem, 0, proof.value, "branch and bound", Certificate(scope, proof.leaves))
    return replace(bound, design=best, nodes=proof.nodes)


def improved_design(problem: Problem, searched: Design, phases: FloatArray) -> Design:
    """The design with the phases that a proof has found, and with the history of the search before it."""
    evaluations = max(searched.history.evaluations, default=0)
    return problem.design(problem.result(phases, evaluations, deepcopy(searched.history)))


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
    if not isinstance(problem.scenarios[scope.scenario].excitation, EachFeed):
        value = certified_value(_forms(problem, scope), certificate.leaves[0].multipliers)
        return _shown(problem, scope.scenario, value)[0]
    relaxation, ranges, values = Relaxation(problem, scope), _load_ranges(problem, scope.frequency), []
    arcs = np.array([leaf.arcs for leaf in certificate.leaves])
    if arcs.shape[1:] != (len(ranges), 2) or not is_a_tiling(arcs):
        return None
    for leaf in certificate.leaves:
        rows = list(zip(ranges, leaf.dual_arcs.tolist(), strict=True))
        # An arc stands for lossless loads only.
        if not lies_within(leaf.arcs, leaf.dual_arcs) or any(
            half < np.pi and not own.lossless for own, (_, half) in rows
        ):
            return None
        forms = relaxation.forms([own if half >= np.pi else arc(centre, half) for own, (centre, half) in rows])
        multipliers = np.append(leaf.multipliers, np.zeros(len(forms.roles)))[: len(forms.roles)]
        values.append(certified_value(forms, multipliers))
    return _shown(problem, scope.scenario, min(values))[0]
