"""What `auto` reaches and how soon, against the published methods and SciPy's global optimizers."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from statistics import median
from time import perf_counter

import numpy as np
from scipy.optimize import differential_evolution, dual_annealing

import reactenna as ra
from benchmarks.measuring import Row, data_folder, timed
from reactenna.basics.progress import listening
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.methods.registry import METHODS
from reactenna.synthesis.problem.search_record import Budget, History
from reactenna.synthesis.search.multistart import best_angles
from tests.subjects import beam_goal, bowtie, espar, null_goal, problem_of, sparse_array

SEEDS = range(10)
# The best of many local searches by separate prototypes, in dBi by the number of nulls.
BEST_WITH_LOSS = {0: 13.335, 1: 13.297, 2: 13.188, 4: 12.880, 8: 12.263}
# Found without the KH card, which takes about 0.01 dB off each.
BEST_LOSSLESS = {0: 15.806, 1: 15.804, 2: 15.765, 4: 15.378, 8: 14.362}
SPARSE_COST = 9.135
HIGHER_EFFORT = 4


def _over_seeds(array: ra.Array, goal: Goal | None, effort: float = 1) -> tuple[float, list[ra.Design]]:
    runs = [timed(partial(ra.optimize, array, goal, seed=seed, effort=effort)) for seed in SEEDS]
    return median(seconds for seconds, _ in runs), [design for _, design in runs]


def _genetic_seconds(array: ra.Array, goal: Goal | None) -> float:
    """Of 1,000 generations, however soon its nulls are deep enough."""
    seconds, design = timed(partial(ra.optimize, array, goal, method="genetic"))
    return seconds * (100 + 90 * 1000) / design.history.evaluations[-1]


def _default_effort(name: str, cases: list[tuple[ra.Array, Goal | None, Callable[[ra.Design], bool]]]) -> Iterator[Row]:
    hits, ratios = [], []
    for array, goal, reached in cases:
        seconds, designs = _over_seeds(array, goal)
        hits.append(sum(design.goal_met and reached(design) for design in designs))
        ratios.append(seconds / _genetic_seconds(array, goal))
    yield Row(f"{name}: seeds of 10 that reach the best known", min(hits), "≥", 9, ", ".join(map(str, hits)))
    detail = ", ".join(f"{ratio:.2f}" for ratio in ratios)
    yield Row(f"{name}: time over 1,000 generations of genetic", max(ratios), "≤", 2, detail)


def grid_with_loss() -> Iterator[Row]:
    cases = [
        (espar(), null_goal(nulls), lambda design, best=best: design.gain_dbi >= best - 0.02)
        for nulls, best in BEST_WITH_LOSS.items()
    ]
    yield from _default_effort("auto, 5×5 with 1 Ω and 0, 1, 2, 4, 8 nulls", cases)


def lossless_grid() -> Iterator[Row]:
    hits, gains = [], []
    for nulls, best in BEST_LOSSLESS.items():
        designs = _over_seeds(espar(0), null_goal(nulls), HIGHER_EFFORT)[1]
        hits.append(sum(design.goal_met and design.gain_dbi >= best - 0.05 for design in designs))
        gains.append(f"{median(design.gain_dbi for design in designs):.3f}")
    name = f"auto at effort {HIGHER_EFFORT}, lossless 5×5: seeds of 10 that reach the best known"
    yield Row(name, min(hits), "≥", 9, f"{', '.join(map(str, hits))}; medians {', '.join(gains)} dBi")


def bowtie_goals() -> Iterator[Row]:
    cases = [
        (bowtie(data_folder(), theta=0), None, lambda design: design.gain_dbi >= 8.6195),
        (bowtie(data_folder(), "bowtie-flat-top"), None, lambda design: design.cost <= 1.159),
    ]
    yield from _default_effort("auto, bowtie at 0° and flat top", cases)


def sparse_goal() -> Iterator[Row]:
    yield from _default_effort(
        "auto, sparse-array", [(sparse_array(), None, lambda design: design.cost <= SPARSE_COST)]
    )


def newton_against_genetic() -> Iterator[Row]:
    problem = problem_of(espar(0, 72), null_goal(4))
    newton, genetic = (
        timed(partial(METHODS[name].search, problem, Budget()), repeats)[0]
        for name, repeats in (("direct_newton", 200), ("genetic", 3))
    )
    detail = f"{1e3 * newton:.2f} ms, {genetic:.2f} s"
    yield Row("direct_newton with 4 nulls: speed over genetic", genetic / newton, ">", 1000, detail)


def _seconds_to_reach(cost: float, seed: int) -> float:
    """Of a default search, from the stored network to the end of the round that gets there."""
    began, history = perf_counter(), History()

    def stop_once_there(fraction: float, note: str) -> None:
        if history.errors[-1] <= cost:
            raise StopIteration

    with suppress(StopIteration), listening(stop_once_there):
        best_angles(problem_of(sparse_array()), Budget(seed), history)
    return perf_counter() - began if history.errors[-1] <= cost else np.inf


def rivals() -> Iterator[Row]:
    array, problem = sparse_array(), problem_of(sparse_array())
    theirs, ralm = timed(partial(ra.optimize, array, method="ralm"))
    ours = [_seconds_to_reach(SPARSE_COST, seed) for seed in SEEDS]
    detail = f"median {median(ours):.2f} s, slowest {max(ours):.2f} s; {theirs:.1f} s for {ralm.cost:.3f}"
    yield Row(
        f"auto to {SPARSE_COST} on sparse-array: speed over ten ralm starts", theirs / median(ours), "≥", 5, detail
    )

    def cost(phases: np.ndarray) -> np.ndarray:
        """Of one design, or of designs in columns."""
        gains = problem.powers(np.atleast_2d(phases.T))[:, 0, :-1]
        return np.abs(gains - problem.scenarios[0].aims[0].targets[:, None]).max(axis=(1, 2)).squeeze()

    circles = [(-np.pi, np.pi)] * problem.model.load_count
    for name, search in {
        "genetic": lambda: ra.optimize(array, method="genetic").cost,
        "dual annealing": lambda: dual_annealing(cost, circles, seed=0).fun,
        "differential evolution": lambda: (
            differential_evolution(cost, circles, seed=0, vectorized=True, updating="deferred").fun
        ),
    }.items():
        seconds, their_cost = timed(search)
        runs = [timed(partial(ra.optimize, array, seed=seed, time_limit=seconds / 20)) for seed in SEEDS]
        worst, spent = max(design.cost for _, design in runs), median(spent for spent, _ in runs)
        detail = f"worst of 10 seeds {worst:.3f} in {spent:.2f} s; {their_cost:.3f} in {seconds:.1f} s"
        yield Row(f"auto in a twentieth of the time: cost over {name}'s", worst / their_cost, "<", 1, detail)


def steering() -> Iterator[Row]:
    nulls = [100, 130, 160, 190]
    first = ra.optimize(espar(), beam_goal(45, nulls))
    for name, goal in (("the beam", beam_goal(47, nulls)), ("a null", beam_goal(45, [102, *nulls[1:]]))):
        warm, moved = timed(partial(ra.optimize, espar(), goal, start=first), 5)
        cold, fresh = timed(partial(ra.optimize, espar(), goal), 2)
        assert moved.goal_met
        detail = f"{1e3 * warm:.0f} ms for {moved.gain_dbi:.3f} dBi, {cold:.2f} s for {fresh.gain_dbi:.3f}"
        yield Row(f"Moving {name} by 2°: time over a cold run", warm / cold, "<", 0.05, detail)


BENCHMARKS = (grid_with_loss, lossless_grid, bowtie_goals, sparse_goal, newton_against_genetic, rivals, steering)
