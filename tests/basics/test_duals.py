"""Tests of `reactenna.basics.duals`."""

import numpy as np
import pytest

from reactenna.basics.duals import Dual


def test_a_power_has_its_slope_by_the_exponent():
    base, power = Dual.variables(np.array([2.0]), np.array([3.0]))
    assert (base**power).slopes[:, 0] == pytest.approx([12, 8 * np.log(2)])
