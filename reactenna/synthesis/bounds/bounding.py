"""The tightest bound that a problem's size allows, the proof of an optimum, and the check of either."""

from contextlib import nullcontext
from copy import deepcopy
from dataclasses import replace

import numpy as np

from reactenna.basics.arrays import decibels, evenly_spread
from reactenna.basics.progress import announce, listening
from reactenna.basics.units import engineering
from reactenna.synthesis.bounds.all_driven import all_driven_gain, fields_per_accepted_power
from reactenna.synthesis.bounds.excitations import excitation_forms
from reactenna.synthesis.bounds.forms import certified_value
from reactenna.synthesis.bounds.load_ranges import ANY_PASSIVE, ANY_REACTANCE, LoadRange, arc, range_of
from reactenna.synthesis.bounds.proof import prove
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.result import Bound, Certificate, Leaf, in_users_units, whole_circles
from reactenna.synthesis.bounds.settings import MOST_UNKNOWNS, Scope, directions_kept, joint_ties
from reactenna.synthesis.bounds.solving import solve_relaxation
from reactenna.synthesis.problem.design import Design, finished_design
from reactenna.synthesis.problem.problem import Problem

_MOST_PARTS = 6
_MOST_LOBES = 800


def _load_ranges(problem: Problem, frequency: int) -> list[LoadRange]:
    if problem.loads.free_phases:
        return [ANY_REACTANCE] * len(problem.loads.ports)
    band = problem.loads.band.at(float(problem.multiport.frequencies[frequency]))
    by_kind = {kind: range_of(kind, band) for kind, _ in problem.loads.groups()}
    return [by_kind[kind] for kind in problem.loads.kinds]


def scopes_of(problem: Problem) -> list[Scope]:
    """The parts to relax, of which the best bound is taken; none if even one feed is too large."""
    model, objective = problem.model, problem.objective
    feeds, loads = model.feed_count, model.load_count
    if loads > MOST_UNKNOWNS:
        return []
    lossless = all(load_range.lossless for load_range in _load_ranges(problem, problem.multiport.middle))
    directions = evenly_spread(model.direction_count, directions_kept(feeds, model.direction_count))
    ties = joint_ties(feeds, loads, len(directions)) if lossless and not objective.over_accepted else None
    groups = [tuple(range(feeds))] if ties else [(feed,) for feed in evenly_spread(feeds, _MOST_PARTS).tolist()]
    # Across a band, the edges and the middle, unless each relaxation is large.
    frequencies = {problem.multiport.middle}
    if len(groups) * len(groups[0]) * loads <= 150:
        frequencies |= {0, model.frequency_count - 1}
    return [
        Scope(frequency, group, directions, ties or "every pair")
        for frequency in sorted(frequencies)
        for group in groups
    ]


def _loads_in_words(ranges: list[LoadRange]) -> str:
    if all(load_range == ANY_REACTANCE for load_range in ranges):
        return "any lossless loads"
    return (
        "any passive loads" if all(load_range == ANY_PASSIVE for load_range in ranges) else "any setting of these loads"
    )


def _problem_in_words(problem: Problem, scope: Scope | None, loads: str) -> str:
    objective, multiport = problem.objective, problem.multiport
    measure = "gain without mismatch" if objective.over_accepted else "realized gain"
    measure += f" ({objective.polarization} polarization)"
    if objective.aim == "raise":
        text = f"The most {measure} toward {objective.directions.name(0)}" + " from the weakest feed" * (
            len(multiport.feeds) > 1 and not objective.combined
        )
    elif "reference" in objective.roles:
        text = f"The least cost, in power relative to the beam's, over {len(objective.directions) - 1} directions"
    else:
        text = f"The least error in {measure} over {len(objective.directions)} directions"
    text += f", with {loads} on this network"
    if scope is None:
        return f"{text}. In place of a relaxation, every port is taken as driven and the goal's limits are left out."
    limits = [f"the {noun}" for noun, role in (("nulls", "null"), ("mask", "mask")) if objective.having(role).any()]
    limits += ["the VSWR limit"] * bool(objective.max_reflection)
    text += f", keeping {' and '.join(limits)}." if limits else "."
    if len(multiport.frequencies) > 1:
        where = engineering(float(multiport.frequencies[scope.frequency]), "Hz", 6)
        text += f" It is the bound at {where} alone, so the best design for the band may be well short of it."
    if len(scope.feeds) < len(multiport.feeds):
        text += f" It is the bound for feed {multiport.feeds[scope.feeds[0]]} alone, which is cheaper and looser."
    elif len(scope.feeds) > 2 and scope.ties != "every pair":
        text += " Each feed is tied to the first only, which is cheaper and looser than tying every pair."
    if len(scope.directions) < len(objective.directions):
        text += f" It uses {len(scope.directions)} of the {len(objective.directions)} directions, which is looser."
    return text


