"""Tests of `reactenna.report.patterns`."""

import matplotlib.pyplot as plt
import numpy as np

import reactenna as ra
from tests.support import study_of, trio


def test_no_axis_zooms_into_rounding():
    array = ra.extract(study_of(trio({"positions": [-0.1, 0, 0.1], "driven": [1, 3]})))
    design = ra.evaluate(array, [1e9j])
    assert np.ptp(ra.plot_sensitivity(array, design).get_ylim()) >= 0.019
    plt.close("all")
