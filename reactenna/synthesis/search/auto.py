"""The default optimizer: Newton descents for loads that can be tuned, and tabu search for those that are chosen."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray
from reactenna.basics.progress import announce, listening
from reactenna.synthesis.problem.load_variables import Settings
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.search.descents import LoadDescents, distinct_best
from reactenna.synthesis.search.enumeration import best_combination, is_enumerable
from reactenna.synthesis.search.first_order import aligned_choices
from reactenna.synthesis.search.method import Method
from reactenna.synthesis.search.mixtures import search_mixture
from reactenna.synthesis.search.multistart import best_angles
from reactenna.synthesis.search.tabu import Options, Walkers, tabu_search

_ROUNDS = 4
_FEW_LOADS = 30
_LEAST_SHARE_TUNED = 0.1
# Numbers held for the neighbours of all walkers at one step.
_NEIGHBOURHOOD = 150_000


def options_of(problem: Problem) -> Options:
    """Each load's choices, or samples of its range."""
    loads = problem.loads
    samples = [kind.samples(loads.band, 33) for kind in loads.kinds]
    reflection = np.vstack([kind.reflection(part, loads.band) for kind, part in zip(loads.kinds, samples, strict=True)])
    return Options(
        np.repeat(np.arange(len(samples)), [len(part) for part in samples]), np.concatenate(samples), reflection.T
    )


def _rounded_starts(problem: Problem, options: Options, budget: Budget) -> list[IntArray]:
    """The designs nearest to the best that the loads could do if they took any value."""
    loads = problem.loads
    kinds = [kind if kind.choices(loads.band) is None else kind.smooth_stand_in() for kind in loads.kinds]
    smooth_kinds = tuple(kind for kind in kinds if kind is not None)
    if len(smooth_kinds) < len(kinds):
        return []
    smooth = replace(problem, loads=replace(loads, kinds=smooth_kinds))
    with listening(None):
        angles = best_angles(
            smooth, Budget(budget.seed, budget.effort / 2, budget.seconds and budget.seconds / 3), History()
        )
    return [options.nearest(reflection) for reflection in smooth.variables.reflection(angles)]


def _tuned(problem: Problem, settings: FloatArray) -> FloatArray:
    """The same choices, with the loads that can be tuned moved to their optimum."""
    variables = Settings(problem.loads)
    if variables.steps.all():
        return settings
    descents = LoadDescents(problem.model, problem.merit, variables)
    return variables.values(descents.finish(variables.angles_of(settings)[None], 1))


def _search_choices(problem: Problem, budget: Budget) -> SearchResult:
    model, options, generator, began = problem.model, options_of(problem), budget.generator(), perf_counter()
    per_walker = model.layout.frequency_count * (len(options.owner) * model.output_size + model.load_count**2 // 4)
    count, steps = int(np.clip(_NEIGHBOURHOOD // per_walker, 2, 32)), int(np.clip(6 * model.load_count, 30, 600))
    starts = options.random(generator, count)
    if problem.start is not None:
        starts, steps = np.tile(options.nearest(problem.start[None]), (len(starts[:4]), 1)), steps // 3
    elif rounded := _rounded_starts(problem, options, budget):
        starts[: (3 * count + 3) // 4] = np.resize(rounded, ((3 * count + 3) // 4, model.load_count))
    elif model.load_count > _FEW_LOADS and problem.scenarios[0].far_fields:
        # From a random start, a walker would spend all its steps on getting this far.
        starts[: (count + 1) // 2] = aligned_choices(problem, options, (count + 1) // 2)
    history, best, best_score, done = History(), options.settings[starts[0]], np.inf, 0
    elite, elite_scores = starts[:0], np.zeros(0)
    while True:
        designs, scores = tabu_search(problem.merit, Walkers(model, options, starts), steps, generator)
        for design in designs[distinct_best(scores, 3)]:
            settings = _tuned(problem, options.settings[design])
            if (score := problem.merit.score(problem.powers_of(settings[None]))[0]) < best_score:
                best, best_score = settings, score
        done += 1
        history.record(done * len(starts) * steps * len(options.owner), problem.merit, problem.powers_of(best[None]))
        spent = (perf_counter() - began) / budget.seconds if budget.seconds else done / (_ROUNDS * budget.effort)
        announce(min(spent, 1))
        if best_score <= budget.enough:
            return SearchResult(best, history.stopped("target"))
        if spent >= 1 or problem.start is not None:
            return SearchResult(best, history.stopped(budget.when_spent if problem.start is None else "converged"))
        elite, elite_scores = np.vstack([elite, designs]), np.append(elite_scores, scores)
        kept = distinct_best(elite_scores, 4)
        elite, elite_scores = elite[kept], elite_scores[kept]
        # From small changes to the best designs up to starts that are wholly new.
        changed = generator.random(starts.shape) < np.linspace(0.1, 1.3, count)[:, None]
        starts = np.where(changed, options.random(generator, count), np.resize(elite, starts.shape))


def search(problem: Problem, budget: Budget) -> SearchResult:
    if problem.loads.has_choices:
        if problem.start is None and is_enumerable(problem):
            return best_combination(problem)
        chosen = Settings(problem.loads).steps
        # Tabu search changes one load at a time, and so cannot move two that are tied.
        if problem.loads.leaders or (~chosen).mean() >= _LEAST_SHARE_TUNED:
            return search_mixture(problem, budget)
        return _search_choices(problem, budget)
    history = History()
    return SearchResult(problem.variables.values(best_angles(problem, budget, history)[0]), history)


METHOD = Method(search)
