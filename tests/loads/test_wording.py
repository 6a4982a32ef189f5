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
