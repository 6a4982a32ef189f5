"""`auto` against its rivals, from one network to the first design that reaches one figure."""

from collections.abc import Callable
from statistics import median

import numpy as np

from benchmarks.measuring import Row, timed
from benchmarks.rivals import RIVALS
from reactenna.basics.threads import one_thread
from reactenna.synthesis.methods.registry import Optimizer
from reactenna.synthesis.optimize import optimize
from reactenna.synthesis.problem.problem import Problem

SEEDS = range(10)
# A rival is given up on after this many times our own median.
_PATIENCE = 8


def race(name: str, fresh: Callable[[], Problem], figure_db: float, target: float) -> Row:
    """The better rival's median time over ours. `fresh` gives the problem with nothing of it worked out yet."""
    optimizers = [Optimizer(seed=seed, effort=10, stop_at=f"{figure_db} dB") for seed in SEEDS]
    with one_thread():
        optimize(fresh(), optimizers[0])
        runs = [timed(lambda own=own: optimize(fresh(), own)) for own in optimizers]
        ours = median(seconds if design.stop_reason == "target" else np.inf for seconds, design in runs)
        cap, enough = _PATIENCE * ours, optimizers[0].budget.enough
        theirs = {key: median(rival(fresh(), enough, seed, cap) for seed in SEEDS) for key, rival in RIVALS.items()}
    times = [f"{key} {own:.2f} s" if own < cap else f"{key} over {cap:.1f} s" for key, own in theirs.items()]
    best = min(theirs.values())
    title = f"{name}: speed over the better rival{'' if best < cap else ', at least'}"
    return Row(title, min(best, cap) / ours, "≥", target, f"auto {ours:.2f} s, {', '.join(times)}")
