"""Tests of `reactenna.synthesis.methods.registry`."""

import pytest

import reactenna as ra
from reactenna.synthesis.methods.registry import METHODS
from tests.support import study_of, trio


@pytest.mark.parametrize(
    ("method", "within"), [("ralm", 0.001), ("genetic", 0.01), ("sdr", 0.01), ("subspace_newton", 0.3), ("mp_sdr", 6)]
)
@pytest.mark.usefixtures("_unrounded")
def test_each_method_on_the_yagi(yagi, method, within):
    assert ra.optimize(yagi, method=method).gain_dbi == pytest.approx(12.179, abs=within)


@pytest.mark.parametrize("method", [name for name in METHODS if name not in ("auto", "genetic", "random", "none")])
def test_a_method_that_cannot_serve_says_which_can(method):
    with pytest.raises(ra.InputError, match=rf"{method} .*\. Use one of: auto, genetic, random\."):
        study_of(trio(frequency=["290 MHz", "300 MHz"], optimizer=method))
