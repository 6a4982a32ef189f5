"""Full solutions that moving the elements takes, against Nelder-Mead on the solver itself."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.optimize import minimize

import reactenna as ra
from benchmarks.measuring import STUDIES, Row
from reactenna.solvers.registry import SOLVERS
from reactenna.study.problems import specification_of

_MOST_SOLUTIONS = 2000
# First steps of the simplex, in wavelengths. The rival gets the best of them.
_SIMPLEX_SIZES = (0.02, 0.05, 0.1)


def _nelder_mead_levels(study: ra.Study, size: float, wanted: float) -> list[float]:
    """The sidelobe level of each full solution, until one reaches `wanted`. A stalled simplex starts anew."""
    places, moves, specification = study.antenna.places(), study.vary.positions, specification_of(study)
    moving, levels = [index for index in range(len(places)) if index + 1 not in moves.fixed], []

    def level(along: np.ndarray) -> float:
        trial = places.copy()
        trial[moving, 0] = along
        excess = max(moves.min_spacing - np.diff(trial[:, 0]).min(), np.ptp(trial[:, 0]) - moves.max_span)
        if excess > 0:
            return 100 + excess
        network = SOLVERS["pynec"].extract(
            study.antenna.structure(study.frequency, trial), np.array(study.frequency), 50
        )
        levels.append(specification.on(network).figures(np.zeros(0)).sidelobe_db)
        if levels[-1] <= wanted or len(levels) == _MOST_SOLUTIONS:
            raise StopIteration
        return levels[-1]

    best = places[moving, 0]
    with suppress(StopIteration):
        while True:
            simplex = best + size * study.band.wavelength * np.eye(len(best) + 1, len(best), -1)
            best = minimize(level, best, method="Nelder-Mead", options={"initial_simplex": simplex, "fatol": 1e-3}).x
    return levels


def _solutions_to(levels: list[float], wanted: float) -> float:
    return next((count for count, level in enumerate(levels, start=1) if level <= wanted), np.inf)


def yagi_spacing() -> Iterator[Row]:
    study = ra.load_study(STUDIES / "yagi-spacing.yaml", {"solver": "pynec"})
    design = ra.optimize(ra.extract(study))
    final = design.sidelobe_db + 0.2
    ours = [entry.figures.sidelobe_db for entry in design.solutions]
    runs = [_nelder_mead_levels(study, size, final) for size in _SIMPLEX_SIZES]
    their_best = min(map(min, runs))
    # Nelder-Mead may never reach our own level, so the race is to its best.
    wanted = max(final, their_best + 0.2)
    # The first extraction, which has no ports on the passive elements, counts too.
    count, theirs = 1 + _solutions_to(ours, wanted), min(_solutions_to(run, wanted) for run in runs)
    detail = f"{count} and {theirs}; we end at {design.sidelobe_db:.2f} dB, and it at {their_best:.2f}"
    yield Row(
        f"yagi-spacing with pynec, to {wanted:.2f} dB: solutions over Nelder-Mead's", count / theirs, "≤", 0.2, detail
    )


BENCHMARKS = (yagi_spacing,)
