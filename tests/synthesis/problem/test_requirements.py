"""Tests of `reactenna.synthesis.problem.requirements`."""

import numpy as np

from reactenna.synthesis.problem.requirements import is_nothing


def test_one_frequency_with_no_field_at_any_point_is_enough_to_radiate_nothing():
    gains = np.ones((2, 3, 1))
    gains[1, :2] = 1e-20
    assert not is_nothing(gains)
    gains[1] = 1e-20
    assert is_nothing(gains)
