"""Tests of `reactenna.network.health`."""

from dataclasses import replace

import numpy as np
import pytest

from reactenna.network.health import health_warnings, measure_health
from tests.helpers.extraction import extracted, structure_of


@pytest.mark.parametrize(
    "antenna", [{"port_loss": "5 ohm"}, {"element": "monopole", "ground": "perfect", "length": 0.25}]
)
def test_a_sound_network_balances_and_warns_of_nothing(antenna):
    multiport = extracted(structure_of(**antenna))
    health = measure_health(multiport)
    assert health.balance == pytest.approx(1, abs=0.005)
    assert health_warnings(multiport, health) == []


@pytest.mark.parametrize(
    ("s_change", "pattern_scale", "said"),
    [
        (np.triu(np.full((3, 3), 0.02), 1), 1, "not reciprocal"),
        (np.eye(3), 1, "not passive"),
        (0, 0.9, "does not balance"),
    ],
)
def test_an_unsound_network_warns(s_change, pattern_scale, said):
    sound = extracted(structure_of())
    multiport = replace(sound, s=sound.s + s_change, patterns=sound.patterns.mixed(pattern_scale * np.eye(3)[None]))
    assert said in " ".join(health_warnings(multiport, measure_health(multiport)))
