"""Which problems have a bound, and which a proof. A requirement with no quadratic form gets none, never a wrong one."""

from reactenna.synthesis.bounds.settings import joint_ties
from reactenna.synthesis.problem.excitations import AllFeeds, EachFeed
from reactenna.synthesis.problem.load_variables import Phases
from reactenna.synthesis.problem.problem import Specification
from reactenna.synthesis.problem.requirements import Raise
from reactenna.synthesis.problem.scenario import Scenario


def _is_bounded(specification: Specification, scenario: Scenario) -> bool:
    aim, excitation = scenario.aims[0], scenario.excitation
    # A bound is on the headline gain or on the cost, so an aim that raises anything else has none.
    if not aim.conditions(0) or (isinstance(aim, Raise) and aim is not scenario.gain):
        return False
    if isinstance(excitation, AllFeeds) and aim.probe.is_relative:
        return excitation.is_free and not specification.loads.ports
    return isinstance(excitation, AllFeeds | EachFeed)


def bounded_scenarios(specification: Specification) -> list[int]:
    """The indices of the scenarios whose own bound holds for the whole: those whose aim is of the first one's kind."""
    scenarios = specification.scenarios
    return [
        index
        for index, scenario in enumerate(scenarios)
        if _is_bounded(specification, scenario) and scenario.aims[0].side == scenarios[0].aims[0].side
    ]


def has_a_bound(specification: Specification) -> bool:
    """Sidelobes have one only where the feeds' weights are all that is free, at the final positions."""
    return 0 in bounded_scenarios(specification)


def proof_objection(specification: Specification) -> str | None:
    """What branch and bound needs and this problem lacks, if anything."""
    scenario, feeds = specification.scenarios[0], specification.feed_count
    if len(specification.scenarios) > 1 or not isinstance(scenario.excitation, EachFeed):
        return "a `beam` or `shape` goal, with only the loads varied"
    if not has_a_bound(specification) or any(not part.conditions(0) for part in (*scenario.aims, *scenario.limits)):
        return "requirements that are quadratic in the waves"
    if specification.refinements:
        return f"only ideal loads varied, with no {specification.refinements[0].name}"
    if not isinstance(specification.variables, Phases):
        return "ideal loads of any reactance, at one frequency"
    if feeds > 1 and scenario.aims[0].probe.reference is not None:
        return "realized gain, when there are several feeds"
    if not joint_ties(feeds, len(specification.loads.ports), len(scenario.directions)):
        return "fewer feeds and loads"
    return None
