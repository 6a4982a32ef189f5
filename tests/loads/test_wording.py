"""Tests of `reactenna.loads.wording`."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import reactenna as ra
from reactenna.loads.wording import read_setting, setting_text
from tests.helpers.load_kinds import KINDS, STATES
from tests.support import study_of, trio


@given(st.sampled_from(KINDS), st.floats(0, 1))
def test_every_setting_reads_back(loads, share):
    loads_read = study_of(trio(loads=loads)).load_set
    samples = loads_read.kinds[0].samples(loads_read.band, 1000)
    setting = samples[round(share * (len(samples) - 1))]
    text = setting_text(loads_read.kinds[0], setting, loads_read.band)
    assert read_setting(loads_read.kinds[0], text, loads_read.band) == pytest.approx(setting, rel=1e-11, abs=0)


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


def with_states(names, held):
    states = {"kind": "states", "impedances": [f"1{reactance:+}j ohm" for reactance in (80, -80, 20)], "names": names}
    return trio(loads=states, vary={"hold": {1: held}})


@pytest.mark.parametrize(
    ("names", "held", "reactance"),
    [
        (["A", "a", "b"], "A", 80),
        (["A", "a", "b"], "a", -80),
        (["A", "a", "b"], "B", 20),
        (["pin-on", "pin on", "b"], "pin-on", 80),
        (["A", "a", "b"], 2, -80),
        (["0", "1", "2"], "state 1", 80),
        (["0", "1", "2"], 0, 80),
        (["1", "2", "3"], 2, -80),
    ],
)
def test_the_state_that_is_held_is_the_one_that_was_named(names, held, reactance):
    array = ra.extract(ra.load_study(with_states(names, held)))
    loads = array.loads(ra.optimize(array))
    assert loads["impedance"].sel(port=1).item().imag == pytest.approx(reactance)


@pytest.mark.parametrize(
    ("names", "held"), [(["On", "ON", "off"], "on"), (["on", "on", "off"], "on"), (["0", "1", "2"], 1)]
)
def test_a_name_that_fits_two_states_is_refused(names, held):
    with pytest.raises(ra.InputError, match=r"vary\.hold\.1: .* could be state 1.* or state 2"):
        ra.load_study(with_states(names, held))


@pytest.mark.parametrize("state", [1, 2, 3])
def test_a_state_reads_back_where_the_names_are_other_states_numbers(state):
    loads = study_of(with_states(["3", "1", "2"], "state 1")).free_loads
    text = setting_text(loads.kinds[0], state, loads.band)
    assert read_setting(loads.kinds[0], text, loads.band) == state
