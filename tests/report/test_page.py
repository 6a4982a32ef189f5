"""Tests of `reactenna.report.page`."""

from reactenna.pipeline.outputs.case_files import case_files
from tests.support import staged, trio


def test_each_band_of_one_goal_is_drawn_by_itself(tmp_path):
    results = staged(tmp_path, trio(frequency=["250 MHz", "350 MHz"], optimizer={"effort": 0.1}))
    page = case_files(results.study, results)["report.html"]
    assert "Pattern at 250 MHz" in page and "Pattern at 350 MHz" in page
