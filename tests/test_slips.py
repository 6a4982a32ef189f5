"""Studies that are typed wrongly or are too large, and reports that could mislead."""

import csv
import io
import json
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
import yaml

import reactenna as ra
from reactenna.network.patterns import Patterns
from reactenna.pipeline.outputs.case_files import case_files
from reactenna.pipeline.outputs.tables import csv_text
from reactenna.report.ruler import Ruler
from tests.support import SOIL, run_in_process, staged, study_of, summary_of, trio, write_study
from tests.test_decks import PAIR, RUN, deck_study

YAGI = "frequency: 145 MHz\nantenna:\n  kind: yagi\n  unit: cm\n  positions: [0, 41, 83]\n  length: 98\n  radius: 0.2\n"


def loaded(folder, text):
    (folder / "study.yaml").write_text(text + "  driven: [2]\n" * ("driven" not in text))
    return ra.load_study(folder / "study.yaml")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("41,", "41,5,", "line 5: `41,5` looks like a decimal comma"),
        ("0.2", "#14 AWG", "line 7: YAML takes # .* `radius: 0.814 mm`"),
        ("0.2", "12 AWG", "is a wire gauge.* `radius: 1.03 mm`"),
        ("98", "1/2 lambda", "is a fraction. Write it as a decimal: 0.5 lambda"),
        ("98", "38 1/4 in", "38.25 in"),
        ("radius", "diameter", "half of the diameter"),
        ("0.2\n", "0.2\n  driven: [2]\ngoal: {kind: beam, front_to_back: 20}\n", "Give a `mask`"),
        ("0.2\n", "0.2\n  driven: [2]\ngoal: {kind: beam, polarization: Horizontal}\n", "is called `phi`"),
        ("0.2\n", "0.2\n  driven: [2]\nloads: {kind: states, impedances: [0.3 pF]}\n", "Give its reactance"),
        ("83", "9e6", "43,530 wavelengths across"),
    ],
)
def test_a_slip_is_named(tmp_path, old, new, said):
    with pytest.raises(ra.InputError, match=said):
        loaded(tmp_path, YAGI.replace(old, new))


@pytest.mark.parametrize("change", [("0, 41, 83", "0,41,83"), ("0, 41, 83]", "0.0, 41,83]\n  driven: [1,2, 3]")])
def test_commas_without_spaces_still_separate(tmp_path, change):
    assert len(loaded(tmp_path, YAGI.replace(*change)).antenna.positions) == 3


@pytest.mark.parametrize(
    "section",
    [
        "goal:\n  kind: beam\n  direction: {theta: 90, phi: 0}\n  nulls: [&a {theta: 9, phi: RANGE}ALIASES]",
        "sweep:\n  antenna.length: [&a RANGEALIASES]",
    ],
)
def test_aliased_ranges_are_counted_before_they_are_expanded(tmp_path, section):
    text = section.replace("RANGE", "{start: 1, stop: 99, points: 19000}").replace("ALIASES", ", *a" * 3000)
    with pytest.raises(ra.InputError, match="which is the limit"):
        loaded(tmp_path, f"{YAGI}  driven: [2]\n{text}\n")


@pytest.mark.parametrize("ground", ["none", "perfect"])
def test_power_over_pairs_of_currents_is_that_over_the_sphere(ground):
    antenna = {
        "positions": [[0, 0, 1], [0.2, 0, 1.1], [9, 3, 2]],
        "axis": [[0, 1, 1], "z", [1, 1, 2]],
        "ground": ground,
    }
    patterns = ra.extract(study_of(trio(antenna)))._multiport.patterns
    assert patterns.harmonics(0) ** 2 > 15 * 33
    assert patterns.overlap(0) == pytest.approx(Patterns.overlap(patterns, 0), abs=1e-6)


def test_wires_far_apart_are_designed_and_balance(tmp_path):
    summary = summary_of(tmp_path, trio({"positions": [-0.25, 0, 1000]}))
    assert summary["verification"]["status"] == "passed" and summary["power_balance"] == pytest.approx(1, abs=0.005)


