"""Several goals, modes, matching networks and limits between feeds, as users reach them."""

import itertools
import json

import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot

import reactenna as ra
from reactenna.basics.stacking import stacked, unstacked
from reactenna.pipeline.outputs.case_files import case_files
from reactenna.pipeline.outputs.summary import summarize
from tests import export_writers as writers
from tests.by_hand import rows_of
from tests.support import (
    STUDIES,
    cli,
    example,
    needs_nec2c,
    opened,
    run_in_process,
    run_nec2c,
    staged,
    summary_of,
    trio,
    write_study,
)
from tests.test_imports import exported

SWITCH = {"kind": "states", "impedances": ["1+60j ohm", "1-60j ohm"]}


def toward(phi, **keys):
    return {"kind": "beam", "direction": {"theta": 90, "phi": phi}} | keys


def with_goals(*goals, antenna=None, **sections):
    return trio(antenna, optimizer={"effort": 0.1}) | {"goal": None, "goals": list(goals)} | sections


def test_one_set_of_lines_serves_two_bands(tmp_path):
    results = staged(tmp_path, example("dual-band"))
    summary = summarize("", results)
    assert summary["verification"]["status"] == "passed"
    assert [(goal["name"], goal["frequency_hz"]) for goal in summary["goals"]] == [("low", [868e6]), ("high", [1090e6])]
    assert summary["gain_dbi"] == min(goal["gain_dbi"] for goal in summary["goals"]) >= 6.0
    # The high band alone is known to reach 6.18 dBi.
    assert summary["bound"] == pytest.approx(6.18, abs=0.02)
    assert results["loads"]["length"].dims == ("port",)
    low = unstacked(results["response"])["low"]["frequency"]
    assert 840e6 < low.min() < low.max() < 900e6


def test_a_switched_ring_has_one_parts_list_and_a_table_of_states(tmp_path):
    assert cli("run", STUDIES / "switched-ring.yaml", "--out", tmp_path).returncode == 0
    summary, loads = json.loads((tmp_path / "summary.json").read_bytes()), opened(tmp_path / "loads.nc")
    assert [goal["verification"]["gain_dbi"] >= 6.65 for goal in summary["goals"]] == [True] * 4
    assert (loads["impedance"].dims, loads["length"].dims) == (("mode", "frequency", "port"), ("port",))
    assert (loads["impedance"].std("mode").sel(port=slice(6, None)) == 0).all()
    table = rows_of((tmp_path / "modes.csv").read_text())
    assert [row["mode"] for row in table] == ["east", "north", "west", "south"]
    states = [[int(row[f"port_{port}_state"]) for port in (2, 3, 4, 5)] for row in table]
    assert loads["impedance"].values[:, 0, :4] == pytest.approx(np.array([1, 1 - 400j])[np.array(states) - 1])
    is_doubled = len(set(map(tuple, states))) < 4
    assert any("same setting" in line for line in summary["warnings"]) == is_doubled


def test_each_mode_has_the_exhaustive_optimum_and_twins_are_named():
    goals = [toward(0, mode="a"), toward(180, mode="b"), toward(2, mode="c")]
    array = ra.extract(ra.load_study(with_goals(*goals, loads=SWITCH)))
    design, every = ra.optimize(array), list(itertools.product([1 + 60j, 1 - 60j], repeat=2))
    for goal in goals:
        best = ra.evaluate(array, every, goal).gain_dbi.max()
        assert design.goals[goal["mode"]].gain_dbi == design.in_mode(goal["mode"]).gain_dbi == pytest.approx(best)
    assert ra.verify(array, design.in_mode("b")).gain_dbi == pytest.approx(design.goals["b"].gain_dbi, abs=0.01)
    with pytest.raises(ra.InputError, match=r"several modes.*in_mode\('a'\)"):
        array.loaded_network(design)
    with pytest.raises(ra.InputError, match="cannot serve several modes"):
        ra.evaluate(array, every)


