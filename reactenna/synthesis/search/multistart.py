"""Rounds of Newton descents, from fresh starts and from the best designs disturbed."""

from collections.abc import Iterator
from time import perf_counter

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.progress import announce
from reactenna.synthesis.bounds.applicability import has_a_bound
from reactenna.synthesis.problem.excitations import EachFeed
from reactenna.synthesis.problem.load_variables import Phases, Settings
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.reduced_network import ReducedNetwork
from reactenna.synthesis.problem.search_record import Budget, History
from reactenna.synthesis.search.choosing import ChoosingDescents
from reactenna.synthesis.search.descents import RANKING_STEP, SAME_OPTIMUM, STEPS, LoadDescents, distinct_best
from reactenna.synthesis.search.first_order import aligned_reflections, first_order_terms

_EVALUATIONS = 16_000
_ELITE = 6
_LITTLE_WORK, _DRAWN_PER_START = 0.5, 20
# With a target, the first round has only so many starts.
_FIRST_TO_TARGET = 12
# The most unknowns, and the most directions, for which a relaxation costs little beside the search.
_MOST_RELAXED, _MOST_RELAXED_DIRECTIONS = 100, 60
# When so many fresh starts agree, a better optimum would have to have a very small basin.
_ENOUGH_AGREEING = 100


def _work(model: ReducedNetwork) -> float:
    """The cost of one evaluation, relative to that of 25 loads."""
    loads, outputs = model.compact.load_count, model.output_size
    return model.layout.frequency_count * loads * (loads + 20) * (loads + outputs / 2 + 40) / 75_000


def descents_for(problem: Problem) -> LoadDescents:
    if isinstance(variables := problem.variables, Settings) and variables.steps.any():
        return ChoosingDescents(problem.model, problem.merit, variables)
    return LoadDescents(problem.model, problem.merit, variables)


def _informed_starts(problem: Problem) -> list[ComplexArray]:
    """The first-order beam and, where they cost little beside the search, the rounded relaxations."""
    from reactenna.synthesis.bounds.rounding import least_power_phases, relaxed_phases

    model, scenario = problem.model, problem.scenarios[0]
    if not scenario.far_fields or problem.network.known_loss is not None:
        return []
    starts = [aligned_reflections(*first_order_terms(model, 0, scenario.middle_in(problem.network.frequencies)))]
    if len(problem.scenarios) > 1 or not isinstance(scenario.excitation, EachFeed) or not has_a_bound(problem):
        return starts
    is_small = model.load_count * problem.feed_count <= _MOST_RELAXED
    if is_small and model.layout.direction_count <= _MOST_RELAXED_DIRECTIONS:
        starts.append(np.exp(1j * relaxed_phases(problem, 1e-3)))
    if scenario.gain is scenario.aims[0] and scenario.excitation.has_match and model.load_count <= _MOST_RELAXED:
        starts.append(np.exp(1j * least_power_phases(problem, 1e-3)))
    return starts


