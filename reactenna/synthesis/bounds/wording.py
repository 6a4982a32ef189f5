"""What exactly a bound is for, in words."""

from collections.abc import Iterator

from reactenna.basics.errors import quoted
from reactenna.basics.units import engineering
from reactenna.network.multiport import Multiport
from reactenna.synthesis.bounds.load_ranges import ANY_PASSIVE, ANY_REACTANCE, LoadRange
from reactenna.synthesis.bounds.passivity import passive_limit
from reactenna.synthesis.bounds.settings import Scope
from reactenna.synthesis.problem.excitations import EachFeed
from reactenna.synthesis.problem.figures import MEASURES, VSWR
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.requirements import Limit
from reactenna.synthesis.problem.scenario import Scenario

THESE_LOADS = "any setting of these loads"


def loads_in_words(scenario: Scenario, ranges: list[LoadRange]) -> str:
    """Name the widest class of loads that a bound holds for, if it knows the loads by these ranges."""
    if not isinstance(scenario.excitation, EachFeed):
        return "any excitation and passive loads" if ranges else "any excitation"
    if all(load_range == ANY_REACTANCE for load_range in ranges):
        return "any lossless loads"
    if all(load_range == ANY_PASSIVE for load_range in ranges):
        return "any passive loads"
    return THESE_LOADS


def aim_in_words(scenario: Scenario, feed_count: int) -> str:
    """Name what is bounded, like "The most realized gain (total polarization) toward θ = 90°, φ = 0°"."""
    aim = scenario.aims[0]
    direction_count = len(scenario.directions)
    measure = f"{MEASURES[scenario.measure].lower()} ({scenario.beam.polarization} polarization)"
    if aim is scenario.gain:
        has_weakest_feed = feed_count > 1 and isinstance(scenario.excitation, EachFeed)
        from_feed = " from the weakest feed" if has_weakest_feed else ""
        return f"The most {measure} toward {scenario.beam.directions.name(0)}{from_feed}"
    if aim.probe == scenario.gain.probe:
        return f"The least error in {measure} over {direction_count} directions"
    if aim.probe.is_relative:
        return f"The least cost, in power relative to the beam's, over {direction_count - 1} directions"
    return f"The least {aim.name}"


def problem_in_words(problem: Problem, scenario: Scenario, scope: Scope | None, loads: str) -> str:
    """Say what is bounded, within which limits, and what was left out. With no `scope`, nothing was relaxed."""
    text = f"{aim_in_words(scenario, problem.feed_count)}, with {loads} on this network"
    if scope is None:
        assumption = passive_limit(problem.network).assumption
        return f"{text}. In place of a relaxation, {assumption} and the goal's limits are left out."
    limits = list(dict.fromkeys(_limit_in_words(limit) for limit in scenario.limits if limit.conditions(0)))
    if scope.keeps_balance:
        limits.append("the balance of power")
    if limits:
        text += f", keeping {' and '.join(limits)}"
    return " ".join([f"{text}.", *_what_is_left_out(problem.network, scenario, scope)])


def _limit_in_words(limit: Limit) -> str:
    if limit.probe.far_field and limit.side > 0:
        return "the nulls" if limit.role == "null" else "the mask"
    return "the VSWR limit" if limit.figure == VSWR else f"the {limit.name}"


def _what_is_left_out(network: Multiport, scenario: Scenario, scope: Scope) -> Iterator[str]:
    """Yield a sentence for each way in which the scope is less than the whole problem."""
    if scenario.goal:
        yield f"It is the bound for the goal {quoted(scenario.goal)} alone: a design for all may be well short."

    kept = len(scope.frequencies)
    asked = len(scenario.frequencies)
    if 1 < kept < asked:
        yield f"It uses {kept} of the {asked} frequencies, which is looser."
    elif kept < asked:
        where = engineering(float(network.frequencies[scope.frequency]), "Hz", 6)
        yield f"It is the bound at {where} alone, so the best design for the band may be well short of it."

    if len(scope.feeds) < len(network.feeds):
        yield f"It is the bound for feed {network.feeds[scope.feeds[0]]} alone, which is cheaper and looser."
    elif len(scope.feeds) > 2 and scope.ties != "every pair":
        yield "Each feed is tied to the first only, which is cheaper and looser than tying every pair."

    if len(scope.directions) < len(scenario.directions):
        yield f"It uses {len(scope.directions)} of the {len(scenario.directions)} directions, which is looser."
