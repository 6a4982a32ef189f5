"""Tests of `reactenna.synthesis.problem.yield_limits`."""

import numpy as np
import pytest

import reactenna as ra
from tests.support import staged, study_of, summary_of, trio

QUICK = {"optimizer": {"effort": 0.1}}
FOUR = {"positions": [-0.22, 0, 0.18, 0.42]}
LIMITS = {"max_vswr": 1.4, "mask": {"theta": 90, "phi": 180, "level": "-22 dB"}}


def test_the_yield_counts_every_limit_of_the_goal_unless_it_has_its_own(tmp_path):
    def builds(**limits):
        return staged(tmp_path, trio(FOUR, LIMITS, tolerances={"length": "2 mm", **limits}, **QUICK))["tolerances"]

    goals, eased = builds(), builds(max_vswr=3, min_gain="5 dBi")
    matched, masked = goals["vswr"].values <= 1.4001, goals["mask_margin_db"].values >= -0.001
    assert 0.2 < matched.mean() < 0.8 and 0.1 < masked.mean() < 0.8
    assert goals.attrs["yield"] == pytest.approx(np.mean(matched & masked), abs=0.002)
    assert goals.attrs["kept_vswr"] == pytest.approx(matched.mean(), abs=0.002)
    assert (eased.attrs["yield"], eased.attrs["limit_vswr"]) == (masked.mean(), 3)


def test_a_yield_needs_a_limit_and_a_limit_needs_its_figure(tmp_path):
    assert summary_of(tmp_path, trio(tolerances={"length": "1 mm"}, **QUICK))["yield"] is None
    for limits, said in (({"optimize": True}, "a yield needs a limit"), ({"min_null_depth": "9 dB"}, "no such figure")):
        with pytest.raises(ra.InputError, match=said):
            study_of(trio(tolerances={"length": "1 mm"} | limits))


def test_builds_may_be_allowed_past_a_mask(tmp_path):
    goal, errors = {"mask": {"theta": 90, "phi": 180, "level": "-17.5 dB"}}, {"length": "0.5 mm", "samples": 200}
    data = trio(goal=goal, optimizer={"effort": 0.05}, bound="none", verify="none")
    yields = [
        summary_of(tmp_path, data | {"tolerances": errors | own})
        for own in ({}, {"min_mask_margin": "-3 dB"}, {"min_mask_margin": "3 dB"})
    ]
    assert [own["yield"] for own in yields] == [pytest.approx(0.5, abs=0.15), 1, 0]
    assert "Only 0% of builds keep every limit" in " ".join(yields[2]["warnings"])
