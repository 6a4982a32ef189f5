"""Loads under a plane wave."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import reactenna as ra
from benchmarks.subjects import problem_of
from reactenna.synthesis.bounds.relaxed import relaxed_bound
from tests.helpers.surfaces import OVERHEAD, array_of, by_hand, surface
from tests.helpers.sweeps import run_here
from tests.support import SOIL, STUDIES, cli, needs_nec2c, opened, run_in_process, run_nec2c, write_study

LINES = {"kind": "shorted_line"}


def without_goal(data):
    return {key: own for key, own in data.items() if key != "goal"}


JOBS = {
    "nulls": surface(goal={"nulls": {"theta": 40, "phi": 180}, "null_depth": "30 dB"}, loads=LINES),
    "a mask": surface(goal={"mask": {"theta": 40, "phi": 180, "level": "0 dBsm"}}, loads={"kind": "open_line"}),
    "a proof": surface(1, 3, loads=LINES, bound="prove"),
    "a band": surface(frequency=["295 MHz", "305 MHz"], loads={"kind": "lumped", "series": "e12"}),
    "varactors": surface(
        loads={"kind": "varactor", "min_capacitance": "1 pF", "max_capacitance": "20 pF"},
        tolerances={"value": "5%", "min_gain": "8 dBsm"},
    ),
    "wire stubs": surface(1, 2, loads={"kind": "wire_stub", "axis": "z"}),
    "a shape": surface(loads=LINES)
    | {"goal": {"kind": "shape", "directions": {"theta": [20, 40], "phi": 0}, "target": "10 dBsm"}},
    "sidelobes": surface(goal={"kind": "sidelobes", "region": {"theta": [30, 50], "phi": 180}}, loads=LINES),
    "modes": without_goal(surface())
    | {"goals": [{"mode": own, "kind": "beam", "direction": {"theta": 40, "phi": own}} for own in (0, 180)]},
    "lengths": surface(1, 3, {"passive": [1, 2, 3]}, vary="lengths", loads=LINES, solver="moment"),
    "places": surface(1, 3, vary="positions", solver="moment"),
    "real ground": surface(1, 2, {"ground": SOIL}, loads=LINES),
    "a paper's method": surface(loads=LINES, optimizer="direct"),
}


@pytest.mark.slow
@needs_nec2c
def test_the_example_from_the_command(tmp_path):
    done = cli("run", STUDIES / "surface.yaml", "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert "Design done and verified" in done.stdout and summary["verification"]["gain_error_db"] < 0.01
    assert 10.77 <= summary["rcs_dbsm"] <= summary["bound"] and summary["gain_dbi"] is summary["vswr"] is None
    assert summary["uncoupled_rcs_dbsm"] < summary["rcs_dbsm"] and summary["power_balance"] == pytest.approx(
        1, abs=0.01
    )
    over_wavelength = -20 * np.log10(299_792_458 / 3.5e9)
    assert summary["ideal_rcs_dbsm"] + over_wavelength == pytest.approx(33.56, abs=0.01)
    assert summary["plate_rcs_dbsm"] + over_wavelength == pytest.approx(10 * np.log10(4 * np.pi * 15.36**2))

    impedances = opened(tmp_path / "loads.nc")["impedance"].values[0]
    found = by_hand(ra.load_study(STUDIES / "surface.yaml"), impedances, (0, 0, 90), (40, 0))
    assert found == pytest.approx(summary["rcs_dbsm"], abs=0.001)
    printed = run_nec2c(tmp_path, (tmp_path / "terminated.nec").read_text())[1][0]
    assert printed == pytest.approx([40, 0, found + over_wavelength], abs=0.011)
    assert opened(tmp_path / "network.nc").sizes["port"] == 64 and (tmp_path / "network.s64p").exists()
    page = (tmp_path / "report.html").read_text()
    wanted = ("The cells&#39; states", "Scattered pattern", "ignores coupling", "mirror reflection is not counted")
    assert [part for part in wanted if part not in page] == [] and " dBi" not in page + done.stdout


@given(st.floats(0, 70), st.floats(0, 360), st.floats(0, 80), st.floats(0, 360))
@settings(max_examples=6)
def test_the_result_is_the_best_of_all_combinations(theta, phi, to_theta, to_phi):
    wave, goal = (
        {"theta": theta, "phi": phi, "polarization": "ludwig3_y"},
        {"direction": {"theta": to_theta, "phi": to_phi}},
    )
    array = array_of(surface(2, 5, goal=goal, illumination=wave, solver="moment"))
    every = ra.evaluate(array, list(itertools.product([1, 1 - 1000j], repeat=10)))
    design = ra.optimize(array)
    assert design.stop_reason == "exhaustive" and design.rcs_dbsm == pytest.approx(every.rcs_dbsm.max(), abs=1e-9)
    assert every.rcs_dbsm.max() <= ra.bound(array).value + 1e-6 <= relaxed_bound(problem_of(array)).value + 1e-4


def test_sixteen_cells_are_enumerated_with_their_limits():
    array = array_of(surface(4, 4, goal={"nulls": {"theta": 40, "phi": 180}, "null_depth": "15 dB"}, solver="moment"))
    every, design = ra.evaluate(array, list(itertools.product([1, 1 - 1000j], repeat=16))), ra.optimize(array)
    assert design.goal_met and design.rcs_dbsm == pytest.approx(every.rcs_dbsm[every.goal_met].max(), abs=1e-9)
    assert design.rcs_dbsm < every.rcs_dbsm.max()


@pytest.mark.slow
@pytest.mark.parametrize("name", JOBS)
def test_under_a_wave_one_can_have(tmp_path, name):
    run_in_process(write_study(tmp_path, {"optimizer": {"effort": 0.1}} | JOBS[name]), tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["ok"] and summary["verification"]["status"] == "passed"
    assert summary["verification"]["rcs_dbsm"] == pytest.approx(summary["rcs_dbsm"], abs=0.01)
    assert summary["bound_unit"] != "dBsm" or summary["rcs_dbsm"] <= summary["bound"] + 1e-3 or name == "wire stubs"
    assert summary["proven_optimal"] or name != "a proof"
    assert 0 < summary["yield"] <= 1 if name == "varactors" else "dBi" not in " ".join(summary["warnings"])


@pytest.mark.slow
def test_a_sweep_over_the_waves_direction(tmp_path):
    swept = run_here(tmp_path, surface(sweep={"illumination.theta": [0, 30]}))
    alone = ra.optimize(array_of(surface(illumination=OVERHEAD | {"theta": 30})))
    assert swept["rcs_dbsm"].values[1] == pytest.approx(alone.rcs_dbsm) != swept["rcs_dbsm"].values[0]


def test_python_draws_and_saves_a_surface(tmp_path):
    array = array_of(surface())
    design = ra.optimize(array)
    assert ra.verify(array, design).rcs_dbsm == pytest.approx(design.rcs_dbsm, abs=1e-3)
    assert array.far_field(design, 40, 0)["rcs_dbsm"].item() == pytest.approx(design.rcs_dbsm)
    assert array.ports.tolist() == [1, 2, 3, 4, 5, 6] and array.network.nports == 6
    assert sum(len(own.get_offsets()) for own in ra.plot_cells(array, design, Figure().add_subplot()).collections) == 6
    assert "dBsm" in ra.plot_response(array, design, Figure().add_subplot()).get_ylabel()
    assert ra.save(array, design, tmp_path)["rcs_dbsm"] == pytest.approx(design.rcs_dbsm)
