"""Tests of `reactenna.api.results`."""

import numpy as np
import pytest

import reactenna as ra
from reactenna.pipeline.outputs.summary import summarize
from tests.helpers.python_arrays import QUICK
from tests.support import STUDIES, example, staged


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*The design is fragile", "ignore:The nulls are fragile")
@pytest.mark.parametrize(
    "name",
    ["yagi", "espar-5x5", "yagi-wideband", "yagi-wire-stubs", "yagi-yield", "scatterer-excitations", "dual-band"],
)
def test_the_functions_give_what_the_stages_give(tmp_path, name):
    stages, array = staged(tmp_path, example(name) | QUICK), ra.extract(ra.load_study(STUDIES / f"{name}.yaml", QUICK))
    design, summary = ra.optimize(array), summarize("", stages)
    assert (design.gain_dbi, design.evaluations) == (pytest.approx(summary["gain_dbi"]), summary["evaluations"])
    assert ra.bound(array).value == pytest.approx(summary["bound"])
    check = ra.verify(array, design)
    assert (check.status, check.gain_dbi) == ("passed", pytest.approx(summary["verification"]["gain_dbi"]))
    np.testing.assert_allclose(ra.frequency_response(array, design)["vswr"], stages["response"]["vswr"], rtol=1e-6)
    assert "tolerances" not in stages or ra.tolerances(array, design).attrs["yield"] == summary["yield"]
