"""The structured solver against CVXPY with SCS, and how far the proof gets."""

from collections.abc import Iterator

import numpy as np

import reactenna as ra
from benchmarks.measuring import Row, in_a_process, timed
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.settings import Scope
from reactenna.synthesis.bounds.solving import solve_relaxation
from tests.oracle import relaxation_by_cvxpy
from tests.subjects import espar, null_goal, problem_of, sparse_array


def papers_relaxation() -> float:
    problem = problem_of(sparse_array())
    scope = Scope(0, tuple(range(5)), np.arange(len(problem.scenarios[0].directions)), "to the first")
    return solve_relaxation(Relaxation(problem, scope).forms(), 1).value


def relaxation() -> Iterator[Row]:
    problem = problem_of(sparse_array())
    fields = problem.network.fields(problem.scenarios[0].directions)[0, :, :, 0]
    ours, our_value = timed(papers_relaxation, 2)
    theirs, their_value = timed(
        lambda: relaxation_by_cvxpy(problem.network.s[0], fields, 5, problem.scenarios[0].aims[0].targets)
    )
    detail = f"{ours:.1f} s for {our_value:.4f}, {theirs:.0f} s for {their_value:.4f}"
    yield Row("sparse-array relaxation: speed over CVXPY with SCS", theirs / ours, "≥", 15, detail)
    _, peak, _ = in_a_process("-c", "from benchmarks.bounds import papers_relaxation; papers_relaxation()")
    yield Row("sparse-array relaxation: peak memory in GB", peak, "<", 1, "")


def proof() -> Iterator[Row]:
    for nulls in (0, 2, 4, 8):
        seconds, bound = timed(lambda nulls=nulls: ra.bound(espar(), null_goal(nulls), kind="prove"))
        detail = f"{bound.design.gain_dbi:.3f} dBi, {bound.nodes:,} nodes, {seconds:.0f} s"
        yield Row(
            f"5×5 with {nulls} nulls: gap in dB after a proof of up to 2 min",
            bound.gap_db(bound.design),
            "≤",
            None if nulls else 0.01,
            detail,
        )


BENCHMARKS = (relaxation, proof)
