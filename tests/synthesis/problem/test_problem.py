"""Tests of `reactenna.synthesis.problem.problem`."""

import pytest

from tests.helpers.several_goals import toward, with_goals
from tests.support import summary_of


def test_offsets_shift_the_balance_and_leave_no_bound(tmp_path):
    summary = summary_of(tmp_path, with_goals(toward(0, offset="3 dB"), toward(180)))
    assert summary["goals"][0]["gain_dbi"] - summary["goals"][1]["gain_dbi"] == pytest.approx(3, abs=0.02)
    assert summary["bound"] is None
