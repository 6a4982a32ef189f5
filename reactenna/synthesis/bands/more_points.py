"""Searching on with more points, until a band's limits hold between them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.progress import announce, keeping, listening
from reactenna.synthesis.bands.checking import BandCheck, Miss, with_shortfalls
from reactenna.synthesis.problem.as_built import AsBuilt, reassessed
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.requirements import Limit
from reactenna.synthesis.variables.loads import ModeSettings

# A search takes a problem, and a design to go on from. With None it starts afresh, and looks everywhere.
Search = Callable[[Problem, Design | None], Design]
# The frequencies in Hz that have been added to each goal, by its name.
_AddedPoints = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class MorePointsSettings:
    """The thresholds of the search with more points.

    Attributes:
        max_rounds: how often points are added. A peak that is pressed down moves a little, and settles in two or three.
        max_fresh_searches: how often the whole search is made again, when no design near the last keeps the limits.
        points_per_round: how many points a goal gains at most in one round. Each makes every later search dearer.
        margin_db: an added point must keep its limits by this much more, so that a peak which moves still keeps them.
    """

    max_rounds: int = 8
    max_fresh_searches: int = 2
    points_per_round: int = 6
    margin_db: float = 0.02


SETTINGS = MorePointsSettings()


def _with_more_points(added: _AddedPoints, misses: Sequence[Miss]) -> _AddedPoints:
    """Return the points so far with, for each goal, that of its worst miss and some others spread among the rest."""
    more = dict(added)
    for goal in dict.fromkeys(miss.goal for miss in misses):
        worst_first = [miss.frequency for miss in misses if miss.goal == goal]
        rising = np.unique(worst_first)
        spread = rising[np.linspace(0, len(rising) - 1, SETTINGS.points_per_round - 1).round().astype(int)]
        more[goal] = sorted({*added.get(goal, ()), worst_first[0], *spread.tolist()})
    return more


def _tightened(limit: Limit) -> Limit:
    return replace(limit, level=limit.level * 10 ** (-limit.side * SETTINGS.margin_db / 10))


def _problem_with(problem: Problem, added: _AddedPoints) -> Problem:
    """Return the problem whose limits, but not its aims, also apply at the added points."""
    scenarios = list(problem.scenarios)
    for scenario in problem.scenarios:
        if scenario.limits and scenario.goal in added:
            limits = tuple(_tightened(limit) for limit in scenario.limits)
            points = tuple(added[scenario.goal])
            scenarios.append(
                replace(scenario, frequencies=points, requirements=limits, also_quoted=(), view=scenario.centre)
            )
    frequencies = np.unique(np.concatenate([problem.network.frequencies, *added.values()]))
    assert problem.wires is not None
    wires = problem.wires.at_frequencies(frequencies)
    loads = problem.loads.at(*frequencies)
    return replace(problem, scenarios=tuple(scenarios), loads=loads, wires=wires, network=wires.network())


def _at_frequencies_of(problem: Problem, design: Design) -> Design:
    """Return the same design with its loads' reflections at a problem's frequencies. Its figures stay as they are."""
    by_mode = design.settings_by_mode(problem.loads)
    design = design.with_settings(problem.loads, by_mode[0])
    if modes := design.variable(ModeSettings):
        design = design.with_variables(replace(modes, reflection=problem.loads.reflection(by_mode)))
    return design


def _as_design_of(problem: Problem, design: Design) -> Design:
    """Return a design that was made with more points as one of the study's own problem, with its figures there."""
    before = design.before and _as_design_of(problem, design.before)
    return replace(reassessed(problem, _at_frequencies_of(problem, design)), before=before)


def worst_miss_db(problem: Problem, design: Design, between: Sequence[Miss]) -> float:
    """Return by how much a design misses its worst limit anywhere. One whose power does not balance ranks last."""
    if not design.is_balanced:
        return np.inf
    built = AsBuilt.of(problem, design)
    readings = built.readings
    limits = [limit for scenario in built.problem.scenarios for limit in scenario.limits]
    at_the_points = [float(limit.miss_db(limit.worst(readings[limit]), limit.level)) for limit in limits]
    return max([*at_the_points, *(miss.miss_db for miss in between)])


def held_between_points(problem: Problem, design: Design, search: Search, *, may_start_afresh: bool) -> Design:
    """Return a design whose limits hold between the points of its bands, or else the nearest with that as a shortfall.

    `design` is what the `search` has found for the problem. It is returned as it is if it holds them already, or if it
    misses its goal at the given points, since more points could not help it then.
    """
    if not design.goal_met:
        return design
    check = BandCheck(problem)
    misses = check.misses(design)
    if not misses or design.stop_reason in ("no_search", "interrupted"):
        return with_shortfalls(design, misses)

    tried = [(design, misses)]
    added: _AddedPoints = {}
    fresh_searches = SETTINGS.max_fresh_searches if may_start_afresh else 0
    for round_number in range(SETTINGS.max_rounds):
        announce(round_number / SETTINGS.max_rounds, "adding points to the band")
        added = _with_more_points(added, misses)
        # A design with more points is of no use to whoever keeps the best so far.
        with listening(None), keeping(None):
            extended = _problem_with(problem, added)
            found = search(extended, _at_frequencies_of(extended, design))
            if not found.goal_met and fresh_searches and found.stop_reason != "interrupted":
                fresh_searches -= 1
                candidates = (found, search(extended, None))
                found = min(candidates, key=lambda candidate: worst_miss_db(extended, candidate, ()))
            design = replace(_as_design_of(problem, found), history=design.history.followed_by(found.history))
        misses = check.misses(design)
        if design.goal_met and not misses:
            return design
        tried.append((design, misses))
        if not found.goal_met or design.stop_reason == "interrupted":
            break
    nearest, misses = min(tried, key=lambda attempt: worst_miss_db(problem, *attempt))
    return with_shortfalls(nearest, misses)
