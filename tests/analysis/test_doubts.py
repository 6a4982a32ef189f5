"""Tests of `reactenna.analysis.doubts`."""

import pytest

from tests.helpers.several_goals import SWITCH, toward, with_goals
from tests.support import staged, summary_of, trio

QUICK = {"optimizer": {"effort": 0.1}}
FOUR = {"positions": [-0.22, 0, 0.18, 0.42]}


def test_modes_with_one_setting_are_warned_of(tmp_path):
    warnings = summary_of(tmp_path, with_goals(toward(0, mode="a"), toward(2, mode="c"), loads=SWITCH))["warnings"]
    assert any("'a' and 'c' get the same setting" in line for line in warnings)


def test_a_limit_too_fine_to_build_is_named(tmp_path):
    data = trio(FOUR, {"nulls": {"theta": 90, "phi": 180}}, tolerances={"length": "2 mm"}, **QUICK)
    assert "% of builds keep the goal's null depth" in staged(tmp_path, data)["tolerances"].attrs["warnings"]


@pytest.mark.parametrize("max_vswr", [None, 200])
def test_a_poor_match_is_warned_of_unless_the_goal_allows_it(tmp_path, max_vswr):
    goal = {"max_vswr": max_vswr, "nulls": {"theta": 90, "phi": 180}, "null_depth": "1 dB"}
    warnings = summary_of(tmp_path, trio({"length": [0.475, 0.35, 0.475]}, goal, optimizer={"effort": 0.05}))[
        "warnings"
    ]
    assert any("of the power comes back" in warning for warning in warnings) == (max_vswr is None)
