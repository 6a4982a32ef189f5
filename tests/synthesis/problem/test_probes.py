"""Tests of `reactenna.synthesis.problem.probes`."""

import numpy as np
import pytest

import reactenna as ra
from reactenna.synthesis.problem.observation import Observation
from reactenna.synthesis.problem.probes import Correlation
from tests.support import study_of, trio


def test_the_correlation_of_lossless_feeds_follows_from_their_s_matrix():
    pair = trio({"positions": [0, 0.12], "driven": [1, 2], "segments": 21})
    network = ra.extract(study_of(pair))._multiport
    seen = Observation.of(network, np.eye(2, dtype=complex), [], all_round=True)
    (s11, s12), (s21, s22) = network.s[0]
    shared = abs(np.conj(s11) * s12 + np.conj(s21) * s22) ** 2
    expected = shared / ((1 - abs(s11) ** 2 - abs(s21) ** 2) * (1 - abs(s22) ** 2 - abs(s12) ** 2))
    assert Correlation().observed(seen, None).item() == pytest.approx(expected, abs=0.01)
