"""Tests of `reactenna.analysis.sensitivity`."""

import pytest

from tests.helpers.wrong_lengths import with_length_changed
from tests.support import example, staged


def test_sensitivity_is_what_the_solver_finds(tmp_path):
    results = staged(tmp_path, example("yagi"))
    worst = min(with_length_changed(results, 4, sign * 0.99931 / 360)["gain_dbi"] for sign in (1, -1))
    assert results["response"]["gain_loss"].sel(port=4) == pytest.approx(
        results["design"].attrs["gain_dbi"] - worst, abs=1e-3
    )
