"""Tests of `reactenna.report.headlines`."""

import matplotlib.pyplot as plt
import pytest

import reactenna as ra
from reactenna.report.headlines import key_figures
from tests.helpers.loaded_decks import LOBES
from tests.support import staged, study_of, summary_of, trio


def test_a_cost_is_shown_beside_its_bound_and_an_arrays_vswr_is_named(tmp_path):
    summary = summary_of(tmp_path, trio({"driven": [1, 2, 3]}, LOBES, vary={"excitations": "complex"}))
    shown = {figure.name: figure for figure in key_figures(summary)}
    assert float(shown["Cost"].value) == pytest.approx(float(shown["Bound"].value), rel=1e-2)
    assert "total reflected power" in shown["VSWR"].note


def test_the_headline_the_plots_and_the_files_have_one_measure(tmp_path):
    data = trio({"positions": [-0.1, 0, 0.1], "port_loss": "1 ohm"}, {"measure": "gain"})
    results = staged(tmp_path, data)
    gain, check = results["design"].attrs["gain_dbi"], results["verification"]
    assert results["design"].attrs["vswr"] > 2
    for name in ("predicted_gain", "simulated_gain", "predicted_pattern", "simulated_pattern", "sphere"):
        assert check[name].max() == pytest.approx(gain, abs=0.03)
    array = ra.extract(study_of(data))
    assert ra.plot_pattern(array, ra.optimize(array)).get_ylabel() == "Gain without mismatch (dBi)"
    plt.close("all")