def _all_driven_value(problem: Problem) -> float:
    """What the all-driven gain alone proves, as the relaxation counts it."""
    objective, best = problem.objective, -np.inf
    for frequency in range(len(problem.multiport.frequencies)):
        if (fields := fields_per_accepted_power(problem.multiport, objective, frequency)) is not None:
            most = np.linalg.norm(fields, 2, axis=(1, 2)) ** 2
            best = max(best, -most[0] if objective.aim == "raise" else (objective.levels - most).max())
    return float(best)


def _bound(problem: Problem, value: float, method: str, certificate: Certificate | None) -> Bound:
    objective, scope = problem.objective, certificate.scope if certificate else None
    loads = _loads_in_words(_load_ranges(problem, scope.frequency) if scope else [ANY_PASSIVE])
    if objective.combined:
        loads = "any excitation" + " and passive loads" * bool(problem.loads.ports)
    shown, impossible = in_users_units(value, objective.sign)
    bound = Bound(
        shown, "cost", method, _problem_in_words(problem, scope, loads), loads, impossible, certificate=certificate
    )
    if objective.aim != "raise":
        return bound
    frequencies = range(len(problem.multiport.frequencies))
    plain, nulled = (
        min(all_driven_gain(problem.multiport, objective, index, exact_nulls=exact) for index in frequencies)
        for exact in (False, True)
    )
    has_nulls = objective.having("null").any() and np.isfinite(nulled)
    return replace(
        bound,
        unit="dBi",
        all_driven_dbi=float(decibels(plain)) if np.isfinite(plain) else None,
        all_driven_nulls_dbi=float(decibels(nulled)) if has_nulls else None,
    )


def _excitation_bound(problem: Problem) -> Bound:
    """For an array driven as a whole. With loads as well, only a beam has a bound: that with every port driven."""
    objective, multiport = problem.objective, problem.multiport
    if problem.loads.ports or len(multiport.ports) > MOST_UNKNOWNS:
        value = -np.inf if "reference" in objective.roles else _all_driven_value(problem)
        return _bound(problem, value, "all ports driven", None)
    scope = Scope(
        multiport.middle, tuple(range(len(multiport.ports))), evenly_spread(len(objective.directions), _MOST_LOBES)
    )
    forms = excitation_forms(multiport, objective, scope.frequency, scope.directions)
    solved = solve_relaxation(forms, objective.sign)
    return _bound(
        problem,
        solved.value,
        "relaxation",
        Certificate(scope, [Leaf(whole_circles(0), whole_circles(0), solved.multipliers)]),
    )


def relaxed_bound(problem: Problem) -> Bound:
    if problem.objective.combined:
        return _excitation_bound(problem)
    scopes, best, certificate = scopes_of(problem), -np.inf, None
    circles = whole_circles(problem.model.load_count)
    for index, scope in enumerate(scopes):
        relaxation = Relaxation(problem.model, problem.objective, scope)
        announce(index / len(scopes))
        with listening(None) if len(scopes) > 1 else nullcontext():
            solved = solve_relaxation(relaxation.forms(_load_ranges(problem, scope.frequency)), relaxation.sign)
        if solved.value > best:
            best, certificate = solved.value, Certificate(scope, [Leaf(circles, circles, solved.multipliers)])
    if certificate is None:
        return _bound(problem, _all_driven_value(problem), "all ports driven", None)
    return _bound(problem, best, "relaxation", certificate)


def proven_bound(problem: Problem, design: Design, seconds: float) -> Bound:
    """The bound of a branch and bound that starts from `design`, with the best design that it knows of."""
    if not problem.loads.ports:
        return replace(relaxed_bound(problem), design=design)
    scope, phases = scopes_of(problem)[0], np.angle(design.reflection)
    proof = prove(problem, Relaxation(problem.model, problem.objective, scope), phases, seconds)
    if proof.phases is not phases:
        design = finished_design(
            problem, problem.result(proof.phases, max(design.history.evaluations, default=0), deepcopy(design.history))
        )
    bound = _bound(problem, proof.value, "branch and bound", Certificate(scope, proof.leaves))
    return replace(bound, design=design, nodes=proof.nodes)


def checked_value(problem: Problem, certificate: Certificate) -> float | None:
    """The bound that a certificate proves, worked out anew from the problem and the dual points alone."""
    if problem.objective.combined:
        forms = excitation_forms(
            problem.multiport, problem.objective, certificate.scope.frequency, certificate.scope.directions
        )
        value = certified_value(forms, certificate.leaves[0].multipliers)
        return in_users_units(value, problem.objective.sign)[0]
    relaxation, values = Relaxation(problem.model, problem.objective, certificate.scope), []
    ranges, covered = _load_ranges(problem, certificate.scope.frequency), 0.0
    for leaf in certificate.leaves:
        arcs = leaf.dual_arcs
        own = [
            load_range if half >= np.pi else arc(centre, half)
            for load_range, (centre, half) in zip(ranges, arcs.tolist(), strict=True)
        ]
        forms = relaxation.forms(own)
        values.append(certified_value(forms, leaf.multipliers[: len(forms.roles)]))
        covered += float(np.prod(leaf.arcs[:, 1] / np.pi))
    return in_users_units(min(values) if abs(covered - 1) < 1e-9 else -np.inf, relaxation.sign)[0]
