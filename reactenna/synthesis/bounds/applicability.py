"""Which problems have a bound, and which a proof. A requirement with no quadratic form gets none, never a wrong one."""

from dataclasses import dataclass, replace

from reactenna.synthesis.bounds.settings import MOST_UNKNOWNS_PROVEN_OVER_BAND, joint_ties
from reactenna.synthesis.problem.excitations import AllFeeds, EachFeed
from reactenna.synthesis.problem.probes import Accepted
from reactenna.synthesis.problem.problem import Caveat, Problem, Specification
from reactenna.synthesis.problem.requirements import Raise
from reactenna.synthesis.problem.scenario import Scenario

_ANY_MATCHING = Caveat("No matching network gives more than that.", "{loads} and any matching")


@dataclass(frozen=True)
class StandIn:
    """A `problem` in the antenna's loads alone, whose bound holds for another. Its `caveats` say how the two differ."""

    problem: Problem
    caveats: tuple[Caveat, ...] = ()


def stand_in_for(problem: Problem) -> StandIn:
    """Return the problem that is relaxed in place of this one: itself, unless it has a matching network."""
    if problem.matching is None:
        return StandIn(problem)
    scenarios = tuple(_behind_any_matching(scenario) for scenario in problem.scenarios)
    return StandIn(replace(problem, matching=None, scenarios=scenarios), (_ANY_MATCHING,))


def _behind_any_matching(scenario: Scenario) -> Scenario:
    """Keep only what no matching network can improve on: gain without mismatch, and levels relative to the beam."""
    probe = scenario.gain.probe
    without_mismatch = replace(probe, reference=probe.reference or Accepted())
    gain = replace(scenario.gain, probe=without_mismatch)
    relative_limits = [limit for limit in scenario.limits if limit.probe.is_relative]
    return replace(scenario, requirements=(gain, *relative_limits), also_quoted=())


def _is_bounded(specification: Specification, scenario: Scenario) -> bool:
    """Return whether the first aim of a scenario has a relaxation."""
    aim = scenario.aims[0]
    excitation = scenario.excitation
    if not aim.conditions(0):
        return False
    # A bound is on the headline gain or on the cost, so an aim that raises anything else has none.
    if isinstance(aim, Raise) and (aim is not scenario.gain or aim.figure != excitation.strength):
        return False
    # Matching changes a shape's levels either way, and with several feeds it changes what each one's neighbours do.
    if specification.matching and not (isinstance(aim, Raise) and specification.feed_count == 1):
        return False
    if aim.probe.is_relative:
        # Sidelobes have a bound only where the feeds' weights are all that is free.
        return isinstance(excitation, AllFeeds) and excitation.is_free and not specification.loads.ports
    return isinstance(excitation, AllFeeds | EachFeed)


def bounded_scenarios(specification: Specification) -> list[int]:
    """Return the indices of the scenarios whose bound, taken alone, holds for the whole problem.

    There are none unless the objective is the worst of one figure, with no offsets between the goals.
    """
    with_aims = {index: scenario for index, scenario in enumerate(specification.scenarios) if scenario.aims}
    objectives = {
        (scenario.aims[0].side, scenario.aims[0].figure.key, scenario.offset_db) for scenario in with_aims.values()
    }
    if len(objectives) > 1:
        return []
    return [index for index, scenario in with_aims.items() if _is_bounded(specification, scenario)]


def has_a_bound(specification: Specification) -> bool:
    """Return whether any scenario of the problem gives a bound on the whole."""
    return bool(bounded_scenarios(specification))


def proof_objection(specification: Specification) -> str | None:
    """Return what a proof needs and this problem lacks, in words that follow "A proof needs". None if it has all."""
    scenarios = specification.scenarios
    scenario = scenarios[0]
    feed_count = specification.feed_count
    load_count = len(specification.loads.ports)
    frequency_count = len(scenario.frequencies)
    if len({part.goal for part in scenarios}) > 1:
        return "a single goal, and no modes"
    if len(scenarios) > 1 or not specification.is_plain or not isinstance(scenario.excitation, EachFeed):
        return "a `beam` or `shape` goal, with only the loads varied"
    is_quadratic = all(requirement.conditions(0) for requirement in (*scenario.aims, *scenario.limits))
    if not (is_quadratic and has_a_bound(specification)):
        return "requirements that are quadratic in the waves"
    if specification.refinements:
        return f"only ideal loads varied, with no {specification.refinements[0].name}"
    if specification.loads.leaders:
        return "a setting of its own for each load"
    if scenario.looks_all_round:
        return "a gain, and not directivity"
    if feed_count * frequency_count > 1 and scenario.aims[0].probe.reference is not None:
        return "realized gain, when there are several feeds or frequencies"
    if not joint_ties(feed_count, load_count, len(scenario.directions)):
        return "fewer feeds and loads"
    # A proof over a band needs two frequencies at the least.
    if frequency_count > 1 and 2 * feed_count * load_count > MOST_UNKNOWNS_PROVEN_OVER_BAND:
        return "one frequency, for so many feeds and loads"
    return None