def test_modes_with_one_setting_are_warned_of(tmp_path):
    warnings = summary_of(tmp_path, with_goals(toward(0, mode="a"), toward(2, mode="c"), loads=SWITCH))["warnings"]
    assert any("'a' and 'c' get the same setting" in line for line in warnings)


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


def test_a_decoupled_pair_from_python():
    array = ra.extract(ra.load_study(STUDIES / "decoupled-pair.yaml"))
    design = ra.optimize(array)
    assert design.goal_met and design.efficiency >= 0.93 and design.coupling_db <= -25
    s, check = array.loaded_network(design).s[0], ra.verify(array, design)
    assert 20 * np.log10(abs(s[0, 1])) == pytest.approx(design.coupling_db, abs=0.05)
    assert (check.status, check.efficiency) == ("passed", pytest.approx(design.efficiency, abs=1e-3))
    assert array.loads(design)["matching_feed"].values.tolist() == [1, 1, 2, 2]
    errors = {"value": "5%", "samples": 200}
    assert ra.tolerances(array, design, errors)["vswr"].max() > design.vswr + 0.02
    assert "feed 2" in ra.plot_matching(array, design, figure="smith", feed=2).get_title()
    pyplot.close("all")
    assert ra.optimize(array, start=design).efficiency >= design.efficiency - 1e-4
    with pytest.raises(ra.InputError, match="no bound"):
        ra.bound(array)


def test_a_lossy_dipole_has_the_directivity_of_the_tables(tmp_path):
    dipole = {"positions": [0], "driven": [1], "length": 0.5, "radius": 1e-5, "segments": 31, "port_loss": "70 ohm"}
    summary = summary_of(tmp_path, trio(dipole, {"measure": "directivity"}))
    assert summary["gain_dbi"] == pytest.approx(2.15, abs=0.03) == summary["verification"]["gain_dbi"]
    assert summary["gain_meaning"] == "directivity"


def test_a_bound_on_directivity_is_over_every_design(tmp_path):
    data = trio({"port_loss": "20 ohm"}, {"measure": "directivity"})
    array, reactances = ra.extract(ra.load_study(data)), 50j * np.tan(np.linspace(-1.56, 1.56, 150))
    best, bound = ra.evaluate(array, list(itertools.product(reactances, repeat=2))).gain_dbi.max(), ra.bound(array)
    assert best - 0.001 <= ra.optimize(array).gain_dbi <= bound.value + 0.001 < best + 0.5
    assert bound.all_driven_dbi is None


def test_offsets_shift_the_balance_and_leave_no_bound(tmp_path):
    summary = summary_of(tmp_path, with_goals(toward(0, offset="3 dB"), toward(180)))
    assert summary["goals"][0]["gain_dbi"] - summary["goals"][1]["gain_dbi"] == pytest.approx(3, abs=0.02)
    assert summary["bound"] is None


def test_a_search_stops_at_its_target():
    array = ra.extract(ra.load_study(STUDIES / "superdirective.yaml"))
    early = ra.optimize(array.changed(optimizer={"stop_at": "8.5 dB"}))
    assert (early.stop_reason, early.gain_dbi >= 8.5) == ("target", True)
    assert early.evaluations < ra.optimize(array).evaluations / 3


def test_a_limit_out_of_reach_fails_the_run_and_says_by_how_much(tmp_path):
    goals = toward(0, name="front"), toward(90, name="<side>", max_coupling="-70 dB")
    done = cli("run", write_study(tmp_path, with_goals(*goals, antenna={"driven": [1, 2]})), cwd=tmp_path)
    assert done.returncode == 1
    assert "<side>: The coupling into port 1 is -" in done.stdout and "not at most -70.00 dB" in done.stdout
    assert "<side>" not in (tmp_path / "results/study/report.html").read_text(encoding="utf-8")


