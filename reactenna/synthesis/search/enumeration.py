"""Exhaustive search: every combination of a few loads' choices.

Terminating one port changes the network of the others by rank one. So the combinations form a tree whose networks
shrink toward its leaves, and each combination costs a few operations in place of a solution.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.progress import announce
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import History, SearchResult


@dataclass(frozen=True)
class EnumerationSettings:
    """These thresholds say when every combination is tried, and in what batches.

    Attributes:
        always_enumerated: Up to so many combinations, those of 16 two-way switches, are tried whatever the goal.
        max_outputs: More are tried if all of them together have no more outputs than this. That takes about as long as
            tabu search would, and its answer is certain.
        numbers_per_batch: A batch of networks holds about so many complex numbers, which bounds the memory.
    """

    always_enumerated: int = 2**16
    max_outputs: int = 4_000_000
    numbers_per_batch: int = 500_000


ENUMERATION = EnumerationSettings()


def is_enumerable(problem: Problem, enumeration: EnumerationSettings = ENUMERATION) -> bool:
    """Return whether each load is chosen from a list, independently, and the combinations are few enough to try all."""
    if problem.loads.leaders:
        return False
    combination_count = 1
    for kind in problem.loads.kinds:
        choices = kind.choices(problem.loads.band)
        if choices is None:
            return False
        combination_count *= len(choices)
    outputs_per_design = problem.model.layout.frequency_count * problem.model.output_size
    return combination_count <= max(enumeration.always_enumerated, enumeration.max_outputs // outputs_per_design)


def _terminated_every_way(
    networks: ComplexArray, reflections: list[ComplexArray], numbers_per_batch: int
) -> Iterator[ComplexArray]:
    """Yield the outputs (combination, frequency, output, drive) of every combination, with the last load fastest.

    A reflection r on the first port of a matrix S leaves S[i, j] + S[i, 0]·S[0, j]·r / (1 - r·S[0, 0]).

    Args:
        networks: The networks with the earlier loads in place, shaped (batch, frequency, row, column). The rows are the
            remaining loads and then the outputs. The columns are those loads and then the drives.
        reflections: For each remaining load, those of its choices, shaped (choice, frequency).
    """
    if not reflections:
        yield networks
        return
    reflection = reflections[0]
    batch_size = max(numbers_per_batch // (networks[0].size * len(reflection)), 1)
    for first in range(0, len(networks), batch_size):
        # The new second axis runs over this load's choices.
        batch = networks[first : first + batch_size, None]
        factor = (reflection / (1 - reflection * batch[..., 0, 0]))[..., None, None]
        terminated = batch[..., 1:, 1:] + factor * batch[..., 1:, :1] * batch[..., :1, 1:]
        terminated = terminated.reshape(-1, *terminated.shape[2:])
        yield from _terminated_every_way(terminated, reflections[1:], numbers_per_batch)


def best_combination(
    problem: Problem,
    score: Callable[[FloatArray], FloatArray] | None = None,
    enumeration: EnumerationSettings = ENUMERATION,
) -> SearchResult:
    """Try every combination of the loads' choices, and return the one of the lowest score.

    `score` takes powers (batch, frequency, power, drive) to one number for each design. It is `Merit.score` by default.
    """
    model = problem.model
    loads = problem.loads
    score = score or problem.merit.score
    choices = [kind.samples(loads.band) for kind in loads.kinds]
    reflections = [kind.reflection(values, loads.band) for kind, values in zip(loads.kinds, choices, strict=True)]
    combination_count = math.prod(len(values) for values in choices)
    network = np.block([[model.scatter, model.drive], [model.coupling, model.direct]])

    best_index = 0
    best_score = np.inf
    tried = 0
    for outputs in _terminated_every_way(network[None], reflections, enumeration.numbers_per_batch):
        scores = np.nan_to_num(score(model.layout.powers(outputs)), nan=np.inf)
        if scores.min() < best_score:
            best_index = tried + int(scores.argmin())
            best_score = scores.min()
        tried += len(scores)
        announce(tried / combination_count)

    # The index has one digit for each load. `np.unravel_index` would refuse more than 64 loads, of which most are held.
    settings = np.zeros(len(choices))
    for load in reversed(range(len(choices))):
        best_index, choice = divmod(best_index, len(choices[load]))
        settings[load] = choices[load][choice]
    return problem.result(settings, tried, History(stop_reason="exhaustive"))
