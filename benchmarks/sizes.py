"""Designing the wires, against SciPy's SLSQP on forward differences of PyNEC. Both stop at the same figure."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

import numpy as np
import PyNEC
from scipy.optimize import minimize

import reactenna as ra
from benchmarks.measuring import STUDIES, Row, timed
from reactenna.geometry.wires.cards import PYNEC_LIGHT_SPEED

# The best of many local searches by separate prototypes, in dBi, and the least speed over the baseline.
CASES = {"yagi-cut": (11.967, 3), "yagi-long": (16.598, 10)}
_WITHIN_DB, _DIFFERENCE_STEP = 0.02, 1e-4


def _solved(study: ra.Study, lengths: np.ndarray, places: np.ndarray, frequency: float) -> list[float]:
    """The realized gain forward and in the mask in dBi, and the VSWR."""
    antenna, context, mask = study.antenna, PyNEC.nec_context(), study.goal.mask[0]
    for tag, (length, x) in enumerate(zip(lengths, places, strict=True), start=1):
        context.get_geometry().wire(
            tag, antenna.segments[0], x, 0, -length / 2, x, 0, length / 2, *antenna.radius, 1, 1
        )
    context.geometry_complete(0)
    context.kh_card(1000)
    if antenna.conductivity:
        context.ld_card(5, 0, 0, 0, antenna.conductivity, 0, 0)
    context.fr_card(0, 1, frequency / 1e6 * PYNEC_LIGHT_SPEED / 299_792_458, 0)
    context.ex_card(0, antenna.driven[0], antenna.segments[0] // 2 + 1, 0, 1, 0, 0, 0, 0, 0)
    context.rp_card(0, 1, 1, 0, 0, 0, 0, 90, 0, 0, 0, 0, 0)
    step = np.ptp(mask.phi) / max(len(mask.phi) - 1, 1)
    context.rp_card(0, 1, len(mask.phi), 0, 0, 0, 0, 90, mask.phi[0], 0, step, 0, 0)
    impedance = context.get_input_parameters(0).get_impedance()[0]
    reflection = abs((impedance - 50) / (impedance + 50))
    gains = np.concatenate([context.get_radiation_pattern(index).get_gain().ravel() for index in (0, 1)])
    return [*(gains + 10 * np.log10(1 - reflection**2)), (1 + reflection) / (1 - reflection)]


def slsqp(study: ra.Study, wanted: float) -> tuple[int, float]:
    """The geometries solved, and the best gain within the limits. In epigraph form, in twentieths of a wavelength."""
    goal, vary, unit, count = study.goal, study.vary, study.band.wavelength / 20, study.antenna.element_count
    kept: list[float] = []

    @lru_cache(maxsize=4 * count)
    def rooms(sizes: tuple[float, ...]) -> np.ndarray:
        """Each frequency's gain, and then the room in each limit."""
        lengths, gaps = np.split(unit * np.array(sizes), [count])
        rows = np.array([_solved(study, lengths, np.append(0, np.cumsum(gaps)), own) for own in study.frequency])
        of_mask, of_span = rows[:, :1] - rows[:, 1:-1] + goal.mask[0].level[0], vary.positions.max_span - gaps.sum()
        limits = np.concatenate([of_mask.ravel(), 10 * (goal.max_vswr - rows[:, -1]), [of_span / unit]])
        kept.append(rows[:, 0].min() if limits.min() > -2e-3 else -np.inf)
        if kept[-1] >= wanted:
            raise StopIteration
        return np.append(rows[:, 0], limits)

    def slack(unknowns: np.ndarray) -> np.ndarray:
        own = rooms(tuple(unknowns[:-1].tolist()))
        return own - unknowns[-1] * (np.arange(len(own)) < len(study.frequency))

    first = np.append(study.antenna.length, np.diff(study.antenna.places()[:, 0])) / unit
    bounds = [(vary.lengths.min / unit, vary.lengths.max / unit)] * count
    bounds += [(vary.positions.min_spacing / unit, None)] * (count - 1) + [(None, None)]
    with suppress(StopIteration):
        minimize(
            lambda unknowns: -unknowns[-1],
            np.append(first, rooms(tuple(first.tolist()))[: len(study.frequency)].min()),
            jac=lambda unknowns: -np.eye(len(unknowns))[-1],
            bounds=bounds,
            constraints={"type": "ineq", "fun": slack},
            method="SLSQP",
            options={"maxiter": 500, "eps": _DIFFERENCE_STEP, "ftol": 1e-7},
        )
    return len(kept), max(kept)


def yagis() -> Iterator[Row]:
    for name, (best, least) in CASES.items():
        wanted = best - _WITHIN_DB
        study = ra.load_study(STUDIES / f"{name}.yaml", {"optimizer.stop_at": f"{wanted} dB"})
        ours, design = timed(lambda study=study: ra.optimize(ra.extract(study)), 3)
        theirs, (count, reached) = timed(lambda study=study, wanted=wanted: slsqp(study, wanted), 1 + (least < 5))
        detail = f"{ours:.2f} s and {len(design.solutions)} geometries, rounding included; {theirs:.1f} s and {count:,}"
        detail += f", where it stops short at {reached:.3f} dBi" * bool(reached < wanted)
        yield Row(f"{name} to {wanted:.3f} dBi: speed over SLSQP on PyNEC", theirs / ours, "≥", least, detail)


def scanned_array() -> Iterator[Row]:
    array = ra.extract(ra.load_study(STUDIES / "scanned-array.yaml"))
    levels = np.array([ra.optimize(array, seed=seed).sidelobe_db for seed in range(10)])
    detail = f"{levels.min():.2f} to {levels.max():.2f} dB"
    yield Row("scanned-array: seeds of 10 that reach −16.4 dB", np.sum(levels <= -16.4), "≥", 9, detail)


BENCHMARKS = (yagis, scanned_array)
