"""Tests of `reactenna.synthesis.geometry.trust_region`."""

import json
import signal
import subprocess
import time

import numpy as np
import pytest

import reactenna as ra
from tests.helpers.sized_antennas import BEAM, FIRST_DESCENT, PASSIVE, deck_study, designed
from tests.support import command, example, trio, write_study


@pytest.mark.slow
def test_a_long_yagi():
    design = designed(example("yagi-long") | {"optimizer": {"stop_at": "16.578 dB"}})[1]
    assert design.goal_met and design.gain_dbi >= 16.55
    assert len(design.solutions) < 100


@pytest.mark.slow
def test_the_example_of_xnec2c_optimize():
    antenna = {
        "kind": "yagi",
        "unit": "mm",
        "positions": [0, 280, 430, 950, 1480],
        "length": [1038, 995, 959, 949, 935],
    }
    design = designed(
        {
            "frequency": {"start": "144 MHz", "stop": "148 MHz", "points": 5},
            "antenna": antenna | {"radius": 2, "segments": 11, "driven": [2], "passive": [1, 3, 4, 5]},
            "goal": BEAM | {"max_vswr": 1.25, "mask": {"theta": 90, "phi": 180, "level": "-14.3 dB"}},
            "vary": {"lengths": {"min": 850, "max": 1500}, "positions": {"min_spacing": 100, "max_span": 2035.5}},
            "optimizer": {"stop_at": "10.92 dB"},
        }
    )[1]
    assert design.goal_met and design.gain_dbi >= 10.9


@pytest.mark.slow
def test_a_start_that_faces_the_wrong_way_does_not_trap_the_search():
    def from_lengths(lengths, **sections):
        vary = {"lengths": {"min": 0.35, "max": 0.65}}
        return designed(trio(PASSIVE | {"length": lengths}, vary=vary) | sections)[1].gain_dbi

    best = from_lengths([0.49, 0.47, 0.44], **FIRST_DESCENT)
    assert from_lengths([0.4, 0.47, 0.56], **FIRST_DESCENT) < best - 1
    assert from_lengths([0.4, 0.47, 0.56]) == pytest.approx(best, abs=0.03)


@pytest.mark.slow
def test_one_length_is_that_of_a_scan():
    data = trio({"positions": [0], "driven": [1], "length": 0.42})
    scan = [
        ra.evaluate(ra.extract(ra.load_study(data, {"antenna.length": own})), []).gain_dbi
        for own in np.arange(0.46, 0.49, 0.002)
    ]
    assert designed(data | {"vary": "lengths"} | FIRST_DESCENT)[1].gain_dbi == pytest.approx(max(scan), abs=0.003)


@pytest.mark.slow
def test_a_modelling_rule_holds_the_search_back(tmp_path):
    # A thicker wire is ever better over a band, and NEC ever worse.
    text = "SY thick=0.002\nGW 1 21 0 0 -0.23 0 0 0.23 thick\nGE 0\nEX 0 1 11 0 1 0\nFR 0 2 0 0 260 80\nEN\n"
    design = designed(deck_study(tmp_path, {"thick": (0.001, 0.05)}, text))[1]
    assert 0.002 < design.symbol_values["thick"] <= 0.46 / 21 / 2
    assert "A modelling rule holds the design back" in " ".join(design.warnings)


@pytest.mark.slow
def test_ctrl_c_keeps_the_best_design_so_far(tmp_path):
    write_study(tmp_path, example("yagi-cut") | {"optimizer": {"time_limit": "200 s"}})
    with subprocess.Popen(
        command("run", "study.yaml", "--out", "out"),
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        while not any(tmp_path.glob("out/store/work/best-*.nc")):
            assert run.poll() is None, run.stdout.read()
            time.sleep(0.05)
        time.sleep(1)
        run.send_signal(signal.SIGINT)
        output = run.communicate(timeout=100)[0]
    assert run.returncode == 1 and "Traceback" not in output, output
    summary = json.loads((tmp_path / "out/best-so-far/summary.json").read_text())
    assert summary["verification"]["status"] == "passed" and summary["gain_dbi"] > 11.55
    assert (tmp_path / "out/best-so-far/sizes.csv").exists() and not (tmp_path / "out/sizes.csv").exists()
