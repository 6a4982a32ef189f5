"""What `auto` reaches and how soon, against the published methods and SciPy's global optimizers."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

import numpy as np

import reactenna as ra
from benchmarks.measuring import SEEDS, Row, data_folder, timed
from benchmarks.racing import race
from benchmarks.rivals import RIVALS, annealing, restarted_ralm, restarted_slsqp
from benchmarks.subjects import BEST_WITH_LOSS, beam_goal, bowtie, espar, null_goal, problem_of, sparse_array
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.methods.registry import METHODS
from reactenna.synthesis.problem.search_record import Budget

# In dBi, by the number of nulls: the best that any run found.
BEST_LOSSLESS = {0: 15.806, 1: 15.805, 2: 15.767, 4: 15.507, 8: 14.383}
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


def grid_races() -> Iterator[Row]:
    rivals = {"SLSQP": restarted_slsqp, "dual annealing": annealing}
    for nulls in (0, 4, 8):
        fresh, wanted = partial(problem_of, espar(), null_goal(nulls)), BEST_WITH_LOSS[nulls] - 0.02
        yield race(f"auto, 5×5 with {nulls} nulls, to {wanted:.3f} dBi", fresh, wanted, 1, rivals)


def sparse_races() -> Iterator[Row]:
    fresh, wanted = partial(problem_of, sparse_array()), -10 * np.log10(SPARSE_COST)
    name = f"auto, sparse-array, to a cost of {SPARSE_COST}"
    yield race(name, fresh, wanted, 1, RIVALS | {"dual annealing": annealing})
    yield race(name, fresh, wanted, 5, {"ralm": restarted_ralm})


def steering() -> Iterator[Row]:
    nulls = [100, 130, 160, 190]
    first = ra.optimize(espar(), beam_goal(45, nulls))
    for name, goal in (("the beam", beam_goal(47, nulls)), ("a null", beam_goal(45, [102, *nulls[1:]]))):
        warm, moved = timed(partial(ra.optimize, espar(), goal, start=first), 5)
        cold, fresh = timed(partial(ra.optimize, espar(), goal), 2)
        assert moved.goal_met
        detail = f"{1e3 * warm:.0f} ms for {moved.gain_dbi:.3f} dBi, {cold:.2f} s for {fresh.gain_dbi:.3f}"
        yield Row(f"Moving {name} by 2°: time over a cold run", warm / cold, "<", 0.05, detail)


BENCHMARKS = (
    grid_with_loss,
    lossless_grid,
    bowtie_goals,
    sparse_goal,
    newton_against_genetic,
    grid_races,
    sparse_races,
    steering,
)
