"""Tests of `reactenna.synthesis.bounds.checking`: a solver that lies is found out, in a run and in Python alike."""

from dataclasses import replace

import numpy as np
import pytest

import reactenna as ra
from reactenna.pipeline.in_memory import ResultsInMemory
from reactenna.synthesis.bounds import bounding, relaxed
from reactenna.synthesis.bounds.certificate import Leaf
from reactenna.synthesis.bounds.checking import checked_value
from reactenna.synthesis.bounds.proof import _Prover
from tests.helpers.problems import BEAM, problem_of
from tests.support import random_multiport, study_of, trio

LIMITED = trio(goal={"max_vswr": 20})
PROVEN = trio(
    {"positions": [-0.2, 0, 0.2, 0.4]},
    {"nulls": {"theta": 90, "phi": 120}, "null_depth": "25 dB"},
    bound="prove",
    optimizer={"effort": 0.1},
)


def by_the_stages(data):
    stored = ResultsInMemory(study_of(data), {})["bound"]
    value = stored["value"].item()
    return None if np.isnan(value) else value, bool(stored.attrs["impossible"])


def by_python(data):
    bound = ra.bound(ra.extract(study_of(data)))
    return bound.value, bound.impossible


@pytest.fixture(params=[by_the_stages, by_python])
def bounded(request):
    """A function from a study to the value of its bound, and to whether that calls the goal impossible."""
    return request.param


def tamper_with(monkeypatch, module, name, change):
    honest = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: change(honest(*arguments)))


@pytest.mark.parametrize("factor", [0.5, -1], ids=["3 dB too low", "impossible"])
def test_a_claim_that_the_dual_point_does_not_bear_out_is_dropped(monkeypatch, bounded, factor):
    honest, _ = bounded(LIMITED)
    tamper_with(monkeypatch, relaxed, "solve_relaxation", lambda found: replace(found, value=factor * found.value))
    assert bounded(LIMITED) == (pytest.approx(honest), False)


def test_a_dual_point_that_is_forged_to_fit_a_false_claim_proves_no_more_than_the_truth(monkeypatch, bounded):
    honest, _ = bounded(LIMITED)
    solve = relaxed.solve_relaxation

    def forged(forms, sign):
        found = solve(forms, sign)
        multipliers = np.where(forms.having("norm"), 0.9, 1) * found.multipliers
        return replace(found, value=0.9 * found.value, multipliers=multipliers)

    monkeypatch.setattr(relaxed, "solve_relaxation", forged)
    value, impossible = bounded(LIMITED)
    assert not impossible and (value is None or value >= honest)


def test_a_proof_that_leaves_some_designs_out_gives_no_bound(monkeypatch, bounded):
    def with_a_hole(proof):
        first, *others = proof.certificate.leaves
        narrower = Leaf(first.arcs * [1, 0.9], first.dual_arcs, first.multipliers)
        return replace(proof, certificate=replace(proof.certificate, leaves=[narrower, *others]))

    tamper_with(monkeypatch, bounding, "prove", with_a_hole)
    assert bounded(PROVEN) == (None, False)


def test_a_lift_that_is_forged_counts_for_nothing(monkeypatch, bounded):
    def with_a_false_level(proof):
        level = 0.9 * proof.lower_bound
        lift = replace(proof.certificate.lift, level=level, value=level)
        return replace(proof, lower_bound=level, certificate=replace(proof.certificate, lift=lift))

    plain, _ = bounded(PROVEN | {"bound": "relaxation"})
    # The proof ends after its first lift, which then stands as its certificate.
    monkeypatch.setattr(_Prover, "_is_closed", property(lambda prover: prover._hierarchy.count > 0))
    monkeypatch.setattr(_Prover, "_is_lifting_ahead", property(lambda prover: prover._hierarchy.lift is not None))
    tamper_with(monkeypatch, bounding, "prove", with_a_false_level)
    assert bounded(PROVEN) == (pytest.approx(plain, abs=1e-3), False)


@pytest.mark.parametrize("change", [{"feeds": ()}, {"feeds": (2,)}, {"scenario": 1}, {"frequency": 1}])
def test_a_certificate_for_no_part_of_the_problem_proves_nothing(change):
    problem = problem_of(random_multiport(0, 3, 2), BEAM)
    certificate = relaxed.relaxed_bound(problem).certificate
    assert checked_value(problem, certificate) is not None
    assert checked_value(problem, replace(certificate, scope=replace(certificate.scope, **change))) is None
