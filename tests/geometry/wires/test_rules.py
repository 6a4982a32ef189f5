"""Tests of `reactenna.geometry.wires.rules`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reactenna.basics.errors import Mistake
from reactenna.geometry.wires.rules import wire_distances
from reactenna.study.checks import check_study
from tests.helpers.layouts import structure_of
from tests.support import SOIL, study_of, trio


@given(st.integers(0, 10_000), st.booleans())
def test_wire_distance_against_dense_sampling(seed, parallel):
    start, end, other_start, other_end = np.random.default_rng(seed).normal(size=(4, 3))
    other_end = other_start + 0.7 * (end - start) if parallel else other_end
    points, others = np.linspace(start, end, 400), np.linspace(other_start, other_end, 400)
    sampled = np.linalg.norm(points[:, None] - others, axis=2).min()
    assert sampled - 0.01 <= wire_distances(start, end, other_start[None], other_end[None])[0] <= sampled + 1e-12


def test_crossing_wires_are_named():
    with pytest.raises(Mistake, match="element 1 and element 2 touch"):
        structure_of(axis=["x", "z", "z"])


@pytest.mark.parametrize(
    ("antenna", "said"),
    [
        ({"segments": 3}, "element 1: segments of 0.158 wavelengths are too long"),
        ({"radius": 0.015}, "element 1: segments are only 2.9 radii long"),
        ({"positions": [-0.003, 0, 0.2]}, "element 1 and element 2 are closer than NEC models well"),
        ({"axis": "y", "height": 0.05, "ground": SOIL | {"method": "reflection"}}, "too low for the reflection method"),
    ],
)
def test_the_doubtful_warns(antenna, said):
    assert said in check_study(study_of(trio(antenna, {"direction": {"theta": 60, "phi": 0}})))[0]


def test_touching_wires_are_refused_though_another_is_close_to_both():
    with pytest.raises(Mistake, match="element 1 and element 3 touch"):
        structure_of(positions=[0, 0.003, -0.0005])
