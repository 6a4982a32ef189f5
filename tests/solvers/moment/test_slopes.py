"""Tests of `reactenna.solvers.moment.slopes`."""

import numpy as np
import pytest

from reactenna.solvers.moment.mesh import Mesh
from reactenna.solvers.moment.slopes import Changes, network_slopes
from reactenna.solvers.moment.system import System
from tests.helpers.wire_structures import AT, MOMENT, SKY, random_structure


@pytest.mark.parametrize("seed", range(12))
def test_derivatives_agree_with_finite_differences(seed):
    own, step = random_structure(seed), 1e-6
    sides = [random_structure(seed, sign * step) for sign in (-1, 1)]
    changes = Changes.between(own, [(*sides, 2 * step), (own, own, 1)], 300e6)
    s, fields = network_slopes(System(Mesh(own), 300e6), changes, SKY, 50)
    below, above, at = (MOMENT.extract(structure, AT, 50) for structure in (*sides, own))
    assert s.value == pytest.approx(at.s[0], abs=1e-10)
    assert fields.value == pytest.approx(at.fields(SKY)[0].transpose(1, 2, 0), abs=1e-9)
    assert s.slopes[0] == pytest.approx((above.s - below.s)[0] / (2 * step), abs=2e-5)
    expected = (above.fields(SKY) - below.fields(SKY))[0].transpose(1, 2, 0) / (2 * step)
    assert fields.slopes[0] == pytest.approx(expected, abs=1e-4)
    assert np.abs(s.slopes[0]).max() > 0.1 and not s.slopes[1].any()
