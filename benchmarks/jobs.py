"""Several bands, modes, matching and coupling: what `auto` reaches, and how soon."""

from collections.abc import Iterator

import numpy as np

import reactenna as ra
from benchmarks.measuring import SEEDS, STUDIES, Row
from benchmarks.racing import race

FIGURES_DB = {"dual-band": 6.0, "switched-ring": 6.65, "superdirective": 8.9, "decoupled-pair": 10 * np.log10(0.93)}


def jobs() -> Iterator[Row]:
    for name, wanted in FIGURES_DB.items():
        array = ra.extract(ra.load_study(STUDIES / f"{name}.yaml"))
        designs = [ra.optimize(array, seed=seed) for seed in SEEDS]
        figures = [10 * np.log10(own.efficiency) if own.efficiency else own.gain_dbi for own in designs]
        hits = sum(own.goal_met and figure >= wanted for own, figure in zip(designs, figures, strict=True))
        detail = f"{min(figures):.3f} to {max(figures):.3f} dB"
        yield Row(f"auto, {name}: seeds of 10 that reach {wanted:.3g} dB", hits, "≥", 9, detail)
        yield race(f"auto, {name}", lambda array=array: array._problem(array.study), wanted, 2)


BENCHMARKS = (jobs,)
