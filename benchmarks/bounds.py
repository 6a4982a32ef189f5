"""The structured solver against CVXPY with SCS, and how far the proof gets."""

import subprocess
from collections.abc import Iterator
from tempfile import TemporaryDirectory

import numpy as np

import reactenna as ra
from benchmarks.measuring import ROOT, STUDIES, NoData, Row, in_a_process, timed
from benchmarks.oracle import relaxation_by_cvxpy
from benchmarks.subjects import espar, null_goal, problem_of, sparse_array
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.settings import Scope
from reactenna.synthesis.bounds.solving import solve_relaxation
from reactenna.synthesis.goals.goal import Goal

_RELEASE = "57a0a7d"
_TWO_NULLS = """
import sys, time
sys.path.insert(0, sys.argv[1])
import reactenna as ra
assert ra.__file__.startswith(sys.argv[1])
array = ra.extract(ra.load_study("studies/espar-5x5.yaml", {"goal.nulls.phi": [100, 130]}))
start, began = ra.optimize(array), time.perf_counter()
assert ra.bound(array, kind="prove", start=start, time_limit=3600).proven_optimal
print(time.perf_counter() - began)
"""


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


def _proof_row(name: str, array: ra.Array, goal: Goal | None, relation: str, target: float) -> Row:
    start = ra.optimize(array, goal)
    seconds, bound = timed(lambda: ra.bound(array, goal, kind="prove", start=start))
    detail = f"{bound.design.gain_dbi:.3f} dBi in {seconds:.1f} s, by {bound.method}"
    return Row(f"{name}: gap in dB after a proof of up to 2 min", bound.gap_db(bound.design), relation, target, detail)


def proofs() -> Iterator[Row]:
    for nulls, relation, target in ((0, "≤", 0.01), (4, "≤", 0.01), (8, "<", 0.05)):
        yield _proof_row(f"5×5 with {nulls} nulls", espar(), null_goal(nulls), relation, target)
    for states in (["1+10j ohm", "3-300j ohm"], ["1+60j ohm", "2-50j ohm", "3-400j ohm"]):
        changes = {"loads": {"kind": "states", "impedances": states}, "goal.nulls": None}
        array = ra.extract(ra.load_study(STUDIES / "espar-5x5.yaml", changes))
        yield _proof_row(f"5×5 with 24 switches of {len(states)} states", array, None, "≤", 0.01)
    yield _proof_row("yagi-wideband", ra.extract(ra.load_study(STUDIES / "yagi-wideband.yaml")), None, "≤", 0.01)


def proof_against_release() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", _RELEASE], cwd=ROOT, capture_output=True, check=False)
        if archive.returncode:
            raise NoData(f"this copy has no git history with the commit {_RELEASE}")
        subprocess.run(["tar", "x", "-C", folder], input=archive.stdout, check=True)
        ours, theirs = (float(in_a_process("-c", _TWO_NULLS, source)[2]) for source in (ROOT, folder))
    name = f"5×5 with 2 nulls, proven: speed over the release {_RELEASE}"
    yield Row(name, theirs / ours, "≥", 5, f"{ours:.1f} s, {theirs:.0f} s")


BENCHMARKS = (relaxation, proofs, proof_against_release)