def _fresh_starts(problem: Problem, generator: np.random.Generator, count: int, work: float) -> FloatArray:
    """Real loads have many more optima than phases. If that costs little, half are the best of many random ones."""
    if work > _LITTLE_WORK or isinstance(problem.variables, Phases):
        return problem.variables.random(generator, (count, problem.model.load_count))
    drawn = problem.variables.random(generator, (_DRAWN_PER_START * count, problem.model.load_count))
    best = np.argsort(problem.merit.value(problem.powers(drawn), STEPS[0]))
    return np.vstack(
        [drawn[best[: count // 2]], generator.permutation(drawn[best[count // 2 :]])[: count - count // 2]]
    )


def _disturbed(parents: FloatArray, fresh: FloatArray, generator: np.random.Generator) -> FloatArray:
    """Copies of the parents with a few loads set anew, and all shaken a little."""
    count, loads = fresh.shape
    children = parents[np.array(len(parents) * generator.random(count) ** 2, dtype=int)]
    changed = generator.random((count, loads)).argsort(axis=1) < generator.integers(
        1, max(loads // 3, 2) + 1, (count, 1)
    )
    return np.where(
        changed, fresh, children + generator.normal(0, 1, fresh.shape) * generator.uniform(0, 0.4, (count, 1))
    )


def _starting_angles(problem: Problem, reflection: ComplexArray) -> FloatArray:
    """Lines that differ by half a wave reflect alike in the middle of the band only, so the start's own are kept."""
    variables, resumed = problem.variables, problem.resumed
    if resumed is not None and resumed.settings is not None and len(resumed.settings) == len(reflection):
        own = variables.angles_at(reflection, resumed.settings)
        if np.allclose(variables.reflection(own)[problem.network.middle], reflection, atol=1e-3):
            return own
    return variables.angles_near(reflection)


def best_angles(problem: Problem, budget: Budget, history: History) -> FloatArray:
    """The angles (design, load) of the best designs found, the winner first. Each round is added to `history`."""
    return next(answers(problem, budget, history))


def answers(problem: Problem, budget: Budget, history: History) -> Iterator[FloatArray]:
    """The same whenever a new winner is good enough, and at the end."""
    model, variables, merit, generator = problem.model, problem.variables, problem.merit, budget.generator()
    descents, began = descents_for(problem), perf_counter()
    if problem.start is not None:
        best = descents.finish(_starting_angles(problem, problem.start)[None], 2)
        history.stopped("converged").record(descents.evaluations, merit, descents.powers(best[None]))
        yield best[None]
        return

    work, descents.enough = _work(model), budget.enough
    allowance = budget.effort * _EVALUATIONS * min(1, (8 / work) ** 0.85)
    full_size = int(np.clip(min(64 / work**0.7, allowance / 150), 1, 128))
    elite, values = np.zeros((0, model.load_count)), np.zeros(0)
    best, best_score, agreeing, round_number, tried = elite, np.inf, 0.0, 0, 0
    while True:
        # The clock is read between rounds, so against it they start small.
        size = min(full_size, tried + 4) if budget.seconds else full_size
        size = min(size, tried + _FIRST_TO_TARGET) if np.isfinite(budget.enough) else size
        starts = _fresh_starts(problem, generator, size, work)
        disturbing = round_number % 3 == 2
        if round_number == 0:
            for index, reflection in enumerate(_informed_starts(problem)[:size]):
                starts[index] = variables.angles_near(reflection) + generator.normal(0, 0.01, model.load_count)
        elif disturbing:
            starts = _disturbed(elite, starts, generator)
        # A start under firm limits ends in other valleys than one that meets them gradually.
        first_step = int(round_number % 3 > 0 and bool(merit.limits))
        points, merits, share = descents.narrow_down(starts, first_step, RANKING_STEP)
        lead = values.min(initial=np.inf) - merits[0]
        if lead > 1e-4:
            candidate = points[:1]
            if merit.score(descents.powers(candidate))[0] > budget.enough:
                candidate = descents.finish(points[:2], RANKING_STEP + 1)[None]
            if (score := merit.score(descents.powers(candidate))[0]) < best_score or not len(best):
                best, best_score = candidate, score
        if lead > SAME_OPTIMUM:
            agreeing = 0
        if lead > -SAME_OPTIMUM and not disturbing:
            agreeing += share * size
        elite, values = np.vstack([elite, points]), np.append(values, merits)
        kept = distinct_best(values, _ELITE)
        elite, values, round_number, tried = elite[kept], values[kept], round_number + 1, tried + size
        history.record(descents.evaluations, merit, descents.powers(best))
        if best_score <= budget.enough and lead > 1e-4:
            history.stopped("target")
            yield np.vstack([best, elite])

        spent = descents.evaluations / allowance
        if budget.seconds:
            spent = (perf_counter() - began) / budget.seconds
        announce(min(spent, 1), f"{tried} starts")
        next_share = min(full_size, tried + 4) / tried if budget.seconds else 0.5 / round_number
        if spent * (1 + next_share) >= 1 or (agreeing >= _ENOUGH_AGREEING * budget.effort and round_number >= 3):
            history.stopped(budget.when_spent if spent * (1 + next_share) >= 1 else "agreement")
            yield np.vstack([best, elite])
            return
