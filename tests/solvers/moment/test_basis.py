"""Tests of `reactenna.solvers.moment.basis`."""

import numpy as np
import pytest

from reactenna.solvers.moment.basis import AT_END, AT_START, QUANTITY_COUNT, SLOPE_AT_END, SLOPE_AT_START, Basis
from reactenna.solvers.moment.mesh import Mesh
from tests.helpers.wire_structures import random_structure


@pytest.mark.parametrize("seed", [0, 1])
def test_any_current_keeps_kirchhoffs_law_and_the_charge_condition_of_wu_and_king(seed):
    mesh = Mesh(random_structure(seed))
    placement = mesh.placement(2 * np.pi * mesh.sizes)
    coefficients = np.random.default_rng(seed).normal(size=mesh.count)
    current = (Basis(mesh, placement).matrix() @ coefficients).reshape(QUANTITY_COUNT, mesh.count)
    into_junction = np.append(-current[AT_START], current[AT_END])
    slopes = np.append(current[SLOPE_AT_START], current[SLOPE_AT_END])
    potentials = slopes * (np.log(2 / np.tile(placement.radius, 2)) - 0.5772156649015329)

    assert mesh.junction_sizes.max() >= 4
    for junction in np.unique(mesh.junctions[mesh.junction_sizes > 1]):
        ends = mesh.junctions == junction
        assert into_junction[ends].sum() == pytest.approx(0, abs=1e-10)
        assert np.ptp(potentials[ends]) == pytest.approx(0, abs=1e-8)
    assert slopes[mesh.is_grounded] == pytest.approx(0, abs=1e-10)
