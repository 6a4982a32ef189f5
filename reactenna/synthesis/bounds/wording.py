"""What exactly a bound is for, in words."""

from reactenna.basics.errors import quoted
from reactenna.basics.units import engineering
from reactenna.synthesis.bounds.load_ranges import ANY_PASSIVE, ANY_REACTANCE, LoadRange
from reactenna.synthesis.bounds.settings import Scope
from reactenna.synthesis.problem.excitations import EachFeed
from reactenna.synthesis.problem.figures import MEASURES, VSWR
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.requirements import Limit
from reactenna.synthesis.problem.scenario import Scenario

THESE_LOADS = "any setting of these loads"


def loads_in_words(scenario: Scenario, ranges: list[LoadRange]) -> str:
    if not isinstance(scenario.excitation, EachFeed):
        return "any excitation and passive loads" if ranges else "any excitation"
    if all(load_range == ANY_REACTANCE for load_range in ranges):
        return "any lossless loads"
    is_any_passive = all(load_range == ANY_PASSIVE for load_range in ranges)
    return "any passive loads" if is_any_passive else THESE_LOADS


def aim_in_words(scenario: Scenario, feed_count: int) -> str:
    aim, count = scenario.aims[0], len(scenario.directions)
    measure = f"{MEASURES[scenario.measure].lower()} ({scenario.beam.polarization} polarization)"
    if aim is scenario.gain:
        weakest = " from the weakest feed" if feed_count > 1 and isinstance(scenario.excitation, EachFeed) else ""
        return f"The most {measure} toward {scenario.beam.directions.name(0)}{weakest}"
    if aim.probe == scenario.gain.probe:
        return f"The least error in {measure} over {count} directions"
    if aim.probe.is_relative:
        return f"The least cost, in power relative to the beam's, over {count - 1} directions"
    return f"The least {aim.name}"


def _limit_in_words(limit: Limit) -> str:
    if limit.probe.far_field and limit.side > 0:
        return "the nulls" if limit.role == "null" else "the mask"
    return "the VSWR limit" if limit.figure == VSWR else f"the {limit.name}"


def problem_in_words(problem: Problem, scenario: Scenario, scope: Scope | None, loads: str) -> str:
    """With no `scope`, the bound is that with every port driven."""
    network, text = problem.network, f"{aim_in_words(scenario, problem.feed_count)}, with {loads} on this network"
    if scope is None:
        taken = "the loads may share power among them" if network.wave else "every port is taken as driven"
        return f"{text}. In place of a relaxation, {taken} and the goal's limits are left out."
    limits = list(dict.fromkeys(_limit_in_words(limit) for limit in scenario.limits if limit.conditions(0)))
    if scope.keeps_balance:
        limits.append("the balance of power")
    text += f", keeping {' and '.join(limits)}." if limits else "."
    if scenario.goal:
        text += f" It is the bound for the goal {quoted(scenario.goal)} alone: a design for all may be well short."
    if scope.higher and len(scope.frequencies) < len(scenario.frequencies):
        text += f" It uses {len(scope.frequencies)} of the {len(scenario.frequencies)} frequencies, which is looser."
    elif len(scenario.frequencies) > 1 and not scope.higher:
        where = engineering(float(network.frequencies[scope.frequency]), "Hz", 6)
        text += f" It is the bound at {where} alone, so the best design for the band may be well short of it."
    if len(scope.feeds) < len(network.feeds):
        text += f" It is the bound for feed {network.feeds[scope.feeds[0]]} alone, which is cheaper and looser."
    elif len(scope.feeds) > 2 and scope.ties != "every pair":
        text += " Each feed is tied to the first only, which is cheaper and looser than tying every pair."
    if len(scope.directions) < len(scenario.directions):
        text += f" It uses {len(scope.directions)} of the {len(scenario.directions)} directions, which is looser."
    return text
