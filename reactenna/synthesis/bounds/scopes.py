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

# Feeds that do not fit into one relaxation get one each. A few, spread over the array, find nearly the weakest.
_MOST_FEEDS_ALONE = 6
# The relaxation of an array's weights has few unknowns, so it can afford this many directions.
_MOST_DIRECTIONS_FOR_WEIGHTS = 800
# Up to this many unknowns in all, a band's edges are relaxed as well as its middle.
_MOST_UNKNOWNS_FOR_EDGES = 150
# Up to this many, the edges and the middle are also relaxed together, with no proof asked for.
_MOST_UNKNOWNS_OVER_BAND = 80
# Only a few frequencies of a band hold a design back, and each further one slows every node of a proof.
_MOST_PROVEN_FREQUENCIES = 7


def load_ranges(problem: Problem, frequency: int) -> list[LoadRange]:
    """Return the whole range of each load, at the network's frequency with this index."""
    return [domain.within(WHOLE).ranges[0] for domain in domains_of(problem, (frequency,))]


def forms_in(problem: Problem, scope: Scope) -> Forms:
    """Return the quadratic program of a scope: in the loads' waves or, if all feeds are driven, in their weights."""
    if isinstance(problem.scenarios[scope.scenario].excitation, EachFeed):
        return Relaxation(problem, scope).forms()
    return excitation_forms(problem, scope)


def scopes_of(problem: Problem, index: int = 0) -> list[Scope]:
    """Return the scopes, each at one frequency, that bound the scenario with this index. All may be too large."""
    if isinstance(problem.scenarios[index].excitation, EachFeed):
        return _scopes_of_loads(problem, index)
    return _scopes_of_weights(problem, index)


def _scopes_of_weights(problem: Problem, index: int) -> list[Scope]:
    """Return the one scope of an array that is driven as a whole. Weights and loads together have no relaxation."""
    if problem.loads.ports or problem.feed_count > MOST_UNKNOWNS:
        return []
    scenario = problem.scenarios[index]
    middle = scenario.middle_in(problem.network.frequencies)
    feeds = tuple(range(problem.feed_count))
    directions = evenly_spread(len(scenario.directions), _MOST_DIRECTIONS_FOR_WEIGHTS)
    return [Scope(middle, feeds, directions, "every pair", index, problem.keeps_balance)]


def _scopes_of_loads(problem: Problem, index: int) -> list[Scope]:
    """Return scopes in the band's middle and at its edges: with all feeds if they fit, or else with one each."""
    load_count = len(problem.loads.ports)
    if load_count > MOST_UNKNOWNS:
        return []
    scenario = problem.scenarios[index]
    feed_count = problem.feed_count
    direction_count = len(scenario.directions)
    directions = evenly_spread(direction_count, directions_kept(feed_count, direction_count))
    middle = scenario.middle_in(problem.network.frequencies)

    # Only lossless loads tie the feeds' waves together, and only realized gain has one norm for all feeds.
    is_lossless = all(load_range.lossless for load_range in load_ranges(problem, middle))
    can_tie = is_lossless and not scenario.aims[0].probe.reference
    ties = joint_ties(feed_count, load_count, len(directions)) if can_tie else None
    if ties:
        feed_groups = [tuple(range(feed_count))]
    else:
        feed_groups = [(feed,) for feed in evenly_spread(feed_count, _MOST_FEEDS_ALONE).tolist()]

    frequencies = {middle}
    unknowns = sum(len(feeds) for feeds in feed_groups) * load_count
    if unknowns <= _MOST_UNKNOWNS_FOR_EDGES:
        band = scenario.indices_in(problem.network.frequencies).tolist()
        frequencies |= {band[0], band[-1]}
    return [
        Scope(frequency, feeds, directions, ties or "every pair", index, problem.keeps_balance)
        for frequency in sorted(frequencies)
        for feeds in feed_groups
    ]


def band_scope(problem: Problem, index: int, frequencies: IntArray) -> Scope:
    """Return the scope of a scenario with all its feeds, at all the network's frequencies that have these indices."""
    direction_count = len(problem.scenarios[index].directions)
    kept = directions_kept(problem.feed_count * len(frequencies), direction_count)
    lowest, *higher = sorted(frequencies.tolist())
    return Scope(
        frequency=lowest,
        feeds=tuple(range(problem.feed_count)),
        directions=evenly_spread(direction_count, kept),
        scenario=index,
        keeps_balance=problem.keeps_balance,
        higher=tuple(higher),
    )


def cheap_band_scope(problem: Problem, index: int) -> Scope | None:
    """Return the scope of a band's edges and, if that costs little, its middle. None if they cannot go together."""
    scenario = problem.scenarios[index]
    unknowns_per_frequency = problem.feed_count * len(problem.loads.ports)
    if not unknowns_per_frequency or not isinstance(scenario.excitation, EachFeed) or scenario.aims[0].probe.reference:
        return None
    band = scenario.indices_in(problem.network.frequencies)
    count = min(3, len(band), _MOST_UNKNOWNS_OVER_BAND // unknowns_per_frequency)
    if count < 2:
        return None
    return band_scope(problem, index, band[evenly_spread(len(band), count)])


def scope_for_proof(problem: Problem, values: FloatArray) -> Scope:
    """Return the scope of a proof: all feeds, at the frequencies that most hold back the design with these values."""
    if len(problem.scenarios[0].frequencies) == 1:
        return replace(scopes_of(problem)[0], feeds=tuple(range(problem.feed_count)))
    unknowns_per_frequency = problem.feed_count * len(values)
    count = min(_MOST_PROVEN_FREQUENCIES, MOST_UNKNOWNS_PROVEN_OVER_BAND // unknowns_per_frequency)
    return band_scope(problem, 0, _tightest_frequencies_first(problem, values)[:count])


def _tightest_frequencies_first(problem: Problem, values: FloatArray) -> IntArray:
    """Return the indices of the band's frequencies, by how near a design is there to its worst aim or to a limit."""
    scenario = problem.scenarios[0]
    readings = problem.model.layout.readings_of_one(problem.powers_of(values[None]))
    margins_db = []
    for requirement in (*scenario.aims, *scenario.limits):
        worst_by_frequency = requirement.worst(readings[requirement][:, None])
        binding_level = requirement.limit or requirement.worst(readings[requirement])
        margins_db.append(-requirement.miss_db(worst_by_frequency, binding_level))
    order = np.argsort(np.min(margins_db, axis=0), kind="stable")
    return scenario.indices_in(problem.network.frequencies)[order]
