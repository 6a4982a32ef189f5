"""Tests of `reactenna.loads.held`."""

import json

import numpy as np
import pytest

import reactenna as ra
from reactenna.loads.wording import read_setting
from tests.helpers.load_kinds import KINDS, QUICK, VARACTOR, array_of, with_modes
from tests.support import cli, opened, trio, write_study


@pytest.mark.parametrize(("loads", "value"), list(zip(KINDS, ["0.3 m", "80 mm", "4.7pF", "CAP", "3 pF"], strict=True)))
@pytest.mark.usefixtures("_unrounded")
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


def test_a_tunable_load_is_held_mode_by_mode():
    array = array_of(with_modes(loads=VARACTOR, vary={"hold": {1: ["2 pF", "9 pF"]}}))
    design = ra.optimize(array)
    assert design.mode_settings[:, 0] == pytest.approx([2e-12, 9e-12], rel=1e-12, abs=0)
    assert array.loads(design.in_mode("to 180"))["capacitance"][0] == 9e-12
    assert ra.verify(array, design).status == "passed"


@pytest.mark.slow
def test_a_held_stub_keeps_its_length_while_the_other_is_retuned(tmp_path):
    data = trio(loads={"kind": "wire_stub", "axis": "y"}, vary={"hold": {1: "40 mm"}}, **QUICK)
    done = cli("run", write_study(tmp_path, data), "--out", "out", cwd=tmp_path)
    assert done.returncode == 0 and opened(tmp_path / "out/loads.nc")["length"][0] == pytest.approx(0.04, abs=1e-12)
    assert not any(
        "end of the range" in own for own in json.loads((tmp_path / "out/summary.json").read_text())["warnings"]
    )


def test_a_held_load_can_be_changed_by_its_port():
    assert ra.load_study(trio(), {"vary.hold.3": "5 mm"}).load_set.kinds[1].settings == (0.005,)


def test_a_held_length_in_lambda_is_for_the_studys_own_frequency():
    data = trio(vary={"hold": {1: "0.1 lambda"}})
    data["goals"] = [goal := data.pop("goal"), goal | {"frequency": "400 MHz"}]
    assert ra.load_study(data).load_set.kinds[0].settings == pytest.approx([0.09993], abs=1e-5)
