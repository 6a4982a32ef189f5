"""Tests of `reactenna.synthesis.methods.mp_sdr`."""

import pytest

import reactenna as ra


def test_mp_sdr_maximizes_gain_without_the_mismatch(yagi):
    goal = yagi.study.goal.model_copy(update={"measure": "gain"})
    assert ra.optimize(yagi, goal, method="mp_sdr").gain_dbi == pytest.approx(
        ra.optimize(yagi, goal).gain_dbi, abs=0.05
    )
