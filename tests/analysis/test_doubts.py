"""Tests of `reactenna.analysis.doubts`."""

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
