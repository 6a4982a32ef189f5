"""Tests of `reactenna.api.array`."""

import pytest

import reactenna as ra
from tests.helpers.python_arrays import QUICK
from tests.support import trio


def test_lambda_is_the_same_length_in_a_changed_section():
    data = trio(goal={"frequency": "400 MHz"})
    sections = {"tolerances": {"length": "0.01 lambda"}}
    changed = ra.extract(ra.load_study(data)).changed(**QUICK).changed(**sections).study
    assert changed.tolerances == ra.load_study(data | sections).tolerances
    assert ra.load_study(changed.settings()).settings() == changed.settings()


@pytest.mark.parametrize(
    "call",
    [
        lambda array: ra.load_study(trio({"Radius": 0.002})),
        lambda array: ra.load_study(trio(Frequency="310 MHz")),
        lambda array: ra.load_study(trio(frequency={"start": "1 GHz", "stop": "2 GHz", "Stop": "3 GHz", "points": 2})),
        lambda array: ra.load_study(trio(), {"antenna.radius": 0.002, "Antenna.Radius": 0.003}),
        lambda array: array.changed(loads="lumped", Loads="open_line"),
    ],
)
def test_a_key_in_two_spellings_is_refused(array, call):
    with pytest.raises(ra.InputError, match="given twice"):
        call(array)
