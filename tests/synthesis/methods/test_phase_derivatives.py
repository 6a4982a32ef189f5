"""Tests of `reactenna.synthesis.methods.phase_derivatives`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reactenna.synthesis.methods.phase_derivatives import PhaseDerivatives
from tests.helpers.problems import LIMITED, problem_of
from tests.support import random_multiport


@given(st.integers(0, 1000))
def test_phase_derivatives_against_finite_differences(seed):
    model, phases = problem_of(random_multiport(seed, 5), LIMITED).model, np.random.default_rng(seed).uniform(-3, 3, 5)
    fields, slopes = PhaseDerivatives(model).at(phases)
    shifted = model.outputs(np.exp(1j * (phases + 1e-7 * np.eye(6, 5)))[:, None])[:, 0, : model.layout.field_count, 0]
    assert fields == pytest.approx(shifted[-1])
    assert pytest.approx((shifted[:-1] - fields) / 1e-7, abs=1e-4) == slopes.T
