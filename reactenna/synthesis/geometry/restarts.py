"""Exploration by restarts: descents from the start, from other valleys of its models, and from shaken designs.

It asks nothing of a local model far from its centre but a hint, so it serves any surrogate.
"""

from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.forking import forked_map
from reactenna.basics.progress import announce
from reactenna.basics.threads import usable_cores
from reactenna.synthesis.geometry.search_log import SearchLog, Visit
from reactenna.synthesis.geometry.surrogate import LocalModel
from reactenna.synthesis.geometry.trust_region import Iterate, TrustRegionSearch
from reactenna.synthesis.problem.search_record import StopReason


def explore_by_restarts(search: TrustRegionSearch, start: Iterate) -> StopReason:
    """Descend from the start, and then restart in rounds until enough descents agree or the budget is spent."""
    settings = search.settings
    budget = search.budget
    search.descend(start)
    agreeing = 0
    restarts = 0
    while not search.reason_to_stop:
        if not budget.seconds and restarts >= round(_planned_restarts(search)):
            return "effort"
        best = search.log.best
        numbers = range(restarts, restarts + settings.descents_per_round)
        restarts += settings.descents_per_round
        restart = partial(_restart, search, start, search.best_model())
        for data in forked_map(restart, numbers, usable_cores()):
            log = SearchLog.from_dict(data)
            agreeing += any(visit.rank < best.rank + settings.agreement_tolerance for visit in log.visits)
            search.log.extend(log)
        search.on_best(search.log.best)
        if search.log.best.rank <= best.rank - settings.same_optimum:
            agreeing = 0
        if agreeing >= settings.agreeing_descents * budget.effort:
            return "agreement"
    return "time_limit"


def _planned_restarts(search: TrustRegionSearch) -> float:
    """Return how many restarts the effort pays for."""
    return search.settings.descents_per_round * search.settings.rounds * search.budget.effort


def _restart(parent: TrustRegionSearch, start: Iterate, best_model: LocalModel, number: int) -> dict[str, Any]:
    """Make the restart with this number, and return its log as plain data.

    Restarts go in pairs: two set out from the study's own design, and the next two from the best one.
    """
    settings = parent.settings
    best = parent.log.best

    def tell_if_best(visit: Visit) -> None:
        if visit.rank < best.rank:
            parent.on_best(visit)

    announce(min(number / _planned_restarts(parent), 1), f"{parent.log.solutions} solutions")
    search = TrustRegionSearch(parent.surrogate, parent.budget, tell_if_best)
    search.began = parent.began
    if parent.reason_to_stop:
        return asdict(search.log)

    generator = np.random.default_rng([parent.budget.seed, number])
    is_from_start = number // 2 % 2 == 0
    softenings = settings.softenings_from_start if is_from_start else settings.softenings_from_best
    penalty = settings.initial_penalty / generator.choice(softenings)
    if is_from_start:
        point = _other_valley(search, start.model, start.point, generator, penalty)
    elif generator.random() < 0.5:
        point = _other_valley(search, best_model, np.array(best.point), generator, penalty)
    else:
        point = _shaken(search, np.array(best.point), generator, generator.uniform(0.5, 1.5))
    first = search.try_visit(point, penalty)
    if first is not None:
        search.descend(first, penalty=penalty, to_beat=best.rank)
    return asdict(search.log)


def _shaken(
    search: TrustRegionSearch, point: FloatArray, generator: np.random.Generator, strength: float
) -> FloatArray:
    """Return a random neighbour of the point that the surrogate allows, or the point itself if none is found soon."""
    for attempt in range(search.settings.shaking_attempts):
        shaken = search.space.shaken(point, generator, strength * search.settings.shaking_decay**attempt)
        if search.surrogate.allows(search.space.geometry(shaken)):
            return shaken
    return point


def _other_valley(
    search: TrustRegionSearch, model: LocalModel, centre: FloatArray, generator: np.random.Generator, penalty: float
) -> FloatArray:
    """Return the best optimum of the model that is not the point at its `centre`, or else a point far away."""
    space = search.space
    valleys = []
    for _ in range(search.settings.tries_on_a_model):
        shaken = _shaken(search, centre, generator, generator.uniform(0.3, 1))
        start = _screened(search, model, shaken, generator, penalty)
        # The trust region must hold the start, with some room around it.
        radius = max(np.abs(space.geometry(start - centre)).max(), 0.5) + 0.3
        proposal = search.counted(model.minimize(start, radius, penalty))
        distance = np.abs(space.geometry(proposal.point - centre)).max()
        if distance > search.settings.min_valley_distance and search.surrogate.allows(space.geometry(proposal.point)):
            valleys.append(proposal)
    if not valleys:
        return _shaken(search, centre, generator, 1.5)
    return min(valleys, key=lambda proposal: proposal.merit.penalized(penalty)).point


def _screened(
    search: TrustRegionSearch, model: LocalModel, point: FloatArray, generator: np.random.Generator, penalty: float
) -> FloatArray:
    """Return the best of many points that have the elements where this one has them, but other lengths or symbols.

    A model of impedances is good for those far and wide.
    """
    settings = search.settings
    sizes = search.space.sizes
    count = int(np.clip(settings.max_screened_numbers // model.work, 1, settings.max_screened_points))
    varied = slice(sizes.move_limits.size, sizes.count)
    spreads = sizes.typical_changes[varied] * generator.random((count, 1))
    changes = spreads * generator.normal(size=spreads.shape)
    points = np.tile(point, (count, 1))
    points[1:, varied] += changes[1:]
    points[:, varied] = np.clip(points[:, varied], sizes.low[varied], sizes.high[varied])
    best = points[model.penalized(points, penalty).argmin()]
    search.log.evaluations += count
    return np.asarray(best) if search.surrogate.allows(search.space.geometry(best)) else point
