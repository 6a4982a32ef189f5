"""Tests of `reactenna.synthesis.geometry.size_errors`."""

import numpy as np
import pytest

import reactenna as ra
from tests.helpers.sized_antennas import PASSIVE
from tests.support import trio


def test_the_yield_under_errors_of_length_and_place_is_that_of_true_solutions():
    errors = {"element_length": "4 mm", "position": "5 mm", "samples": 2000, "distribution": "uniform"}
    data = trio(PASSIVE | {"length": [0.49, 0.47, 0.44], "segments": 7}, solver="moment")
    array = ra.extract(ra.load_study(data))
    design = ra.evaluate(array, [])
    ours = ra.tolerances(array, design, errors | {"min_gain": f"{design.gain_dbi - 0.1} dBi"})
    generator, antenna, gains = np.random.default_rng(0), array.study.antenna, []
    for _ in range(150):
        lengths = np.array(antenna.length) + generator.uniform(-4e-3, 4e-3, 3)
        places = antenna.places()[:, 0] + generator.uniform(-5e-3, 5e-3, 3)
        changes = {"antenna.unit": "m", "antenna.length": lengths.tolist(), "antenna.positions": places.tolist()}
        gains.append(ra.evaluate(ra.extract(ra.load_study(data, changes)), []).gain_dbi)
    assert ours["gain_dbi"].values.std() == pytest.approx(np.std(gains), rel=0.2)
    assert ours.attrs["yield"] == pytest.approx(np.mean(np.array(gains) > design.gain_dbi - 0.1), abs=0.1)
