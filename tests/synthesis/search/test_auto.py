"""Tests of `reactenna.synthesis.search.auto`."""

import numpy as np
import pytest

import reactenna as ra
from benchmarks.subjects import BEST_WITH_LOSS, beam_goal, bowtie, espar, null_goal, sparse_array
from tests.support import example, study_of, trio


@pytest.mark.slow
@pytest.mark.parametrize(("nulls", "best"), BEST_WITH_LOSS.items())
@pytest.mark.usefixtures("_unrounded")
def test_auto_reaches_the_best_known_with_loss(nulls, best):
    design = ra.optimize(espar(), null_goal(nulls))
    assert design.goal_met and design.gain_dbi >= best - 0.002


@pytest.mark.slow
@pytest.mark.parametrize(("nulls", "best"), [(0, 15.796), (8, 14.383)])
@pytest.mark.usefixtures("_unrounded")
def test_auto_reaches_the_best_known_lossless(nulls, best):
    assert ra.optimize(espar(0), null_goal(nulls), effort=2).gain_dbi >= best - 0.002


@pytest.mark.slow
def test_auto_makes_a_null_as_deep_as_asked():
    design = ra.optimize(espar(), null_goal(4).model_copy(update={"null_depth": 160.0}))
    assert design.null_depth_db >= 160 and design.gain_dbi == pytest.approx(12.880, abs=0.002)


@pytest.mark.slow
def test_auto_on_the_sparse_array():
    assert ra.optimize(sparse_array(), effort=0.15).cost <= 9.135


@pytest.mark.slow
def test_auto_on_the_bowtie(data):
    assert ra.optimize(bowtie(data, theta=0)).gain_dbi == pytest.approx(8.620, abs=0.001)
    assert ra.optimize(bowtie(data, "bowtie-flat-top")).cost <= 1.159


@pytest.mark.slow
def test_steering_in_place_is_as_good_as_a_new_search():
    first, moved = ra.optimize(espar(), beam_goal(45, [130])), beam_goal(47, [132])
    warm, cold = ra.optimize(espar(), moved, start=first), ra.optimize(espar(), moved)
    assert warm.goal_met and warm.gain_dbi == pytest.approx(cold.gain_dbi, abs=0.02)
    assert warm.history.evaluations[-1] < cold.history.evaluations[-1] / 50


def test_a_time_limit_ends_a_search_of_any_effort(yagi):
    assert ra.optimize(yagi, effort=10_000, time_limit=0.01).gain_dbi > 11


@pytest.mark.slow
def test_a_sector_a_mask_and_a_match_all_hold():
    changes = {
        "nulls": {"theta": 90, "phi": {"start": 150, "stop": 170}},
        "null_depth": "30 dB",
        "mask": [
            {"theta": 90, "phi": {"start": 200, "stop": 350, "step": 2}, "level": "-20 dB"},
            {"theta": 30, "phi": 45, "level": "-12 dBi"},
        ],
        "max_vswr": 1.1,
    }
    data = example("espar-5x5")
    design = ra.optimize(espar(), study_of(data | {"goal": data["goal"] | changes}).goal, effort=0.2)

    def gain(theta, phi):
        return 10 * np.log10((np.abs(espar().patterns(theta, phi, design)[0, 0]) ** 2).sum(axis=-1))

    assert design.goal_met and design.gain_dbi > 11
    assert gain(90, np.arange(150, 170, 0.1)).max() <= gain(90, 45) - 29.9
    assert gain(90, np.arange(200, 351, 2)).max() <= gain(90, 45) - 20
    assert gain(30, 45) <= -12
    assert abs(espar()._multiport.terminated(design.band_reflection).s.item()) <= 0.1 / 2.1


def test_a_shape_that_can_be_reached_has_no_cost():
    goal = {"kind": "shape", "directions": {"theta": 90, "phi": [0, 180]}, "target": ["4 dBi", "-2 dBi"]}
    array = ra.extract(study_of(trio() | {"goal": goal}))
    design = ra.optimize(array)
    assert design.cost < 1e-4
    assert np.abs(array.patterns(90, [0, 180], design)[0, 0, :, 0]) ** 2 == pytest.approx([10**0.4, 10**-0.2], abs=1e-4)
