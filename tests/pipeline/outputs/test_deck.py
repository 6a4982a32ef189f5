"""Tests of `reactenna.pipeline.outputs.deck`."""

import json

import numpy as np
import pytest

from reactenna.pipeline.outputs.case_files import case_files
from reactenna.pipeline.outputs.deck import terminated_deck
from tests.helpers.several_goals import SWITCH, toward, with_goals
from tests.helpers.wrong_lengths import FEEDS
from tests.support import needs_nec2c, run_nec2c, staged, trio


@needs_nec2c
def test_the_deck_has_a_run_for_each_mode(tmp_path):
    data = with_goals(
        toward(0, mode="a"), toward(180, mode="b", frequency="310 MHz"), loads=SWITCH, matching={"parts": 1}
    )
    results = staged(tmp_path, data)
    files = case_files(results.study, results)
    impedances, rows = run_nec2c(tmp_path, files["terminated.nec"])
    mismatch = 10 * np.log10(1 - abs((np.ravel(impedances) - 50) / (np.ravel(impedances) + 50)) ** 2)
    promised = [goal["gain_dbi"] for goal in json.loads(files["summary.json"])["goals"]]
    assert rows[:: len(rows) // 2, 2] + mismatch == pytest.approx(promised, abs=0.03)


@pytest.mark.slow
@needs_nec2c
def test_nec2c_gives_our_figures_for_the_exported_deck(tmp_path, espar_results):
    ((impedance,),), rows = run_nec2c(tmp_path, terminated_deck(espar_results.study, espar_results))
    check = espar_results["verification"]
    assert impedance == pytest.approx(check["predicted_impedance"].item(), rel=1e-3)
    realized = rows[0, 2] + 10 * np.log10(1 - abs((impedance - 50) / (impedance + 50)) ** 2)
    assert realized == pytest.approx(espar_results["design"].attrs["gain_dbi"], abs=0.01)
    assert rows[0, 2] - rows[1:5, 2].max() > 60


@needs_nec2c
def test_the_exported_deck_drives_every_feed_at_every_frequency(tmp_path):
    results = staged(tmp_path, trio(FEEDS, frequency=["295 MHz", "305 MHz"], optimizer={"effort": 0.1}))
    impedances, _ = run_nec2c(tmp_path, terminated_deck(results.study, results))
    assert np.array(impedances) == pytest.approx(results["verification"]["predicted_scan_impedance"].values, rel=2e-3)
