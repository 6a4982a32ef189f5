"""Loads held at a value, a design written down as a start, and a design at another frequency."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reactenna as ra
from reactenna.loads.held import with_held
from reactenna.loads.tolerances import Tolerances
from reactenna.loads.wording import read_setting, setting_text
from reactenna.study.starts import written_start
from reactenna.synthesis.search.yields import _SoftFailures
from tests.support import cli, opened, random_multiport, study_of, trio, write_study
from tests.test_design import BEAM, problem_of

QUICK = {"optimizer": {"effort": 0.1}}
STATES = {"kind": "states", "impedances": ["60j ohm", "-90j ohm", "1 ohm"], "names": ["coil", "cap", "on"]}
VARACTOR = {"kind": "varactor", "min_capacitance": "0.5 pF", "max_capacitance": "20 pF", "inductance": "60 nH"}
KINDS = ["shorted_line", {"kind": "open_line", "attenuation": "0.5 dB/m"}, "lumped", STATES, VARACTOR]
MODES = [{"kind": "beam", "direction": {"theta": 90, "phi": phi}, "mode": f"to {phi}"} for phi in (0, 180)]


def array_of(data):
    return ra.extract(study_of(data | QUICK))


def with_modes(**sections):
    return trio(**sections) | {"goal": None, "goals": MODES}


@pytest.mark.parametrize(("loads", "value"), list(zip(KINDS, ["0.3 m", "80 mm", "4.7pF", "CAP", "3 pF"], strict=True)))
def test_the_other_load_is_the_best_beside_a_held_one(loads, value):
    array = array_of(trio(loads=loads, vary={"hold": {1: value}}))
    design, free = ra.optimize(array), array.study.free_loads
    held = read_setting(free.kinds[0], value, free.band)
    settings = np.array([(held, own) for own in free.kinds[1].samples(free.band, 4001)])
    reflection = free.reflection(settings)
    best = ra.evaluate(array, 50 * (1 + reflection) / (1 - reflection + 1e-15)).gain_dbi.max()
    assert design.settings[0] == held and design.gain_dbi == pytest.approx(best, abs=1e-3)
    assert best - 1e-6 <= ra.bound(array).value < ra.bound(array.changed(vary={})).value - 0.05
    assert ra.verify(array, design).status == "passed"


def test_a_line_beside_a_held_one_passes_from_one_end_of_its_range_to_the_other():
    array = array_of(trio(vary={"hold": {3: "400 mm"}}))
    best = ra.optimize(array)
    # The reflector is inductive, and begins a little capacitive.
    moved = ra.optimize(array.changed(optimizer={"start": {"loads": {1: "495 mm"}}}))
    assert best.settings[0] < 0.2 and moved.settings == pytest.approx(best.settings, abs=1e-4)


def test_a_search_for_yield_starts_from_a_long_line_beside_a_held_one():
    problem, settings = problem_of(random_multiport(0, 2), BEAM), np.array([0.1, 0.45])
    problem = replace(problem, loads=with_held(problem.loads, {2: (0.1,)}))
    # No build comes near to failing, so there is nothing to improve.
    failures = _SoftFailures(problem, Tolerances(length="2 mm", min_gain="-20 dBi"), 20)
    assert failures.tuned(settings, 0.1) == pytest.approx(settings)


def test_a_tunable_load_is_held_mode_by_mode():
    array = array_of(with_modes(loads=VARACTOR, vary={"hold": {1: ["2 pF", "9 pF"]}}))
    design = ra.optimize(array)
    assert design.mode_settings[:, 0] == pytest.approx([2e-12, 9e-12], rel=1e-12, abs=0)
    assert array.loads(design.in_mode("to 180"))["capacitance"][0] == 9e-12
    assert ra.verify(array, design).status == "passed"


def test_a_held_stub_keeps_its_length_while_the_other_is_retuned(tmp_path):
    data = trio(loads={"kind": "wire_stub", "axis": "y"}, vary={"hold": {1: "40 mm"}}, **QUICK)
    done = cli("run", write_study(tmp_path, data), "--out", "out", cwd=tmp_path)
    assert done.returncode == 0 and opened(tmp_path / "out/loads.nc")["length"][0] == pytest.approx(0.04, abs=1e-12)
    assert not any(
        "end of the range" in own for own in json.loads((tmp_path / "out/summary.json").read_text())["warnings"]
    )


@pytest.mark.parametrize(
    "data",
    [
        *(trio(loads=loads) for loads in KINDS),
        with_modes(loads=[STATES | {"ports": [1]}, "lumped"], matching={"kind": "lumped"}),
        trio(matching={"kind": "lines"}),
        trio({"driven": [1, 2]}, vary={"excitations": "complex"}),
    ],
)
def test_a_design_that_is_written_down_is_the_same_design(data):
    design = ra.optimize(array := array_of(data))
    study = array.changed(optimizer={"method": "none", "start": written_start(array.study, design)}).study
    again = ra.optimize(ra.extract(study_of(study.settings())))
    assert again.gain_dbi == pytest.approx(design.gain_dbi, abs=1e-8) and again.stop_reason == "no_search"
    assert again.band_reflection == pytest.approx(design.band_reflection, abs=1e-9)
    assert again.excitation == pytest.approx(design.excitation, abs=1e-9)


@given(st.sampled_from(KINDS), st.floats(0, 1))
def test_every_setting_reads_back(loads, share):
    own = study_of(trio(loads=loads)).load_set
    samples = own.kinds[0].samples(own.band, 1000)
    setting = samples[round(share * (len(samples) - 1))]
    text = setting_text(own.kinds[0], setting, own.band)
    assert read_setting(own.kinds[0], text, own.band) == pytest.approx(setting, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"vary": {"hold": {2: "1 mm"}}}, "vary.hold.2: port 2 is not a loaded port"),
        ({"vary": {"hold": {1: "2 m"}}}, "outside this load's range, 0 mm to 499.654 mm"),
        ({"vary": {"hold": {1: 0.1}}}, "has no unit"),
        ({"vary": {"hold": {1: "2 pF"}}}, "not a unit of length"),
        ({"vary": {"hold": {1: ["1 mm", "2 mm"]}}}, "2 values for one load"),
        ({"vary": {"hold": {1: "4.6 pF"}}, "loads": "lumped"}, "has no '4.6 pF'"),
        ({"vary": {"hold": {1: 4}}, "loads": STATES}, "Use one of: 1, 2, 3"),
        ({"vary": {"hold": {1: "1 mm"}}, "optimizer": "ralm"}, "needs ideal loads"),
        ({"optimizer": "none"}, "the design must be given"),
        ({"optimizer": {"start": {"loads": {1: "1 mm"}}}}, "port 3 has no value"),
        ({"optimizer": {"start": {"loads": {1: "1 mm", 3: "1 mm"}}}, "matching": "lumped"}, "no such arrangement"),
        ({"optimizer": {"start": {"loads": {1: "1 mm", 3: "1 mm"}, "matching": "link"}}}, "for 0 matching parts"),
        ({"optimizer": {"start": {"loads": {1: "1 mm", 3: "1 mm"}, "excitation": [[1, 0]]}}}, "do not vary"),
        ({"optimizer": "none", "vary": "lengths"}, "cannot vary the wires"),
    ],
)
def test_a_wrong_value_is_refused(sections, words):
    with pytest.raises(ra.InputError, match=words):
        ra.load_study(trio(**sections))


@pytest.mark.parametrize("sections", [{"matching": "lumped"}, {"loads": {"kind": "wire_stub", "axis": "y"}}])
def test_the_far_field_at_another_frequency_is_that_of_the_response(sections):
    design = ra.optimize(array := array_of(trio(**sections)))
    with warnings.catch_warnings(action="ignore"):
        response = ra.frequency_response(array, design)["gain_dbi"]
    found = array.far_field(design, 90, 0, frequency=float(response["frequency"][0]))["gain_dbi"].item()
    assert found == pytest.approx(response.values[0], abs=0.01) and abs(found - design.gain_dbi) > 0.1
    with pytest.raises(ra.InputError, match="in Hz"):
        array.far_field(design, frequency=300)


@pytest.mark.parametrize("loads", [{"max_length": "1.5 m"}, {"kind": "wire_stub", "axis": "y", "max_length": "0.9 m"}])
def test_a_given_design_keeps_its_very_lengths(loads):
    optimizer = {"method": "none", "start": {"loads": {1: "842 mm", 3: "100 mm"}}}
    design = ra.optimize(array := ra.extract(study_of(trio(loads=loads, optimizer=optimizer))))
    assert array.loads(design)["length"].values == pytest.approx([0.842, 0.1])
    assert ra.verify(array, design).status == "passed"
    assert ra.optimize(array, start=design, effort=0.1).gain_dbi > design.gain_dbi + 0.5


def test_a_held_load_can_be_changed_by_its_port():
    assert ra.load_study(trio(), {"vary.hold.3": "5 mm"}).load_set.kinds[1].settings == (0.005,)


def test_a_start_keeps_its_long_lines_over_a_band():
    start = {"loads": {1: "1100 mm", 3: "1350 mm"}}
    data = trio(
        frequency=["298 MHz", "302 MHz"], loads={"kind": "shorted_line", "max_length": 2}, optimizer={"start": start}
    )
    assert ra.optimize(ra.extract(ra.load_study(data))).settings == pytest.approx([1.1, 1.35], abs=0.24)


def test_a_held_length_in_lambda_is_for_the_studys_own_frequency():
    data = trio(vary={"hold": {1: "0.1 lambda"}})
    data["goals"] = [goal := data.pop("goal"), goal | {"frequency": "400 MHz"}]
    assert ra.load_study(data).load_set.kinds[0].settings == pytest.approx([0.09993], abs=1e-5)
