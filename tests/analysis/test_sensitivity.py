"""Tests of `reactenna.analysis.sensitivity`."""

import numpy as np
import pytest

from reactenna.analysis.sensitivity import Sensitivity
from reactenna.synthesis.problem.figures import GAIN
from tests.helpers.wrong_lengths import with_length_changed
from tests.support import example, staged


def test_sensitivity_is_what_the_solver_finds(tmp_path):
    results = staged(tmp_path, example("yagi"))
    worst = min(with_length_changed(results, 4, sign * 0.99931 / 360)["gain_dbi"] for sign in (1, -1))
    assert results["response"]["gain_loss"].sel(port=4) == pytest.approx(
        results["design"].attrs["gain_dbi"] - worst, abs=1e-3
    )


@pytest.mark.parametrize(("worst", "warnings"), [(9.7, []), (9.0, ["port 3 alone costs 1.0 dB of gain."])])
def test_one_touchy_load_among_robust_ones_is_named(worst, warnings):
    gains = {GAIN.key: np.array([10, 10, 9.9, 9.9, worst])}
    found = Sensitivity((1, 3), ["port 1", "port 3"], ["2 %", "2 %"], gains, GAIN).warnings()
    assert [sentence.split(" at ")[1] for sentence in found] == warnings
