"""Tests of `reactenna.synthesis.methods.direct`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reactenna as ra
from benchmarks.subjects import espar, null_goal
from reactenna.synthesis.methods.direct import null_phases


@given(st.integers(0, 1000))
def test_the_direct_null_cancels_to_within_its_weakest_load(seed):
    generator = np.random.default_rng(seed)
    beta = np.linspace(0.1, 0.19, 10) * np.exp(1j * generator.uniform(-3, 3, 10))
    alpha = generator.uniform(0.3, 1.4) * np.exp(1j * generator.uniform(-3, 3))
    assert abs(alpha + beta @ np.exp(1j * null_phases(alpha, beta))) <= 0.19


@pytest.mark.slow
def test_direct_beats_the_best_of_1000_random_candidates():
    direct, random = (ra.optimize(espar(0, 72), null_goal(0), method=name).gain_dbi for name in ("direct", "random"))
    assert direct == pytest.approx(11.45, abs=0.01) and 8 < random < direct
