"""Tests of `reactenna.pipeline.outputs.summary`."""

import numpy as np
import pytest

from reactenna.pipeline.outputs.summary import summarize
from tests.helpers.decks import DIPOLE, RUN, deck_study
from tests.helpers.several_goals import SWITCH, toward, with_goals
from tests.support import staged


def test_an_impedance_with_no_value_is_not_given_as_a_short(tmp_path):
    network = staged(tmp_path, deck_study(tmp_path, DIPOLE + "GE\n" + RUN))["network"]
    undefined = network.assign(input_impedance=network["input_impedance"] * np.nan)
    stated = [summarize("test", {"network": own})["network"]["input_impedance_ohm"] for own in (network, undefined)]
    assert stated[0][0][0] == pytest.approx(73, abs=5) and stated[1] is None


def test_goals_that_one_switch_among_fixed_loads_cannot_meet_at_once_get_a_hint(tmp_path):
    def away_from(phi, name):
        return toward(180 - phi, name=name, nulls={"theta": 90, "phi": phi}, null_depth="10 dB")

    loads = [SWITCH | {"ports": 1}, {"kind": "shorted_line", "ports": 3}]
    data = with_goals(away_from(0, "west"), away_from(180, "east"), loads=loads)
    assert "give each a `mode`" in summarize("", staged(tmp_path, data))["shortfalls"][-1]
