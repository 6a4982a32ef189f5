"""Tests of `reactenna.synthesis.geometry.refinements`."""

import csv
import json

import numpy as np
import pytest

import reactenna as ra
from tests.helpers.sized_antennas import BEAM, FIRST_DESCENT, LOADED_DIPOLE, PASSIVE, deck_study, designed
from tests.support import (
    SOIL,
    STUDIES,
    cli,
    example,
    needs_nec2c,
    opened,
    plain_context,
    run_in_process,
    run_nec2c,
    summary_of,
    trio,
    write_study,
)

SWITCH = {"kind": "states", "impedances": ["1 ohm", "1-900j ohm"]}
MIXTURES = {
    "lines": trio(),
    "standard parts": trio(loads={"kind": "lumped", "series": "E12"}),
    "wire stubs": trio(loads={"kind": "wire_stub", "axis": "y"}),
    "matching": trio(PASSIVE, {"max_vswr": 1.2}, matching={"kind": "lumped", "parts": 2}),
    "weights": trio({"driven": [1, 2], "passive": [3]}, vary={"lengths": True, "excitations": "complex"}),
    "places": trio(vary={"lengths": {"fixed": [2]}, "positions": {"axis": "xy"}}),
    "induced EMF": trio(PASSIVE, solver="emf"),
    "real ground": trio(
        PASSIVE | {"axis": "y", "height": 0.5, "ground": SOIL, "segments": 7}, {"direction": {"theta": 62, "phi": 0}}
    ),
    "bands": {key: own for key, own in trio().items() if key != "goal"}
    | {"goals": [BEAM | {"frequency": "290 MHz"}, BEAM | {"frequency": "320 MHz"}]},
    "modes": {key: own for key, own in trio(loads=SWITCH).items() if key != "goal"}
    | {"goals": [BEAM | {"mode": f"at {phi}", "direction": {"theta": 90, "phi": phi}} for phi in (0, 180)]},
}


def plain_yagi(data, frequency):
    """Realized gain forward and back in dBi, and the VSWR, from PyNEC driven by hand."""
    study = ra.load_study(data)
    structure = study.antenna.structure(study.frequency)
    context = plain_context(structure, frequency)
    context.ld_card(5, 0, 0, 0, 25e6, 0, 0)
    context.ex_card(0, 0, structure.feeds[0].segment + 1, 0, 1, 0, 0, 0, 0, 0)
    context.rp_card(0, 1, 2, 0, 0, 0, 0, 90, 0, 0, 180, 0, 0)
    impedance = context.get_input_parameters(0).get_impedance()[0]
    reflection = abs((impedance - 50) / (impedance + 50))
    gains = context.get_radiation_pattern(0).get_gain()[0] + 10 * np.log10(1 - reflection**2)
    return *gains, (1 + reflection) / (1 - reflection)


@pytest.mark.slow
def test_the_cut_list_of_a_yagi_gives_what_is_promised(tmp_path):
    data = example("yagi-cut") | FIRST_DESCENT
    done = cli("run", write_study(tmp_path, data), "--out", tmp_path / "out")
    assert "Design done and verified" in done.stdout
    rows = list(csv.DictReader((tmp_path / "out/sizes.csv").read_text().splitlines()))
    lengths, places = ([float(row[key]) for row in rows] for key in ("length_mm", "x_mm"))
    assert [own % 1 for own in (*lengths, *places)] == [0] * 12
    assert np.diff(places).min() >= 100 and np.ptp(places) <= 2400

    built = {"frequency": data["frequency"], "antenna": data["antenna"] | {"length": lengths, "positions": places}}
    front, back, vswr = np.transpose([plain_yagi(built, own) for own in (144e6, 145e6, 146e6)])
    summary, design = json.loads((tmp_path / "out/summary.json").read_text()), opened(tmp_path / "out/design.nc")
    assert summary["gain_dbi"] == pytest.approx(front.min(), abs=0.003) and front.min() >= 11.95
    assert (front - back).min() >= 19.99 and vswr.max() <= 1.301
    np.testing.assert_allclose(1e3 * design["element_length"], lengths)
    np.testing.assert_allclose(1e3 * design["position"][:, 0], places)
    assert summary["goals"][0]["finer_segments"]["average_gain"] == pytest.approx(1, abs=0.01)
    page = (tmp_path / "out/report.html").read_text()
    assert [part for part in ("Drawing, x across", "average-gain test", "Length before") if part not in page] == []


@pytest.mark.slow
@needs_nec2c
def test_the_moxons_own_deck_comes_back_with_only_its_symbols_changed(tmp_path):
    assert cli("example", "moxon", cwd=tmp_path).returncode == 0
    run_in_process(tmp_path / "moxon.yaml", tmp_path / "out")
    own, resized = (path.read_text().splitlines() for path in (STUDIES / "moxon.nec", tmp_path / "out/resized.nec"))
    assert [index for index, pair in enumerate(zip(own, resized, strict=True)) if len(set(pair)) > 1] == [2]
    values = opened(tmp_path / "out/design.nc")["symbol_value"].to_series().to_dict()
    assert resized[2] == "SY " + ", ".join(f"{name}={value:g}" for name, value in values.items())

    again = ra.extract(ra.load_study({"antenna": {"kind": "nec_deck", "file": str(tmp_path / "out/resized.nec")}}))
    found = ra.evaluate(again, [], example("moxon")["goal"])
    assert found.goal_met and found.gain_dbi >= 5.78
    impedance = run_nec2c(tmp_path, (tmp_path / "out/terminated.nec").read_text())[0][0][0]
    assert np.abs(again.network.z[:, 0, 0] - impedance).min() < 0.2


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_symbols_set_loads_and_lines_too(tmp_path, encoding):
    text = LOADED_DIPOLE.replace("\n", "\r\n").replace("SY arm", "sy\tARM")
    data = deck_study(tmp_path, {"Arm": (0.12, 0.2), "coil": (0.01, 0.3), "line": (0.02, 0.4)}, text.encode(encoding))
    run_in_process(write_study(tmp_path, data), tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["ok"] and summary["vswr"] < 1.1
    values = opened(tmp_path / "out/design.nc")["symbol_value"].to_series()
    for name, before in (("ARM", "0.17"), ("coil", "0.05"), ("line", "0.1")):
        text = text.replace(f"{name}={before}", f"{name}={values[name.lower()]:g}")
    assert (tmp_path / "out/resized.nec").read_bytes() == text.encode(encoding)


@pytest.mark.slow
@pytest.mark.parametrize("name", MIXTURES)
def test_lengths_compose_with(tmp_path, name):
    data = {"vary": {"lengths": True}} | MIXTURES[name] | {"optimizer": {"effort": 0.05}, "bound": "none"}
    without = {key: own for key, own in data["vary"].items() if key != "lengths"}
    summary = summary_of(tmp_path, data)
    assert summary["ok"] and summary["verification"]["status"] == "passed"
    assert summary["gain_dbi"] > designed(data | {"vary": without})[1].gain_dbi + 0.003


def test_stubs_behind_a_matching_network_get_their_finer_segments(tmp_path):
    data = MIXTURES["wire stubs"] | {"matching": {"kind": "lumped", "parts": 1}, "vary": {"lengths": True}}
    summary = summary_of(tmp_path, data | {"optimizer": {"effort": 0.05}, "bound": "none"})
    assert summary["ok"] and summary["verification"]["status"] == "passed"
    assert not any("average-gain" in line for line in summary["warnings"])