def test_the_far_end_of_a_line_may_lie_anywhere(tmp_path):
    def balance(far):
        wires = f"{PAIR}GM 0 0 0 0 0 0 0 1\nGW 3 1 {far} {far} {far} {far} {far} {far + 0.01} .001\n"
        deck = f"{wires}GE\nGN 0 0 0 0 {SOIL['permittivity']} .005\nTL 2 6 3 1 50 .1 0 0 1e9\n{RUN}"
        return staged(tmp_path, deck_study(tmp_path, deck))["network"]["power_balance"].item()

    assert balance(9999) == pytest.approx(balance(5), abs=0.005)


def test_the_headline_the_plots_and_the_files_have_one_measure(tmp_path):
    data = trio({"positions": [-0.1, 0, 0.1], "port_loss": "1 ohm"}, {"measure": "gain"})
    results = staged(tmp_path, data)
    gain, check = results["design"].attrs["gain_dbi"], results["verification"]
    assert results["design"].attrs["vswr"] > 2
    for name in ("predicted_gain", "simulated_gain", "predicted_pattern", "simulated_pattern", "sphere"):
        assert check[name].max() == pytest.approx(gain, abs=0.03)
    array = ra.extract(study_of(data))
    assert ra.plot_pattern(array, ra.optimize(array)).get_ylabel() == "Gain without mismatch (dBi)"
    plt.close("all")


def test_no_axis_zooms_into_rounding():
    array = ra.extract(study_of(trio({"positions": [-0.1, 0, 0.1], "driven": [1, 3]})))
    design = ra.evaluate(array, [1e9j])
    assert np.ptp(ra.plot_sensitivity(array, design).get_ylim()) >= 0.019
    plt.close("all")


@pytest.mark.parametrize(
    ("unit", "megahertz", "text"),
    [("lambda", 300, "123.5"), ("cm", 145, "12.3"), ("m", 7, "0.123"), ("in", 14, "4.86"), (None, 24e3, "123.46")],
)
def test_a_length_has_the_digits_that_can_be_cut(unit, megahertz, text):
    assert Ruler.of(unit, megahertz * 1e6).text(0.1234567) == text


def test_the_cut_list_is_in_the_studys_unit(tmp_path):
    results = staged(tmp_path, yaml.safe_load(YAGI + "  driven: [2]\n") | {"goal": trio()["goal"]})
    page = case_files(results.study, results)["report.html"]
    assert "Length (cm)" in page and f">{100 * results['loads']['length'].values[0]:.1f}<" in page


@pytest.mark.parametrize("name", ["a\r=1+1", "a\n@b", "\r=1", "\t-1"])
def test_a_name_starts_no_row_and_no_formula(name):
    text = csv_text([{"case": name, name: 1}])
    cells = [cell for line in text.splitlines() for cell in next(csv.reader(io.StringIO(line)))]
    assert len(text.splitlines()) == 2 and not any(cell.strip().startswith(tuple("=@-")) for cell in cells)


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


@pytest.mark.parametrize(
    ("cards", "said"),
    [("EX 0 1 8 0 1 0", "segment 8 of 21 .* use segment 11"), ("LD 5 0 0 0 25\nEX 0 1 11 0 1 0", "under any metal's")],
)
def test_a_likely_slip_in_a_deck_is_warned_of(tmp_path, cards, said):
    (tmp_path / "d.nec").write_text(f"CE\nGW 1 21 0 0 -0.24 0 0 0.24 0.001\nGE 0\n{cards}\nFR 0 1 0 0 300\nEN\n")
    with pytest.warns(UserWarning, match=said):
        ra.load_study(write_study(tmp_path, {"antenna": {"kind": "nec_deck", "file": "d.nec"}}))


def test_builds_may_be_allowed_past_a_mask(tmp_path):
    goal, errors = {"mask": {"theta": 90, "phi": 180, "level": "-17.5 dB"}}, {"length": "0.5 mm", "samples": 200}
    data = trio(goal=goal, optimizer={"effort": 0.05}, bound="none", verify="none")
    yields = [
        summary_of(tmp_path, data | {"tolerances": errors | own})
        for own in ({}, {"min_mask_margin": "-3 dB"}, {"min_mask_margin": "3 dB"})
    ]
    assert [own["yield"] for own in yields] == [pytest.approx(0.5, abs=0.15), 1, 0]
    assert "Only 0% of builds keep every limit" in " ".join(yields[2]["warnings"])
