"""The tightest bound that comes unasked: by enumeration, by relaxation, or by what the feeds must share."""

from dataclasses import replace

import numpy as np

from reactenna.synthesis.bounds.all_driven import fields_per_accepted_power
from reactenna.synthesis.bounds.applicability import bounded_scenarios
from reactenna.synthesis.bounds.enumerated import enumerated_bound
from reactenna.synthesis.bounds.passivity import lower_bound_from_ceiling
from reactenna.synthesis.bounds.relaxed import relaxed_bound
from reactenna.synthesis.bounds.result import Bound, in_users_units
from reactenna.synthesis.bounds.wording import aim_in_words
from reactenna.synthesis.problem.excitations import EachFeed
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.scenario import Scenario


def tightest_bound(problem: Problem) -> Bound:
    """Return the exact optimum if every design can be tried, and else the tightest bound that needs no proof."""
    exact = enumerated_bound(problem)
    if exact is not None:
        return exact
    bound = relaxed_bound(problem)
    if problem.feed_count > 1 and not bound.impossible:
        for index in bounded_scenarios(problem):
            bound = _tightened_by_sharing(bound, problem, problem.scenarios[index])
    return bound


def _tightened_by_sharing(bound: Bound, problem: Problem, scenario: Scenario) -> Bound:
    """Return the bound from the gain that the feeds must share, if that is tighter than `bound`.

    Feeds that are phased to one direction give the sum of their gains, which cannot pass the gain with every port
    driven. So the weakest has at most its share of that. A relaxation misses this, since it lets the feeds' fields be
    incoherent.
    """
    aim = scenario.aims[0]
    is_on_realized_gain = aim.probe == scenario.gain.probe and not aim.probe.reference
    if not (isinstance(scenario.excitation, EachFeed) and is_on_realized_gain):
        return bound
    lower_bound = -np.inf
    for frequency in scenario.indices_in(problem.network.frequencies).tolist():
        fields = fields_per_accepted_power(problem.network, scenario.beam, frequency)
        if fields is not None:
            # The Frobenius norm adds up the two polarizations, each of which may have its own phasing.
            share = np.linalg.norm(fields, axis=(1, 2)) ** 2 / problem.feed_count
            lower_bound = max(lower_bound, lower_bound_from_ceiling(aim, share))
    value, _ = in_users_units(lower_bound, aim.side, has_limits=False)
    if value is None or (bound.value is not None and aim.side * (value - bound.value) <= 0):
        return bound
    words = (
        f"{aim_in_words(scenario, problem.feed_count)}, with any passive loads on this network. Between them, the "
        "feeds have no more gain than there is with every port driven. The goal's limits are left out."
    )
    return replace(
        bound, value=value, method="all ports driven", problem=words, loads="any passive loads", certificate=None
    )
