"""Which parts of a problem are relaxed, given its size."""

from dataclasses import replace

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray, evenly_spread
from reactenna.synthesis.bounds.domains import WHOLE, domains_of
from reactenna.synthesis.bounds.excitations import excitation_forms
from reactenna.synthesis.bounds.forms import Forms
from reactenna.synthesis.bounds.load_ranges import LoadRange
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.settings import (
    MOST_UNKNOWNS,
    MOST_UNKNOWNS_PROVEN_OVER_BAND,
    Scope,
    directions_kept,
    joint_ties,
)
from reactenna.synthesis.problem.excitations import EachFeed
from reactenna.synthesis.problem.problem import Problem

_MOST_PARTS = 6
_MOST_LOBES = 800
# Up to this many unknowns in all, a band's edges are relaxed as well as its middle.
_MOST_UNKNOWNS_FOR_EDGES = 150
_MOST_UNKNOWNS_OVER_BAND = 80
_MOST_PROVEN_FREQUENCIES = 7


def load_ranges(problem: Problem, frequency: int) -> list[LoadRange]:
    return [domain.within(WHOLE).ranges[0] for domain in domains_of(problem, (frequency,))]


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
    can_tie = all(part.lossless for part in load_ranges(problem, middle)) and not scenario.aims[0].probe.reference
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


def band_scope(problem: Problem, index: int, frequencies: IntArray) -> Scope:
    """All feeds at once, at the network's frequencies with these indices."""
    feeds, count = problem.feed_count, len(problem.scenarios[index].directions)
    first, *higher = sorted(frequencies.tolist())
    directions = evenly_spread(count, directions_kept(feeds * len(frequencies), count))
    return Scope(first, tuple(range(feeds)), directions, "every pair", index, problem.keeps_balance, tuple(higher))


def cheap_band_scope(problem: Problem, index: int) -> Scope | None:
    """The edges of a scenario's band and, if that costs little, its middle. None if they cannot be tied together."""
    scenario, unknowns = problem.scenarios[index], problem.feed_count * len(problem.loads.ports)
    if not unknowns or not isinstance(scenario.excitation, EachFeed) or scenario.aims[0].probe.reference:
        return None
    band = scenario.indices_in(problem.network.frequencies)
    count = min(3, len(band), _MOST_UNKNOWNS_OVER_BAND // unknowns)
    return band_scope(problem, index, band[evenly_spread(len(band), count)]) if count > 1 else None


def _tightest_first(problem: Problem, values: FloatArray) -> IntArray:
    """The frequencies, by how near this design is there to its worst aim or to a limit."""
    scenario = problem.scenarios[0]
    readings, rooms = problem.model.layout.readings_of_one(problem.powers_of(values[None])), []
    for part in (*scenario.aims, *scenario.limits):
        worst = part.worst(readings[part][:, None])
        rooms.append(-part.miss_db(worst, part.limit or part.worst(readings[part])))
    return scenario.indices_in(problem.network.frequencies)[np.argsort(np.min(rooms, axis=0), kind="stable")]


def scope_for_proof(problem: Problem, values: FloatArray) -> Scope:
    """Of a band, it has the frequencies that hold back the design with these `values`."""
    if len(problem.scenarios[0].frequencies) == 1:
        return replace(scopes_of(problem)[0], feeds=tuple(range(problem.feed_count)))
    count = min(_MOST_PROVEN_FREQUENCIES, MOST_UNKNOWNS_PROVEN_OVER_BAND // (problem.feed_count * len(values)))
    return band_scope(problem, 0, _tightest_first(problem, values)[:count])


def forms_in(problem: Problem, scope: Scope) -> Forms:
    if isinstance(problem.scenarios[scope.scenario].excitation, EachFeed):
        return Relaxation(problem, scope).forms()
    return excitation_forms(problem, scope)
