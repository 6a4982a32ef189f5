"""Tests of `reactenna.synthesis.search.wire_stubs`."""

import pytest

from reactenna.pipeline.outputs.deck import terminated_deck
from tests.helpers.real_loads import DIODE, gain_by_nec2c
from tests.support import example, needs_nec2c, staged, trio


@needs_nec2c
def test_wire_stubs_are_retuned_and_confirmed_by_nec2c(tmp_path):
    results = staged(tmp_path, example("yagi-wire-stubs"))
    design = results["design"]
    assert design.attrs["before_gain_dbi"] == pytest.approx(12.179, abs=0.001)
    assert design["solution_gain_dbi"][0] == pytest.approx(10.69, abs=0.02)
    assert design.attrs["gain_dbi"] >= 11.7 and design.sizes["solution"] <= 12
    assert results["verification"].attrs["status"] == "passed"
    assert "\nTL " not in terminated_deck(results.study, results)
    assert gain_by_nec2c(tmp_path, results) == pytest.approx(design.attrs["gain_dbi"], abs=0.02)


def test_stubs_keep_the_losses_and_mix_with_other_loads(tmp_path):
    loads = [{"kind": "wire_stub", "axis": "-y", "ports": [3]}, DIODE]
    data = trio(
        {"port_loss": "2 ohm", "conductivity": "1e6 S/m", "segments": 21}, loads=loads, optimizer={"effort": 0.2}
    )
    results = staged(tmp_path, data)
    assert results["verification"].attrs["gain_error_db"] < 1e-3
    assert results["design"].attrs["gain_dbi"] == pytest.approx(results["design"].attrs["before_gain_dbi"], abs=0.5)
