"""`auto` against its rivals, from one network to the first design that reaches one figure."""

from collections.abc import Callable, Mapping
from statistics import median

import numpy as np

from benchmarks.measuring import Row, timed
from benchmarks.rivals import RIVALS, Rival
from reactenna.basics.threads import one_thread
from reactenna.synthesis.methods.registry import Optimizer
from reactenna.synthesis.optimize import optimize
from reactenna.synthesis.problem.problem import Problem

# A restarted search is either lucky or slow, so the median of only ten runs is a toss-up.
_RACES = 31
# A rival is given up on after this many times our own median.
_PATIENCE = 8


def race(
    name: str, fresh: Callable[[], Problem], figure_db: float, target: float, rivals: Mapping[str, Rival] = RIVALS
) -> Row:
    """The best rival's median time over ours. `fresh` gives the problem with nothing of it worked out yet.

    The sides take turns, seed by seed, so that a change in the machine's speed meets them alike.
    """
    optimizers = [Optimizer(seed=seed, effort=10, stop_at=f"{figure_db} dB") for seed in range(_RACES)]

    def ours(optimizer: Optimizer) -> float:
        seconds, design = timed(lambda: optimize(fresh(), optimizer))
        return seconds if design.stop_reason == "target" else np.inf

    with one_thread():
        cap, enough = _PATIENCE * median(map(ours, optimizers[:5])), optimizers[0].budget.enough
        assert np.isfinite(cap), f"{name}: auto does not get there"
        runs = [
            [ours(own), *(rival(fresh(), enough, own.seed, cap) for rival in rivals.values())] for own in optimizers
        ]
    seconds, *theirs = (median(column) for column in zip(*runs, strict=True))
    times = [
        f"{key} {own:.3g} s" if own < cap else f"{key} over {cap:.2g} s"
        for key, own in zip(rivals, theirs, strict=True)
    ]
    title, detail = (
        f"{name}: speed over {'the best rival' if len(rivals) > 1 else next(iter(rivals))}",
        ", ".join(times),
    )
    return Row(title, min(*theirs, cap) / seconds, "≥", target, f"auto {seconds:.3g} s, {detail}", min(theirs) >= cap)
