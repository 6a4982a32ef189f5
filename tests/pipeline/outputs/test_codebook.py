"""Tests of `reactenna.pipeline.outputs.codebook`."""

import csv
import json
import re

import numpy as np
import pytest

from tests.extensions.outside import run
from tests.helpers.by_hand import rows_of
from tests.helpers.real_loads import DIODE
from tests.helpers.several_goals import SWITCH, toward, with_goals
from tests.support import cli, opened, run_in_process, trio, write_study


@pytest.mark.slow
def test_a_sweep_keeps_modes_and_matching_in_its_codebook(tmp_path):
    data = with_goals(toward(0, mode="a"), toward(180, mode="b"), loads=SWITCH, matching={"parts": 1})
    run_in_process(write_study(tmp_path, data | {"sweep": {"goals.2.direction.phi": [150, 180]}}), tmp_path / "out")
    assert opened(tmp_path / "out/sweep.nc")["status"].values.tolist() == ["ok"] * 2
    rows = rows_of((tmp_path / "out/codebook.csv").read_text())
    assert [(row["mode_a_port_3_state"], row["mode_b_port_3_state"]) for row in rows] == [("2", "1")] * 2
    assert all(row["M1_description"] for row in rows)


@pytest.mark.slow
def test_a_codebook_holds_all_that_a_case_needs(tmp_path):
    cases = [{"name": "parts", "loads": "lumped"}, {"name": "moved", "vary": {"positions": {"fixed": [2]}}}]
    assert cli("run", write_study(tmp_path, trio(cases=cases)), "--out", tmp_path / "out").returncode == 0
    with (tmp_path / "out/codebook.csv").open() as file:
        parts, moved = csv.DictReader(file)
    assert parts["port_1_description"] and parts["port_3_description"]
    position = opened(tmp_path / "out/sweep.nc")["position"].sel(element=3, axis="x")
    assert np.isnan(position[0])
    assert float(moved["element_3_x_mm"]) == pytest.approx(1e3 * position[1].item())


@pytest.mark.slow
def test_a_codebook_shows_its_designs_and_says_what_is_wrong_with_it(tmp_path):
    switch = {"kind": "states", "ports": [1], "impedances": ["1+0j ohm", "1-400j ohm"], "names": ["on", "off"]}
    data = trio(loads=[switch, {"kind": "lumped"}], reference_impedance="900 ohm", optimizer={"effort": 0.2})
    data["cases"] = [
        {"name": "west", "goal.direction.phi": 180},
        {"name": "east"},
        {"name": "near", "goal.direction.phi": 0.01},
    ]
    run_in_process(write_study(tmp_path, data), tmp_path / "out", 1)
    said = " ".join(json.loads((tmp_path / "out/summary.json").read_text())["warnings"])
    assert "No one antenna serves these cases" in said and "at port 3" in said
    assert "the same setting: case 2 (east) and case 3 (near)" in said
    assert re.search(r"The VSWR is [\d.]+: \d+% of the power comes back", said)
    page = (tmp_path / "out/report.html").read_text()
    assert "Patterns, θ = 90°" in page and "Port 3" in page and "state 1: on" in page


@pytest.mark.slow
def test_a_codebook_has_the_lengths_of_matching_lines_and_says_that_they_differ(tmp_path):
    data = trio(loads=DIODE, matching={"kind": "lines"}, optimizer={"effort": 0.05})
    sweep = run(tmp_path, data | {"sweep": {"goal.direction.phi": [0, 90]}}, "sweep")
    alone = [row["length_mm"] for row in run(tmp_path, data).table("loads") if row["kind"] == "matching"]
    first, second = ([row["M1_length_mm"], row["M2_length_mm"]] for row in sweep.table("codebook"))
    assert first == alone != second
    assert any("No one antenna serves these cases" in warning for warning in sweep.summary["warnings"])
