"""Which problems have a bound, and which a proof. A requirement with no quadratic form gets none, never a wrong one."""

from dataclasses import replace
from typing import TypeVar

from reactenna.synthesis.bounds.settings import MOST_UNKNOWNS_PROVEN_OVER_BAND, joint_ties
from reactenna.synthesis.problem.excitations import AllFeeds, EachFeed
from reactenna.synthesis.problem.probes import Accepted
from reactenna.synthesis.problem.problem import Specification
from reactenna.synthesis.problem.requirements import Raise
from reactenna.synthesis.problem.scenario import Scenario

Specified = TypeVar("Specified", bound=Specification)


def _behind_any_matching(scenario: Scenario) -> Scenario:
    """What no matching network can change, or improve on: levels relative to the beam, and gain without mismatch."""
    gain, probe = scenario.gain, scenario.gain.probe
    gain = replace(gain, probe=replace(probe, reference=probe.reference or Accepted()))
    limits = (limit for limit in scenario.limits if limit.probe.is_relative)
    return replace(scenario, requirements=(gain, *limits), also_quoted=())


def without_matching(specification: Specified) -> Specified:
    """The problem that is bounded in place of one with a matching network."""
    if specification.matching is None:
        return specification
    return replace(specification, matching=None, scenarios=tuple(map(_behind_any_matching, specification.scenarios)))


def _is_bounded(specification: Specification, scenario: Scenario) -> bool:
    aim, excitation = scenario.aims[0], scenario.excitation
    # A bound is on the headline gain or on the cost, so an aim that raises anything else has none.
    if not aim.conditions(0) or (
        isinstance(aim, Raise) and (aim is not scenario.gain or aim.figure != excitation.strength)
    ):
        return False
    if specification.matching and not (isinstance(aim, Raise) and specification.feed_count == 1):
        return False
    if aim.probe.is_relative:
        return isinstance(excitation, AllFeeds) and excitation.is_free and not specification.loads.ports
    return isinstance(excitation, AllFeeds | EachFeed)


def bounded_scenarios(specification: Specification) -> list[int]:
    """The indices of the scenarios whose own bound holds for the whole.

    There are none unless what is optimized is the worst of one figure, with no offsets between the goals.
    """
    aimed = {index: scenario for index, scenario in enumerate(specification.scenarios) if scenario.aims}
    if len({(part.aims[0].side, part.aims[0].figure.key, part.offset_db) for part in aimed.values()}) > 1:
        return []
    return [index for index, scenario in aimed.items() if _is_bounded(specification, scenario)]


def has_a_bound(specification: Specification) -> bool:
    """Sidelobes have one only where the feeds' weights are all that is free, at the final positions."""
    return bool(bounded_scenarios(specification))


def proof_objection(specification: Specification) -> str | None:
    """What a proof needs and this problem lacks, if anything."""
    scenario, feeds = specification.scenarios[0], specification.feed_count
    if len({part.goal for part in specification.scenarios}) > 1:
        return "a single goal, and no modes"
    if len(specification.scenarios) > 1 or specification.matching or not isinstance(scenario.excitation, EachFeed):
        return "a `beam` or `shape` goal, with only the loads varied"
    if not has_a_bound(specification) or any(not part.conditions(0) for part in (*scenario.aims, *scenario.limits)):
        return "requirements that are quadratic in the waves"
    if specification.refinements:
        return f"only ideal loads varied, with no {specification.refinements[0].name}"
    if specification.loads.leaders:
        return "a setting of its own for each load"
    if scenario.looks_all_round:
        return "a gain, and not directivity"
    if feeds * len(scenario.frequencies) > 1 and scenario.aims[0].probe.reference is not None:
        return "realized gain, when there are several feeds or frequencies"
    if not joint_ties(feeds, len(specification.loads.ports), len(scenario.directions)):
        return "fewer feeds and loads"
    if len(scenario.frequencies) > 1 and 2 * feeds * len(specification.loads.ports) > MOST_UNKNOWNS_PROVEN_OVER_BAND:
        return "one frequency, for so many feeds and loads"
    return None
