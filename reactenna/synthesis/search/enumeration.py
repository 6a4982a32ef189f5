"""Every combination of a few loads' choices.

Fixing one load changes the network of the others by rank one. So the combinations form a tree whose networks shrink
toward its leaves, and each costs a few operations in place of a solution.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.progress import announce
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import History, SearchResult

# So many combinations are always tried, and more if all their outputs are no more numbers than this.
_ALWAYS_TRIED, _MOST_NUMBERS = 2**16, 4_000_000
_NUMBERS_AT_ONCE = 500_000


def is_enumerable(problem: Problem) -> bool:
    choices = [kind.choices(problem.loads.band) for kind in problem.loads.kinds]
    if problem.loads.leaders or any(own is None for own in choices):
        return False
    count = math.prod(len(own) for own in choices if own is not None)
    return count <= max(
        _ALWAYS_TRIED, _MOST_NUMBERS // (problem.model.layout.frequency_count * problem.model.output_size)
    )


def _outputs(networks: ComplexArray, reflections: list[ComplexArray]) -> Iterator[ComplexArray]:
    """In batches, with the last load changing fastest.

    `networks` is (batch, frequency, loads and outputs, loads and drives), and `reflections` each (choice, frequency).
    """
    if not reflections:
        yield networks
        return
    own, size = reflections[0], max(_NUMBERS_AT_ONCE // (networks[0].size * len(reflections[0])), 1)
    for part in (networks[first : first + size, None] for first in range(0, len(networks), size)):
        gains = (own / (1 - own * part[..., 0, 0]))[..., None, None]
        rest = part[..., 1:, 1:] + gains * part[..., 1:, :1] * part[..., :1, 1:]
        yield from _outputs(rest.reshape(-1, *rest.shape[2:]), reflections[1:])


def best_combination(problem: Problem, score: Callable[[FloatArray], FloatArray] | None = None) -> SearchResult:
    """That of the least `score` of its powers, which by default is the merit's."""
    model, band = problem.model, problem.loads.band
    choices = [kind.samples(band) for kind in problem.loads.kinds]
    reflections = [kind.reflection(own, band) for kind, own in zip(problem.loads.kinds, choices, strict=True)]
    whole, shape = np.block([[model.scatter, model.drive], [model.coupling, model.direct]]), list(map(len, choices))
    best, best_score, done = 0, np.inf, 0
    for outputs in _outputs(whole[None], reflections):
        scores = np.nan_to_num((score or problem.merit.score)(model.layout.powers(outputs)), nan=np.inf)
        if scores.min() < best_score:
            best, best_score = done + int(scores.argmin()), scores.min()
        announce((done := done + len(scores)) / math.prod(shape))
    settings = np.zeros(len(choices))
    for load, own in reversed(list(enumerate(choices))):
        best, place = divmod(best, len(own))
        settings[load] = own[place]
    return problem.result(settings, done, History(stop_reason="exhaustive"))
