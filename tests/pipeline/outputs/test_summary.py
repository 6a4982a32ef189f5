"""Tests of `reactenna.pipeline.outputs.summary`."""

import numpy as np
import pytest

from reactenna.pipeline.outputs.summary import summarize
from tests.helpers.decks import DIPOLE, RUN, deck_study
from tests.support import staged


def test_an_impedance_with_no_value_is_not_given_as_a_short(tmp_path):
    network = staged(tmp_path, deck_study(tmp_path, DIPOLE + "GE\n" + RUN))["network"]
    undefined = network.assign(input_impedance=network["input_impedance"] * np.nan)
    stated = [summarize("test", {"network": own})["network"]["input_impedance_ohm"] for own in (network, undefined)]
    assert stated[0][0][0] == pytest.approx(73, abs=5) and stated[1] is None
