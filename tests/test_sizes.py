"""Designing the wires themselves: lengths, places and a deck's symbols."""

import csv
import json
import signal
import subprocess
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reactenna as ra
from reactenna.analysis.convergence import Convergence
from reactenna.basics.forking import forked_map
from reactenna.geometry.antenna import Sizes
from reactenna.network.directions import Directions
from reactenna.study.problems import hardware_of
from reactenna.synthesis.geometry.space import Space
from reactenna.synthesis.problem.as_built import AsBuilt
from tests.subjects import problem_of
from tests.support import (
    SOIL,
    STUDIES,
    cli,
    command,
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

FIRST_DESCENT = {"optimizer": {"effort": 0.01}}
BEAM = {"kind": "beam", "direction": {"theta": 90, "phi": 0}}
PASSIVE = {"positions": [-0.2, 0, 0.2], "passive": [1, 3]}
LOADED_DIPOLE = """CM A short dipole with two coils, fed through a line.
CE
SY arm=0.17, coil=0.05, line=0.1, spare=3
GW 1 15 0 0 -arm 0 0 arm 0.001
GW 2 1 5 0 0 5 0 0.01 0.0001
GE 0
LD 0 1 4 4 0 coil*1e-6 0
LD 0 1 12 12 0 coil*1e-6 0
TL 2 1 1 8 75 line
EX 0 2 1 0 1 0
FR 0 1 0 0 300 0
EN
"""


def designed(data, **changes):
    array = ra.extract(ra.load_study(data, changes))
    return array, ra.optimize(array)


def deck_study(folder, symbols, text=LOADED_DIPOLE, **sections):
    (folder / "own.nec").write_bytes(text if isinstance(text, bytes) else text.encode())
    antenna = {"kind": "nec_deck", "file": str(folder / "own.nec")}
    ranges = {name: {"min": low, "max": high} for name, (low, high) in symbols.items()}
    return {"antenna": antenna, "goal": BEAM, "vary": {"symbols": ranges}} | FIRST_DESCENT | sections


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


def test_a_long_yagi():
    design = designed(example("yagi-long") | {"optimizer": {"stop_at": "16.578 dB"}})[1]
    assert design.goal_met and design.gain_dbi >= 16.55
    assert len(design.solutions) < 100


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


def test_a_start_that_faces_the_wrong_way_does_not_trap_the_search():
    def from_lengths(lengths, **sections):
        vary = {"lengths": {"min": 0.35, "max": 0.65}}
        return designed(trio(PASSIVE | {"length": lengths}, vary=vary) | sections)[1].gain_dbi

    best = from_lengths([0.49, 0.47, 0.44], **FIRST_DESCENT)
    assert from_lengths([0.4, 0.47, 0.56], **FIRST_DESCENT) < best - 1
    assert from_lengths([0.4, 0.47, 0.56]) == pytest.approx(best, abs=0.03)


def test_one_length_is_that_of_a_scan():
    data = trio({"positions": [0], "driven": [1], "length": 0.42})
    scan = [
        ra.evaluate(ra.extract(ra.load_study(data, {"antenna.length": own})), []).gain_dbi
        for own in np.arange(0.46, 0.49, 0.002)
    ]
    assert designed(data | {"vary": "lengths"} | FIRST_DESCENT)[1].gain_dbi == pytest.approx(max(scan), abs=0.003)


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


@pytest.fixture(scope="module")
def space():
    vary = {"lengths": True, "positions": {"axis": "xy"}, "excitations": "complex"}
    goal = {"max_vswr": 3, "measure": "directivity", "nulls": {"theta": 80, "phi": 150}, "null_depth": "10 dB"}
    array = ra.extract(ra.load_study(trio({"driven": [1, 2]}, goal, vary=vary)))
    problem = problem_of(array)
    return Space(problem, problem.refinements[0].sizes, ra.evaluate(array, [30j]))


@given(st.integers(0, 10**6))
@settings(max_examples=8)
def test_the_surrogates_slopes_are_those_of_true_solutions(space, seed):
    generator, count = np.random.default_rng(seed), space.sizes.count
    point = generator.normal(size=space.fed + 1) * np.append(np.full(count, 0.05), np.ones(space.fed + 1 - count))
    step = 1e-5 * generator.normal(size=len(point))

    def solved(own):
        return space.constraints(space.solve(own[:count]).surrogate, own)

    change = (solved(point + step)[0] - solved(point - step)[0]) / 2
    np.testing.assert_allclose(solved(point)[1] @ step, change, rtol=2e-3, atol=2e-3 * np.abs(change).max())


def test_differences_are_taken_over_a_narrow_band():
    hardware = hardware_of(ra.load_study(trio(PASSIVE, solver="emf", frequency=["299 MHz", "300 MHz", "301 MHz"])))

    def build(lengths):
        return hardware.sized(Sizes(tuple(lengths))).wires()

    lengths = np.full(3, 0.47)
    _, wire_slopes = hardware.linearizer(build, lengths, is_linear=True).at(lengths, Directions.of(90, 0))
    np.testing.assert_allclose(wire_slopes[:, 5], np.eye(3) / 2, atol=1e-9)


def test_a_coarse_step_is_kept_and_so_are_the_limits():
    design = designed(example("yagi-cut") | FIRST_DESCENT, **{"vary.cutting_step": "5 mm"})[1]
    sizes = np.append(design.element_lengths, design.positions[:, 0]) / 5e-3
    np.testing.assert_allclose(sizes, np.rint(sizes), atol=1e-9)
    assert design.goal_met and 11.5 < design.gain_dbi < 11.96


def test_a_modelling_rule_holds_the_search_back(tmp_path):
    # A thicker wire is ever better over a band, and NEC ever worse.
    text = "SY thick=0.002\nGW 1 21 0 0 -0.23 0 0 0.23 thick\nGE 0\nEX 0 1 11 0 1 0\nFR 0 2 0 0 260 80\nEN\n"
    design = designed(deck_study(tmp_path, {"thick": (0.001, 0.05)}, text))[1]
    assert 0.002 < design.symbol_values["thick"] <= 0.46 / 21 / 2
    assert "A modelling rule holds the design back" in " ".join(design.warnings)


def test_a_design_on_too_few_segments_is_warned_of():
    array, design = designed(example("yagi-cut") | FIRST_DESCENT, **{"antenna.segments": 7})
    coarse = Convergence.of(hardware_of(array.study), AsBuilt.of(problem_of(array), design))
    assert coarse.segments[1] > 1.3 * coarse.segments[0]
    assert any("Design with more segments" in line for line in coarse.warnings())


def test_the_yield_under_errors_of_length_and_place_is_that_of_true_solutions():
    errors = {"element_length": "4 mm", "position": "5 mm", "samples": 2000, "distribution": "uniform"}
    data = trio(PASSIVE | {"length": [0.49, 0.47, 0.44], "segments": 7}, solver="moment")
    array = ra.extract(ra.load_study(data))
    design = ra.evaluate(array, [])
    ours = ra.tolerances(array, design, errors | {"min_gain": f"{design.gain_dbi - 0.1} dBi"})
    generator, antenna, gains = np.random.default_rng(0), array.study.antenna, []
    for _ in range(150):
        lengths = np.array(antenna.length) + generator.uniform(-4e-3, 4e-3, 3)
        places = antenna.places()[:, 0] + generator.uniform(-5e-3, 5e-3, 3)
        changes = {"antenna.unit": "m", "antenna.length": lengths.tolist(), "antenna.positions": places.tolist()}
        gains.append(ra.evaluate(ra.extract(ra.load_study(data, changes)), []).gain_dbi)
    assert ours["gain_dbi"].values.std() == pytest.approx(np.std(gains), rel=0.2)
    assert ours.attrs["yield"] == pytest.approx(np.mean(np.array(gains) > design.gain_dbi - 0.1), abs=0.1)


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


def test_work_on_several_cores_gives_the_same_results_and_errors():
    assert forked_map(lambda number: [number**2], range(7), 3) == [[number**2] for number in range(7)]
    with pytest.raises(ZeroDivisionError):
        forked_map(lambda number: 1 / (number - 1), range(4), 2)


@pytest.mark.parametrize(
    ("symbols", "words"),
    [
        ({"amr": (0.1, 0.2)}, "amr.*arm"),
        ({"arm": (0.18, 0.2)}, "'arm' starts at 0.17, which is not within 0.18 to 0.2"),
        ({"spare": (1, 5)}, "'spare' sets no size, load or line"),
        ({"arm": (0, 0.2)}, "with 'arm' at 0"),
    ],
)
def test_a_wrong_symbol_is_named(tmp_path, symbols, words):
    with pytest.raises(ra.InputError, match=rf"(?s)vary\.symbols.*{words}"):
        ra.load_study(write_study(tmp_path, deck_study(tmp_path, symbols)))


def test_sizes_that_make_wires_touch_are_refused(tmp_path):
    path = write_study(tmp_path, trio({"positions": [0, [0, 0, 0.55]], "driven": [1]}, vary={"lengths": {"max": 0.7}}))
    done = cli("check", path)
    assert done.returncode == 2 and "vary.lengths.max" in done.stderr
    assert "element 1 and element 2 touch" in " ".join(done.stderr.split()).lower()


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"lengths": {"min": 0.5}}, "element 1"),
        ({"lengths": {"fixed": [4]}}, "fixed"),
        ({"symbols": {"arm": {"min": 0, "max": 1}}}, "only a NEC deck has symbols"),
    ],
)
def test_a_wrong_range_of_lengths_is_named(vary, words):
    with pytest.raises(ra.InputError, match=words):
        ra.load_study(trio(vary=vary))


