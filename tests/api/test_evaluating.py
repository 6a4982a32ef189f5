"""Tests of `reactenna.api.evaluating`."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reactenna as ra
from tests.helpers.load_kinds import array_of
from tests.support import plain_context, trio


@pytest.mark.parametrize("sections", [{"matching": "lumped"}, {"loads": {"kind": "wire_stub", "axis": "y"}}])
def test_the_far_field_at_another_frequency_is_that_of_the_response(sections):
    design = ra.optimize(array := array_of(trio(**sections)))
    with warnings.catch_warnings(action="ignore"):
        response = ra.frequency_response(array, design)["gain_dbi"]
    found = array.far_field(design, 90, 0, frequency=float(response["frequency"][0]))["gain_dbi"].item()
    assert found == pytest.approx(response.values[0], abs=0.01) and abs(found - design.gain_dbi) > 0.1
    with pytest.raises(ra.InputError, match="in Hz"):
        array.far_field(design, frequency=300)


@settings(max_examples=8)
@given(st.lists(st.builds(complex, st.sampled_from([0, 7]), st.floats(-300, 300)), min_size=2, max_size=2))
def test_own_loads_give_what_nec_gives_with_those_loads(array, loads):
    context = plain_context(array.study.antenna.structure(array.study.frequency), 300e6)
    for segment, load in zip((6, 28), loads, strict=True):
        context.ld_card(4, 0, segment, segment, load.real, load.imag, 0)
    context.ex_card(0, 0, 17, 0, 1, 0, 0, 0, 0, 0)
    context.rp_card(0, 1, 1, 0, 0, 0, 0, 90, 0, 0, 0, 0, 0)
    impedance = context.get_input_parameters(0).get_impedance()[0]
    gain = context.get_radiation_pattern(0).get_gain()[0, 0] + 10 * np.log10(
        1 - abs((impedance - 50) / (impedance + 50)) ** 2
    )
    design, many = ra.evaluate(array, loads), ra.evaluate(array, [[0, 0], loads])
    check = ra.verify(array, design)
    assert [design.gain_dbi, many.gain_dbi[1], many[1].gain_dbi, check.gain_dbi] == pytest.approx([gain] * 4, abs=2e-3)
    assert check.status == "passed" and array.loaded_network(design).z.item() == pytest.approx(impedance, rel=1e-4)
    assert array.loads(design)["impedance"].values[0] == pytest.approx(loads, abs=1e-6)


def test_own_loads_over_a_band_with_no_goal_and_with_an_open_circuit(tmp_path):
    array = ra.extract(ra.load_study(trio(frequency=["295 MHz", "305 MHz"]) | {"goal": None}))
    design = ra.evaluate(array, {1: [3 + 40j, 3 + 50j], 3: np.inf})
    field = array.far_field(design)
    assert field["gain_dbi"].dims == ("frequency", "port", "theta", "phi") and field["phi"].attrs["units"] == "degree"
    assert design.gain_dbi == pytest.approx(field["gain_dbi"].max(("theta", "phi")).min().item(), abs=0.02)
    assert ra.save(array, design, tmp_path)["verification"]["status"] == "passed"
    many = ra.evaluate(array, np.full((3, 2), 40j))
    assert many.gain_dbi is None and many.vswr == pytest.approx([many[0].vswr] * 3)


def test_a_batch_knows_the_limits_and_the_weights():
    array = ra.extract(ra.load_study(trio({"driven": [1, 2]}, {"max_vswr": 2.5})))
    loads, weights = 1j * np.linspace(-200, 200, 9)[:, None], [1, -1j]
    many = ra.evaluate(array, loads, excitation=weights)
    designs = [ra.evaluate(array, own, excitation=weights) for own in loads]
    assert many.goal_met.tolist() == [design.goal_met for design in designs] and 0 < many.goal_met.sum() < 9
    assert many.score.argmin() == np.where(many.goal_met, many.gain_dbi, -99).argmax()
    assert many.gain_dbi[2] == pytest.approx(array.far_field(designs[2], 90, 0)["array_gain_dbi"].item())


def test_a_pattern_at_a_frequency_needs_the_loads_of_the_design(array):
    lumped = array.changed(loads={"kind": "lumped"})
    design = ra.optimize(lumped, effort=0.01)
    assert lumped.far_field(design, 90, 0, frequency=300e6)["gain_dbi"].item() == pytest.approx(design.gain_dbi)
    with pytest.raises(ra.InputError, match="made for other loads"):
        array.far_field(design, 90, 0, frequency=300e6)


def test_evaluations_outlast_changes_to_their_arguments():
    array = ra.extract(ra.load_study(trio({"driven": [1, 2]})))
    goal, excitation = {"kind": "beam", "direction": {"theta": 90, "phi": 0}}, np.array([1, 1j])
    many = ra.evaluate(array, [[20j], [-50j]], goal, excitation=excitation)
    goal["direction"]["phi"] = 120
    assert many[0].gain_dbi == pytest.approx(many.gain_dbi[0])
    excitation[1] = -1
    assert many[0].gain_dbi == pytest.approx(many.gain_dbi[0])
