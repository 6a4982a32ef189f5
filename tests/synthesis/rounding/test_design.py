"""Tests of `reactenna.synthesis.rounding.design`: what is printed is what was verified."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reactenna as ra
from reactenna.basics.digits import are_multiples
from reactenna.synthesis import optimize
from tests.extensions.outside import run
from tests.helpers.cut_lists import built_from
from tests.helpers.real_loads import DIODE
from tests.support import example, study_of, trio

QUICK = {"optimizer": {"effort": 0.1}}
RING = {"unit": "mm", "length": 475, "radius": 1, "segments": 9, "driven": [1]}
RING["positions"] = [[0, 0], [-210, 0], [190, 0], [0, 220], [0, -200], [370, 130]]
TWIN_LEAD = {"kind": "shorted_line", "impedance": "300 ohm", "velocity_factor": 0.66}


def with_nulls(depth, **sections):
    nulls = [{"theta": 90, "phi": 150}, {"theta": 90, "phi": 230}]
    goal = {"direction": {"theta": 90, "phi": 20}, "nulls": nulls, "null_depth": f"{depth} dB"}
    return trio(RING, goal, loads=TWIN_LEAD, **QUICK, **sections)


def unrounded(data):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(optimize, "rounded_plain", lambda problem, design, **_: design)
        return ra.optimize(ra.extract(study_of(data)))


@pytest.mark.slow
def test_the_printed_lengths_give_the_deep_nulls_that_were_verified(tmp_path):
    data = with_nulls(60)
    results = run(tmp_path, data)
    rows = results.table("loads")
    _, gains = built_from(rows, study_of(data), 300e6, impedance=300, velocity_factor=0.66, phi=(20, 150, 230))
    depth = gains[0] - max(gains[1:])
    assert results.summary["ok"] and depth >= 60
    assert results.summary["verification"]["null_depth_db"] == pytest.approx(depth, abs=0.1)

    lengths = [float(row["length_mm"]) for row in rows]
    assert are_multiples(lengths, 1e3 * results.summary["rounded_to"]["length"])
    assert (1e3 * results.dataset("loads")["length"].values).tolist() == pytest.approx(lengths, abs=1e-9)
    printed = [float(word) for word in results.report.split() if word.replace(".", "", 1).isdigit()]
    assert set(lengths) <= set(printed)
    array = ra.extract(study_of(data))
    assert 1e3 * array.loads(ra.optimize(array))["length"].values == pytest.approx(lengths, abs=1e-9)


@pytest.mark.slow
def test_the_report_says_when_a_step_is_finer_than_anyone_can_cut(tmp_path):
    deep = run(tmp_path, with_nulls(85), "deep")
    assert deep.summary["ok"] and deep.summary["rounded_to"]["length"] < 1e-4
    assert "finer than anyone can cut" in deep.report
    easy = run(tmp_path, trio(**QUICK), "easy")
    assert easy.summary["rounded_to"]["length"] >= 1e-3
    assert "finer than anyone can cut" not in easy.report


@pytest.mark.slow
def test_the_step_is_an_accuracy_and_not_a_lucky_point_of_a_coarse_grid():
    """Whole millimetres exist that keep the demo's four nulls, but no builder could hit them."""
    design = ra.optimize(ra.extract(study_of(example("espar-5x5"))))
    assert design.goal_met and design.steps["length"] == 1e-5


@pytest.mark.slow
def test_the_studys_own_step_is_kept_even_where_it_loses_the_goal(tmp_path):
    results = run(tmp_path, with_nulls(85, vary={"cutting_step": "5 mm"}))
    assert are_multiples([float(row["length_mm"]) for row in results.table("loads")], 5)
    assert not results.summary["ok"] and results.summary["null_depth_db"] < 60


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.floats(0.12, 0.35), st.integers(0, 359), st.sampled_from([None, 1.6, 2.5]))
def test_rounding_costs_under_a_hundredth_of_a_decibel_and_keeps_the_limits(spacing, phi, max_vswr):
    antenna = {"positions": [-spacing, 0, [0.2, 0.1]]}
    data = trio(antenna, {"direction": {"theta": 90, "phi": phi}, "max_vswr": max_vswr}, **QUICK)
    exact = unrounded(data)
    design = ra.optimize(ra.extract(study_of(data)))
    assert design.gain_dbi > exact.gain_dbi - 0.01
    assert design.goal_met == exact.goal_met
    assert design.steps["length"] >= (1e-3 if max_vswr is None else 1e-6)


@pytest.mark.parametrize(
    ("loads", "quantity", "dial"),
    [
        ({"kind": "varactor", "min_capacitance": "1 pF", "max_capacitance": "30 pF"}, "capacitance", "capacitance_pf"),
    ],
)
def test_other_settings_than_lengths_are_round_too(tmp_path, loads, quantity, dial):
    data = trio({"length": 0.52}, loads=loads, **QUICK)
    results = run(tmp_path, data)
    step = results.summary["rounded_to"][quantity]
    assert are_multiples([1e-12 * float(row[dial]) for row in results.table("loads")], step) and step >= 1e-14
    assert results.summary["gain_dbi"] > unrounded(data).gain_dbi - 0.01


def test_the_feeds_weights_are_round():
    data = trio({"driven": [1, 2]}, {"direction": {"theta": 90, "phi": 40}}, vary={"excitations": "complex"}, **QUICK)
    design = ra.optimize(ra.extract(study_of(data)))
    relative = design.excitation / design.excitation[np.argmax(np.abs(design.excitation))]
    assert are_multiples(np.abs(relative), design.steps["amplitude"])
    assert are_multiples(np.degrees(np.angle(relative)), design.steps["phase"])
    assert design.gain_dbi > unrounded(data).gain_dbi - 0.01


def test_a_builder_in_inches_gets_decimal_steps_of_an_inch(tmp_path):
    antenna = {"unit": "in", "positions": [-8, 0, 7], "length": 18.7, "radius": 0.04}
    results = run(tmp_path, trio(antenna, **QUICK))
    assert are_multiples([float(row["length_mm"]) / 25.4 for row in results.table("loads")], 0.01)


@pytest.mark.slow
def test_a_bias_is_rounded_after_a_given_step_has_cost_more_than_is_allowed(tmp_path):
    loads = [{"kind": "shorted_line", "ports": 1}, DIODE | {"ports": 3}]
    results = run(tmp_path, trio(loads=loads, vary={"cutting_step": "170 mm"}, **QUICK))
    assert results.summary["gain_dbi"] < unrounded(trio(loads=loads, **QUICK)).gain_dbi - 0.05
    assert results.summary["rounded_to"]["voltage"] >= 0.001
    assert are_multiples(float(results.table("loads")[1]["voltage_v"]), 0.001)


@pytest.mark.slow
def test_a_range_that_holds_no_multiple_of_the_given_step_is_warned_of(tmp_path):
    loads = {"kind": "shorted_line", "min_length": "11.3 mm", "max_length": "14.2 mm"}
    results = run(tmp_path, trio(loads=loads, vary={"cutting_step": "5 mm"}, **QUICK))
    assert any("No multiple of `vary.cutting_step`" in warning for warning in results.summary["warnings"])
    assert all(len(row["length_mm"]) <= 5 for row in results.table("loads"))
