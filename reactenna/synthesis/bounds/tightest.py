"""The tightest bound that comes unasked: by enumeration, by relaxation, or by what the feeds must share."""

from dataclasses import replace

import numpy as np

from reactenna.synthesis.bounds.all_driven import fields_per_accepted_power
from reactenna.synthesis.bounds.applicability import bounded_scenarios
from reactenna.synthesis.bounds.bounding import relaxed_bound
from reactenna.synthesis.bounds.enumerated import enumerated_bound
from reactenna.synthesis.bounds.result import Bound, in_users_units
from reactenna.synthesis.bounds.wording import aim_in_words
from reactenna.synthesis.problem.excitations import EachFeed
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.requirements import Fit


def _shared(problem: Problem, index: int, relaxed: Bound) -> Bound:
    """Feeds that are phased to one direction give the sum of their own gains, which cannot pass that with every port
    driven. A relaxation misses this: in it, the feeds' fields need not be coherent."""
    scenario, network = problem.scenarios[index], problem.network
    aim, least = scenario.aims[0], -np.inf
    if not isinstance(scenario.excitation, EachFeed) or aim.probe != scenario.gain.probe or aim.probe.reference:
        return relaxed
    for frequency in scenario.indices_in(network.frequencies).tolist():
        if (fields := fields_per_accepted_power(network, scenario.beam, frequency)) is not None:
            share = np.linalg.norm(fields, axis=(1, 2)) ** 2 / problem.feed_count
            least = max(least, (aim.targets - share).max() if isinstance(aim, Fit) else -share.min())
    value = in_users_units(least, aim.side, has_limits=False)[0]
    if value is None or (relaxed.value is not None and aim.side * (value - relaxed.value) <= 0):
        return relaxed
    words = (
        f"{aim_in_words(scenario, problem.feed_count)}, with any passive loads on this network. Between them, the "
        "feeds have no more gain than there is with every port driven. The goal's limits are left out."
    )
    return replace(
        relaxed, value=value, method="all ports driven", problem=words, loads="any passive loads", certificate=None
    )


def tightest_bound(problem: Problem) -> Bound:
    if exact := enumerated_bound(problem):
        return exact
    bound = relaxed_bound(problem)
    for index in bounded_scenarios(problem) if problem.feed_count > 1 and not bound.impossible else ():
        bound = _shared(problem, index, bound)
    return bound
