"""Tests of `reactenna.analysis.verification`."""

import pytest

from tests.helpers.wrong_lengths import FEEDS, with_length_changed
from tests.support import SOIL, example, needs_nec2c, staged, summary_of, trio

UPWARD = {"direction": {"theta": 65, "phi": 0}}


@pytest.mark.slow
def test_the_espar_example_is_confirmed(espar_results):
    found = espar_results["verification"].attrs
    assert (found["status"], found["source"]) == ("passed", "pynec")
    assert found["gain_error_db"] < 1e-4
    assert found["gain_dbi"] >= 12.86 and found["null_depth_db"] >= 60


@pytest.mark.slow
def test_one_wrong_millimetre_loses_the_nulls(espar_results):
    found = with_length_changed(espar_results, 7, 1e-3)
    assert found["status"] == "failed"
    assert "null" in found["failures"]


@pytest.mark.parametrize("port", [1, 3, 4, 5, 6])
def test_a_wrong_length_fails_without_nulls_too(tmp_path, port):
    found = with_length_changed(staged(tmp_path, example("yagi")), port, 0.01)
    assert found["status"] == "failed"
    assert "patterns differ" in found["failures"]


@pytest.mark.parametrize(
    "data",
    [
        trio({"port_loss": "2 ohm", "conductivity": "1e6 S/m"}, reference_impedance="75 ohm"),
        trio(loads={"impedance": "300 ohm", "velocity_factor": 0.66, "min_length": "-0.3 m"}),
        trio(loads={"kind": "open_line", "phase_constant": "9 rad/m", "min_length": "1 m"}),
        trio({"element": "monopole", "ground": "perfect", "length": 0.25}),
        trio({"ground": SOIL, "axis": "y", "height": 0.5}, UPWARD),
        trio({"axis": [[0, 1, 1], "z", "y"]}, {"polarization": "lhcp", "measure": "gain"}),
        trio(frequency=["290 MHz", "310 MHz"]),
        trio({"passive": [1, 3]}),
        trio(FEEDS),
    ],
    ids=["losses", "ribbon", "open", "monopoles", "soil", "circular", "band", "no loads", "two feeds"],
)
@pytest.mark.parametrize("solver", ["pynec", "necpp", pytest.param("nec2c", marks=needs_nec2c)])
def test_prediction_and_resimulation_agree(tmp_path, data, solver):
    if solver == "necpp":
        pytest.importorskip("necpp")
    if solver == "nec2c" and data["antenna"].get("ground") == SOIL:
        data = data | {"antenna": data["antenna"] | {"ground": SOIL | {"method": "reflection"}}}
    check = staged(tmp_path, data | {"verify": {"solver": solver}, "optimizer": {"effort": 0.1}})["verification"]
    can_tell = solver != "necpp" or "polarization" not in data["goal"]
    assert (check.attrs["status"], check.attrs["source"]) == ("passed" if can_tell else "partial", solver)
    assert check.attrs["gain_error_db"] < 5e-3 and check.attrs["pattern_error"] < 1e-3
    assert check["simulated_impedance"].values == pytest.approx(check["predicted_impedance"].values, rel=2e-3)


def test_necpp_fails_a_wrong_length(tmp_path):
    pytest.importorskip("necpp")
    assert with_length_changed(staged(tmp_path, trio(verify="necpp")), 1, 0.03)["status"] == "failed"


def test_verification_that_is_off_says_not_run(tmp_path):
    assert summary_of(tmp_path, trio(verify="none"))["verification"]["status"] == "not run"
