"""Searches over hundreds of loads."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

import reactenna as ra
from benchmarks.measuring import STUDIES, Row, timed
from benchmarks.subjects import problem_of
from reactenna.synthesis.search.descents import LoadDescents
from reactenna.synthesis.search.tabu import TABU, tabu_walk
from reactenna.synthesis.search.walkers import LoadStates, Walkers


@cache
def _grid(loads: int) -> tuple[float, ra.Array]:
    """One feed beside a grid of loaded dipoles, with the seconds that its extraction took."""
    columns = round(np.sqrt(loads))
    positions = [[0.25 * (index % columns), 0.25 * (index // columns)] for index in range(loads + 1)]
    antenna = {"kind": "dipoles", "unit": "lambda", "positions": positions, "length": 0.475, "radius": 0.001}
    antenna |= {"segments": 11, "driven": [loads // 2 + columns // 2], "port_loss": "1 ohm"}
    study = ra.load_study(STUDIES / "espar-5x5.yaml", {"antenna": antenna, "goal.nulls": None})
    return timed(partial(ra.extract, study))


def four_hundred_loads() -> Iterator[Row]:
    extraction, array = _grid(400)
    seconds, design = timed(partial(ra.optimize, array))
    detail = f"{seconds:.1f} s for {design.gain_dbi:.2f} dBi, {extraction:.0f} s"
    yield Row("A beam with 400 loads: time over its extraction", seconds / extraction, "<", 1, detail)


def time_per_start() -> Iterator[Row]:
    counts, seconds = (50, 100, 200, 400), []
    for loads in counts:
        problem = problem_of(_grid(loads)[1])
        descents = LoadDescents(problem.model, problem.merit, problem.variables)
        starts = problem.variables.random(np.random.default_rng(0), (6, loads))
        seconds.append(timed(partial(descents.finish, starts, 0))[0] / len(starts))
    power = np.polyfit(np.log(counts), np.log(seconds), 1)[0]
    detail = ", ".join(f"{each:.3f} s" for each in seconds)
    yield Row("Time per start, 50 to 400 loads: power of their number", power, "≤", 3, detail)


class _SolvingWalkers(Walkers):
    """The same walk, with a new solution for each candidate."""

    def neighbours(self) -> np.ndarray:
        owner, outputs = self.states.load, []
        for design in self.designs:
            candidates = np.where(owner[:, None] == np.arange(len(design)), np.arange(len(owner))[:, None], design)
            changed, current = design[owner] != np.arange(len(owner)), self.states.reflection_of(design[None])
            found = np.repeat(self.model.outputs(current), len(owner), axis=0)
            found[changed] = self.model.outputs(self.states.reflection_of(candidates[changed]))
            outputs.append(found)
        return np.array(outputs)

    def adopt(self, chosen: np.ndarray) -> None:
        self.designs[np.arange(len(chosen)), self.states.load[chosen]] = chosen


def rank_one_updates() -> Iterator[Row]:
    array = _grid(200)[1]
    switches = {"loads": {"kind": "states", "impedances": ["2+5j ohm", "3-250j ohm"]}}
    loads = ra.load_study(STUDIES / "espar-5x5.yaml", switches).loads
    problem = problem_of(ra.Array(array.study.model_copy(update={"loads": loads}), array._multiport))
    states = LoadStates.of(problem.loads, TABU.samples_per_range)
    starts = states.random(np.random.default_rng(0), 2)

    def walk(kind: type[Walkers]) -> np.ndarray:
        walkers = kind(problem.model, states, starts, TABU.moves_per_solution)
        return tabu_walk(problem.merit, walkers, 30, np.random.default_rng(0))[0]

    (ours, our_designs), (theirs, their_designs) = (
        timed(partial(walk, Walkers), 3),
        timed(partial(walk, _SolvingWalkers)),
    )
    assert np.array_equal(our_designs, their_designs)
    detail = f"{ours:.3f} s, {theirs:.1f} s, to the same designs"
    yield Row("Discrete search, 200 loads: speed over a solution per candidate", theirs / ours, "≥", 10, detail)


BENCHMARKS = (four_hundred_loads, time_per_start, rank_one_updates)