IN_MM = "CE\nSY full=470, dia=2\nGW 1 11 0 0 -full/2 0 0 full/2 dia/2\nGS 0 0 0.001\nGE 0\nEX 0 1 6 0 1 0\nEN\n"
BY_FACTOR = "CE\nSY full=470, dia=2\nGW 1 11 0 0 -full*mm/2 0 0 full*mm/2 dia*mm/2\nGE 0\nEX 0 1 6 0 1 0\nEN\n"
IN_METRES = "CE\nSY half=9.25in, dia=2mm\nGW 1 11 0 0 -half 0 0 half dia/2\nGE 0\nEX 0 1 6 0 1 0\nEN\n"


def dipole_study(folder, deck, vary, **antenna):
    (folder / "d.nec").write_text(deck)
    antenna |= {"kind": "nec_deck", "file": "d.nec"}
    return write_study(folder, {"frequency": "300 MHz", "antenna": antenna, "goal": BEAM, "vary": vary} | FIRST_DESCENT)


@pytest.mark.parametrize("deck", [IN_MM, BY_FACTOR])
def test_a_unit_on_a_symbol_that_is_not_in_metres_is_refused(tmp_path, deck):
    for keys, antenna, place in (
        ({}, {"symbols": {"dia": "3 mm"}}, "antenna.symbols.dia"),
        ({"step": "5mm"}, {}, "full.step"),
        ({"min": "40 cm"}, {}, "full.min"),
    ):
        with pytest.raises(ra.InputError, match=f"{place}: with its unit .* Write a bare number"):
            ra.load_study(
                dipole_study(tmp_path, deck, {"symbols": {"full": {"min": 400, "max": 550} | keys}}, **antenna)
            )
    assert ra.load_study(dipole_study(tmp_path, IN_METRES, {}, symbols={"dia": "3 mm"})).antenna.symbols[0][1] == 0.003


@pytest.mark.parametrize(
    ("deck", "symbol", "step", "unit"),
    [
        (IN_MM, {"full": {"min": 400, "max": 550}}, 7, "mm"),
        (IN_METRES, {"half": {"min": "8 in", "max": "11 in"}}, 0.0625, "in"),
    ],
)
def test_a_decks_wires_are_listed_in_whole_cutting_steps(tmp_path, deck, symbol, step, unit):
    run_in_process(dipole_study(tmp_path, deck, {"symbols": symbol, "cutting_step": step}, unit=unit), tmp_path / "out")
    (wire,) = csv.DictReader((tmp_path / "out/wires.csv").read_text().splitlines())
    steps = float(wire[f"length_{unit}"]) / step
    assert steps == pytest.approx(round(steps), abs=1e-5) and 460 < float(wire["length_mm"]) < 485
    assert float(wire["diameter_mm"]) == 2 and f"Diameter ({unit})" in (tmp_path / "out/report.html").read_text()
