"""The shipped studies give the figures that the manual promises."""

import numpy as np
import pytest

import reactenna as ra
from benchmarks import subjects
from benchmarks.subjects import bowtie_paths
from reactenna.pipeline.outputs.summary import summarize
from tests.support import STUDIES, example, staged


@pytest.mark.slow
def test_the_espar_example():
    espar = subjects.espar()
    design = ra.optimize(espar, espar.study.goal)
    gain = 10 * np.log10((np.abs(espar.patterns(90, [45, 100, 130, 160, 190], design)[0, 0]) ** 2).sum(axis=-1))
    assert design.gain_dbi == pytest.approx(gain[0]) and design.gain_dbi >= 12.86
    assert gain[0] - gain[1:].max() == pytest.approx(design.null_depth_db) and design.null_depth_db >= 60
    assert np.abs(design.reflection) == pytest.approx(np.ones(24))


def test_the_yagi_example(yagi):
    assert ra.optimize(yagi, yagi.study.goal).gain_dbi == pytest.approx(12.179, abs=0.01)


def test_the_bowtie_example_gives_table_ii(tmp_path, data):
    study = ra.load_study(STUDIES / "bowtie-beam.yaml", bowtie_paths(data, "bowtie-beam"))
    results = staged(tmp_path, study.settings())
    assert results["design"].attrs["gain_dbi"] == pytest.approx(8.496, abs=0.001)
    assert np.angle(results["design"]["reflection"], deg=True) == pytest.approx(
        [136, 63, -3, 89, 81, 84, 107, 104, 175, -166], abs=1
    )
    assert 1e3 * results["loads"]["length"].values == pytest.approx(
        [1.7, 4.5, -6.7, 3.5, 3.8, 3.7, 2.9, 3.0, 0.2, -0.5], abs=0.1
    )
    assert results["verification"].attrs["status"] == "passed"
    assert results["verification"].attrs["gain_dbi"] == pytest.approx(8.00, abs=0.005)


def test_the_wideband_example_holds_across_its_band(tmp_path):
    results = staged(tmp_path, example("yagi-wideband"))
    summary, inside = summarize("", results), results["response"].sel(frequency=slice(291e6, 309e6))
    assert min(summary["gain_dbi"], summary["verification"]["gain_dbi"]) >= 10.69 and summary["warnings"] == []
    assert inside.sizes["frequency"] > 15 and inside["gain_dbi"].min() > 10.6
