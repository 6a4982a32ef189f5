"""Tests of `reactenna.synthesis.geometry.array_descents`."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reactenna.study.problems import extract, specification_of
from reactenna.synthesis.geometry.design_space import DesignSpace
from reactenna.synthesis.optimize import optimize
from reactenna.synthesis.problem.merit import Sharpness
from tests.helpers.linear_arrays import QUICK
from tests.support import study_of, trio


@settings(max_examples=12)
@given(st.integers(0, 100), st.sampled_from(["complex", "phase", "amplitude"]), st.sampled_from([1, 2]))
def test_joint_derivatives_against_finite_differences(seed, kind, version):
    antenna = {"positions": [-0.3, 0, [0.3, 0.1], [0, 0.4]], "driven": [1, 2], "passive": [4], "axis": [0, 0.3, 1]}
    moves = {"axis": ["x", "y"], "fixed": [1, 4][: 3 - version], "version": version, "min_spacing": 0.28}
    goal = {
        "kind": "sidelobes",
        "direction": {"theta": 70, "phi": 30},
        "region": {"theta": 90, "phi": [150, 200]},
        "min_gain": "20 dBi",
    }
    study = study_of(
        trio(
            antenna,
            goal,
            solver="emf",
            frequency=["295 MHz", "305 MHz"],
            vary={"positions": moves, "excitations": kind},
            **QUICK,
        )
    )
    problem = specification_of(study).on(extract(study)).driven_with(np.array([1, 1j]))
    start = optimize(replace(problem, refinements=()), study.optimizer)
    (refinement,) = problem.refinements
    space = DesignSpace(problem, refinement.sizes, start, kind)
    surrogate = refinement.surrogate(space, refinement.settings)
    point = space.start + np.random.default_rng(seed).normal(0, 0.15, len(space.start))
    model = surrogate.solve(space.geometry(space.start)).learnt_from(surrogate.solve(space.geometry(point) / 2))
    joint, sharpness = model.descents(0.1), Sharpness(4, 1)
    _, gradient, _ = joint.expand(point[None], sharpness)
    above, below = (joint.expand(point + sign * 1e-5 * np.eye(len(point)), sharpness)[0] for sign in (1, -1))
    assert (above - below) / 2e-5 == pytest.approx(gradient[0], abs=1e-4 * np.abs(gradient).max())
