"""The second solution: it agrees when the loads are right, and fails when they are not."""

import numpy as np
import pytest

from reactenna.pipeline.outputs.deck import terminated_deck
from reactenna.pipeline.stages import verification
from tests.support import SOIL, example, needs_nec2c, run_nec2c, staged, summary_of, trio

UPWARD = {"direction": {"theta": 65, "phi": 0}}
FEEDS = {"positions": [-0.2, 0, [0.2, 0.1], 0.5, [0, 0.3]], "driven": [2, 4], "port_loss": "2 ohm"}


@pytest.fixture(scope="module")
def espar_results(tmp_path_factory):
    return staged(tmp_path_factory.mktemp("espar"), example("espar-5x5") | {"optimizer": {"effort": 0.2}})


def with_length_changed(results, port, change):
    loads = results["loads"].copy(deep=True)
    loads["length"].loc[port] += change
    inputs = {name: results[name] for name in results.steps["verification"].stage.needs}
    return verification.run(results.study, inputs | {"loads": loads}).attrs


def test_the_espar_example_is_confirmed(espar_results):
    found = espar_results["verification"].attrs
    assert (found["status"], found["source"]) == ("passed", "pynec")
    assert found["gain_error_db"] < 1e-4
    assert found["gain_dbi"] >= 12.86 and found["null_depth_db"] >= 60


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