def test_each_band_of_one_goal_is_drawn_by_itself(tmp_path):
    results = staged(tmp_path, trio(frequency=["250 MHz", "350 MHz"], optimizer={"effort": 0.1}))
    page = case_files(results.study, results)["report.html"]
    assert "Pattern at 250 MHz" in page and "Pattern at 350 MHz" in page


def test_a_sweep_keeps_modes_and_matching_in_its_codebook(tmp_path):
    data = with_goals(toward(0, mode="a"), toward(180, mode="b"), loads=SWITCH, matching={"parts": 1})
    run_in_process(write_study(tmp_path, data | {"sweep": {"goals.2.direction.phi": [150, 180]}}), tmp_path / "out")
    assert opened(tmp_path / "out/sweep.nc")["status"].values.tolist() == ["ok"] * 2
    rows = rows_of((tmp_path / "out/codebook.csv").read_text())
    assert [(row["mode_a_port_3_state"], row["mode_b_port_3_state"]) for row in rows] == [("2", "1")] * 2
    assert all(row["M1_description"] for row in rows)


def test_an_import_is_matched_like_its_wires(tmp_path, truth):
    from tests.test_imports import ANTENNA

    sections = {"matching": {"kind": "lines"}, "optimizer": {"effort": 0.2}}
    summary = summary_of(tmp_path, exported(tmp_path, truth, writers.ffs, ".ffs") | sections)
    assert summary["gain_dbi"] == pytest.approx(summary_of(tmp_path, trio(ANTENNA) | sections)["gain_dbi"], abs=0.01)
    assert summary["vswr"] < 1.01


def test_a_frequency_that_an_import_lacks_is_refused_at_its_goal(tmp_path, truth):
    antenna = exported(tmp_path, truth, writers.ffs, ".ffs")["antenna"]
    path = write_study(tmp_path, with_goals(toward(0), toward(9, frequency="310 MHz")) | {"antenna": antenna})
    line = 1 + path.read_text().splitlines().index("  frequency: 310 MHz")
    with pytest.raises(ra.InputError, match=rf"(?s)line {line}\b.*no data at 310 MHz"):
        ra.load_study(path)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (with_goals(toward(0), toward(9, feeds=[7])), "port 7 is no feed"),
        (trio(matching={"ports": [1]}), "port 1 is no feed"),
        (trio(goal={"max_coupling": "-20 dB"}), "there is just one"),
        (with_goals(toward(0, mode="a"), toward(9, mode="b")), "no load is tunable"),
        (with_goals(toward(0), {"kind": "efficiency"}), "need offsets"),
        (with_goals(toward(0, name="a"), toward(9, name="a")), "another goal is called"),
        (trio(goals=[toward(0)]), "takes the place of `goal`"),
        (trio(matching={"parts": 4}), "3"),
        (trio(matching={}, bound="prove"), "a proof needs"),
        (trio(matching={}) | {"goal": None}, "designed for a goal"),
        (with_goals(toward(0), toward(0) | {"direction": {"theta": 0, "phi": 0}}), "radiates nothing along itself"),
    ],
)
def test_what_cannot_be_stated_is_refused_with_its_line(tmp_path, data, words):
    with pytest.raises(ra.InputError, match=rf"(?s)study.yaml, line \d+.*{words}"):
        ra.load_study(write_study(tmp_path, data))


def test_stacked_datasets_come_apart_as_they_were():
    parts = {
        "a": xr.Dataset({"v": (("f", "d"), [[1j, 2.0]]), "w": ("d", ["x", "y"])}, {"f": [2.0], "at": 3.0}, {"k": 1}),
        "b": xr.Dataset({"v": (("f", "d"), [[3j], [4.0]]), "n": ("f", [1, 2])}, {"f": [1.0, 3.0], "at": 4.0}),
    }
    for name, part in unstacked(stacked(parts)).items():
        xr.testing.assert_identical(part, parts[name])
