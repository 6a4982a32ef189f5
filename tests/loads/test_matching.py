"""Tests of `reactenna.loads.matching`."""

import json

import numpy as np
import pytest

from reactenna.pipeline.outputs.case_files import case_files
from tests.helpers import export_writers as writers
from tests.helpers.by_hand import rows_of
from tests.helpers.exports import exported
from tests.support import example, needs_nec2c, run_nec2c, staged, summary_of, trio


@needs_nec2c
@pytest.mark.parametrize(
    "matching", [example("superdirective")["matching"], {"kind": "lines"}], ids=["lumped", "lines"]
)
def test_nec2c_alone_confirms_a_matched_superdirective_design(tmp_path, matching):
    results = staged(tmp_path, example("superdirective") | {"matching": matching})
    files = case_files(results.study, results)
    summary = json.loads(files["summary.json"])
    ((impedance,),), rows = run_nec2c(tmp_path, files["terminated.nec"])
    realized = rows[0, 2] + 10 * np.log10(1 - abs((impedance - 50) / (impedance + 50)) ** 2)
    assert 8.9 <= summary["gain_dbi"] == pytest.approx(realized, abs=0.03)
    assert summary["gain_dbi"] <= summary["bound"] < 9.2
    assert [row["part"] for row in rows_of(files["loads.csv"]) if row["kind"] == "matching"] == ["M1", "M2"]
    assert "Matching network at feed 2" in files["report.html"]


@pytest.mark.usefixtures("_unrounded")
def test_an_import_is_matched_like_its_wires(tmp_path, truth):
    from tests.helpers.exports import ANTENNA

    sections = {"matching": {"kind": "lines"}, "optimizer": {"effort": 0.2}}
    summary = summary_of(tmp_path, exported(tmp_path, truth, writers.ffs, ".ffs") | sections)
    assert summary["gain_dbi"] == pytest.approx(summary_of(tmp_path, trio(ANTENNA) | sections)["gain_dbi"], abs=0.01)
    assert summary["vswr"] < 1.01
