"""Tests of `reactenna.synthesis.problem.balance`."""

import json
from dataclasses import replace

import numpy as np
import pytest

import reactenna as ra
from benchmarks.subjects import problem_of
from reactenna.synthesis import optimize as synthesis
from reactenna.synthesis.problem.balance import balance_warning
from tests.helpers.superdirective import SUPERDIRECTIVE
from tests.support import cli, study_of, summary_of, trio, write_study


def directivity_dbi(array, design):
    """By the midpoint rule on a plain grid."""
    theta, phi = np.arange(1.0, 180, 2)[:, None], np.arange(0.0, 360, 4)
    grid, beam = (
        np.sum(np.abs(np.tensordot(design.excitation, array.patterns(*angles, design)[0], 1)) ** 2, axis=-1)
        for angles in ((theta, phi), (90, 0))
    )
    return 10 * np.log10(beam / np.mean(grid * np.sin(np.radians(theta)) * np.pi / 2))


@pytest.mark.parametrize("name", SUPERDIRECTIVE)
def test_a_superdirective_design_has_the_gain_that_its_pattern_confirms(monkeypatch, name):
    array = ra.extract(study_of(SUPERDIRECTIVE[name]))
    design, bound = ra.optimize(array), ra.bound(array)
    assert design.goal_met and design.gain_dbi == pytest.approx(directivity_dbi(array, design), abs=0.12)
    # Five isotropic points cannot pass 14 dBi, and a dipole adds 2.2 dB at most.
    assert 10 < design.gain_dbi <= bound.value + 1e-6 < 16.2

    monkeypatch.setattr(synthesis, "can_keep_balance", lambda network: False)
    unguarded = ra.optimize(array)
    assert not unguarded.goal_met and "cannot be trusted" in unguarded.shortfalls[0]


@pytest.mark.slow
def test_a_method_that_cannot_keep_the_balance_fails_with_no_number_made_up(tmp_path):
    data = SUPERDIRECTIVE["loads"] | {"optimizer": "mp_sdr"}
    done = cli("run", write_study(tmp_path, data), cwd=tmp_path)
    summary = json.loads((tmp_path / "results/study/summary.json").read_text())
    assert (done.returncode, "verified" in done.stdout) == (1, False)
    assert "cannot be trusted" in summary["shortfalls"][0]
    assert summary["verification"]["status"] == summary["verification"]["checks"][-1]["verdict"] == "failed"
    assert summary["power_balance"] is None or abs(summary["power_balance"] - 1) > 0.02


@pytest.mark.slow
def test_a_proof_from_a_design_that_does_not_balance_ends_with_one_that_does():
    array = ra.extract(study_of(SUPERDIRECTIVE["loads"]))
    start = ra.optimize(array, method="mp_sdr")
    proof = ra.bound(array, kind="prove", time_limit=2, start=start)
    assert not start.goal_met and proof.design.goal_met and 0 <= proof.gap_db(proof.design) < 1.5


@pytest.mark.slow
def test_moving_the_elements_does_no_worse_than_leaving_them():
    data = SUPERDIRECTIVE["weights"] | {"solver": "emf", "optimizer": {"effort": 0.1}}
    still, moved = (
        ra.optimize(ra.extract(study_of(data | {"vary": {"excitations": "complex"} | more})))
        for more in ({}, {"positions": {"min_spacing": 0.05}})
    )
    assert moved.goal_met and moved.gain_dbi > still.gain_dbi - 0.3


@pytest.mark.parametrize(
    ("scale", "met", "warned"), [(1, True, False), (1.03, True, True), (1.2, False, False), (0.8, False, False)]
)
def test_a_rough_model_is_warned_of_and_a_wrong_one_fails(pair, scale, met, warned):
    network = replace(pair._multiport, patterns=pair._multiport.patterns.mixed(scale * np.eye(4)[None]))
    design = synthesis.optimize(
        problem_of(ra.Array(pair.study, network)), pair.study.optimizer.model_copy(update={"effort": 0.1})
    )
    assert (design.goal_met, bool(balance_warning(network, design.power_balance))) == (met, warned)


def test_a_weak_antenna_is_not_an_impossible_one(tmp_path):
    summary = summary_of(tmp_path, trio({"length": [0.47, 0.012, 0.47], "radius": 2e-5, "segments": [11, 3, 11]}))
    assert summary["ok"] and summary["verification"]["status"] == "passed"
    assert summary["gain_dbi"] <= summary["bound"] < -60
