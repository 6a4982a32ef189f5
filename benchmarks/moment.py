"""`solver: moment`, against one PyNEC context that is driven port by port, and against bare LAPACK."""

import tracemalloc
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.linalg import lu_factor, lu_solve

import reactenna as ra
from benchmarks.extraction import plain_context
from benchmarks.measuring import Row, timed
from reactenna.geometry.wires.structure import WireModel
from reactenna.solvers.registry import SOLVERS


def grid(side: int, **keys: Any) -> dict[str, Any]:
    antenna = {"kind": "dipole_grid", "unit": "lambda", "rows": side, "columns": side, "spacing": 0.25, "driven": [1]}
    return {"frequency": "300 MHz", "antenna": antenna | {"length": 0.475, "radius": 0.001, "segments": 11} | keys}


CASES = {
    "10×10 grid": (grid(10), 20, 10),
    "20×20 grid": (grid(20), 20, None),
    "100 dipoles that point every way": (
        grid(10, spacing=0.6, axis=np.random.default_rng(0).normal(size=(100, 3))),
        3,
        2,
    ),
}


def port_by_port(structure: WireModel) -> list[np.ndarray]:
    context, currents = plain_context(structure), []
    for index, port in enumerate(structure.ports):
        context.ex_card(0, 0, port.segment + 1, 0, 1, 0, 0, 0, 0, 0)
        context.xq_card(0)
        currents.append(np.array(context.get_structure_currents(index).get_current()))
    return currents


def lapack_seconds(segments: int, ports: int, repeats: int) -> float:
    """One factorization of the full size and a solution for each port, on every core."""
    matrix = np.asfortranarray(np.random.default_rng(0).normal(size=(segments, 2 * segments)).view(complex))
    return timed(
        lambda: lu_solve(lu_factor(matrix, check_finite=False), matrix[:, :ports], check_finite=False), repeats
    )[0]


def _rows(name: str, data: dict[str, Any], least: float, least_in_all: float | None) -> Iterator[Row]:
    studies = [ra.load_study(data | {"solver": solver}) for solver in ("moment", "pynec")]
    structure = studies[0].antenna.structure(studies[0].frequency)
    count, repeats = structure.segment_count, 3 if least_in_all else 1

    def solve() -> Any:
        return SOLVERS["moment"].extract(structure, np.array([300e6]), 50)

    ours, theirs = timed(solve, 2 * repeats + 1)[0], timed(lambda: port_by_port(structure), repeats)[0]
    bare = lapack_seconds(count, len(structure.ports), repeats)
    detail = f"{ours:.3f} s, {theirs:.1f} s; they are {ours / bare:.2f} and {theirs / bare:.0f} times bare LAPACK"
    yield Row(f"moment, {name}: speed over one PyNEC context", theirs / ours, "≥", least, detail)
    if least_in_all:
        ours, theirs = (timed(lambda study=study: ra.extract(study), repeats)[0] for study in studies)
        yield Row(
            f"moment, {name}: speed of `extract` over pynec's",
            theirs / ours,
            "≥",
            least_in_all,
            f"{ours:.3f} s, {theirs:.2f} s",
        )
    tracemalloc.start()
    results = solve().patterns.currents.nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Row(
        f"moment, {name}: peak memory less the results, over the matrix",
        (peak - results) / (16 * count**2),
        "≤",
        2,
        f"{peak / 1e6:.0f} MB",
    )


def all_ports() -> Iterator[Row]:
    for name, case in CASES.items():
        yield from _rows(name, *case)


BENCHMARKS = (all_ports,)
