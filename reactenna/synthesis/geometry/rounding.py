"""From the best sizes to ones that can be cut. Rounding each to its nearest would break any limit that they lie on."""

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.geometry.design_space import SolvedGeometry, Space
from reactenna.synthesis.geometry.size_variables import round_step
from reactenna.synthesis.geometry.subproblem import best_step, costs_of

_GENERATIONS, _MOST_AT_ONCE, _PARENTS = 10, 120, 6
_PENALTY = 50.0
# In nepers: 0.02 dB. If rounding costs more, or breaks a limit, finer steps are tried.
_MOST_LOST = 0.0046
_FINER = (1, 0.5, 0.1, 0.01, 1e-3)


def _costs(space: Space, solved: SolvedGeometry, points: FloatArray) -> FloatArray:
    sizes, own = space.sizes, points[:, : space.sizes.count]
    room, gradients = sizes.moves.room(solved.surrogate.centre[: sizes.moves.size])
    left = np.hstack(
        [own - sizes.low, sizes.high - own, room + (own - solved.surrogate.centre)[:, : sizes.moves.size] @ gradients.T]
    )
    return np.asarray(costs_of(space, solved, points, _PENALTY) + 1e6 * np.maximum(-left - 1e-9, 0).sum(axis=1))


def _on_grid(
    space: Space, solved: SolvedGeometry, point: FloatArray, steps: FloatArray, generator: np.random.Generator
) -> FloatArray:
    """The best points found whose sizes are multiples of the steps, best first."""
    sizes, size = space.sizes, int(np.clip(3e6 // solved.surrogate.work, 8, _MOST_AT_ONCE))
    exact = sizes.values(point[: sizes.count]) / steps
    counts = np.vstack([np.rint(exact), np.floor(exact + generator.random((size, sizes.count)))])
    for generation in range(_GENERATIONS + 1):
        counts = np.unique(counts, axis=0)
        points = np.hstack([sizes.of(counts * steps), np.tile(point[sizes.count :], (len(counts), 1))])
        order = np.argsort(_costs(space, solved, points), kind="stable")
        if generation < _GENERATIONS:
            parents = counts[order[:_PARENTS]]
            changes = generator.choice([-1, 1], (size, sizes.count)) * (
                generator.random((size, sizes.count)) < 2 / sizes.count
            )
            counts = np.vstack([parents, parents[generator.integers(len(parents), size=size)] + changes])
    return np.asarray(points[order[:_PARENTS]])


def rounded(space: Space, solved: SolvedGeometry, point: FloatArray, seed: int) -> FloatArray:
    """`solved` is at the point's sizes. Loads and weights are retuned for the rounded ones."""
    sizes, generator, merit = space.sizes, np.random.default_rng(seed), solved.surrogate.merit
    found: list[tuple[float, FloatArray]] = []
    exact = float(merit.score(space.powers(solved.surrogate, point[None]))[0])
    for finer in _FINER:
        # Half of 0.5 is no round number.
        steps = np.where(sizes.is_rounded_by_hand, sizes.steps, [round_step(own * finer) for own in sizes.steps])
        allowed = (own for own in _on_grid(space, solved, point, steps, generator) if sizes.allows(own[: sizes.count]))
        if (candidate := next(allowed, None)) is not None:
            candidate = best_step(space, solved, candidate, 0, _PENALTY)[0]
            found.append((float(merit.score(space.powers(solved.surrogate, candidate[None]))[0]), candidate))
            if found[-1][0] <= exact + (_MOST_LOST if exact < 1e3 else 10) or sizes.is_rounded_by_hand.all():
                break
    return min(found, key=lambda entry: entry[0])[1] if found else point
