"""Tests of `reactenna.synthesis.problem.figures`."""

import numpy as np
import pytest

from reactenna.synthesis.problem.figures import COST, GAIN, NULL_DEPTH, VSWR, worst_of


def test_the_worst_of_several_goals_follows_each_figures_sense():
    goals = [{"gain_dbi": 7, "vswr": 1.2, "null_depth_db": 30}, {"gain_dbi": 5, "vswr": 1.9}]
    assert worst_of([GAIN, VSWR, NULL_DEPTH, COST], goals) == {"gain_dbi": 5, "vswr": 1.9, "null_depth_db": 30}


def test_a_value_that_is_not_physical_is_the_worst():
    assert np.isnan(GAIN.worst([3, np.nan])) and np.isnan(VSWR.worst([np.nan, 3]))


@pytest.mark.parametrize(
    ("figure", "power", "value", "rises"),
    [(GAIN, 100, 20, True), (NULL_DEPTH, 1e-3, 30, False), (VSWR, 1 / 9, 2, True)],
)
def test_each_scale_has_its_textbook_value(figure, power, value, rises):
    assert (figure.of(power), figure.power(value)) == pytest.approx((value, power))
    assert figure.rises_with_power == rises
