"""Tests of `reactenna.solvers.emf`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import reactenna as ra
from reactenna.solvers.emf import ParallelDipoles
from tests.helpers.linear_arrays import QUICK
from tests.support import example, study_of, summary_of, trio


def dipoles(centres, halves):
    return ParallelDipoles(
        np.array(centres, float),
        np.array(halves),
        np.full(len(halves), 1e-6),
        np.array([0, 0, 1.0]),
        np.ones(len(halves)),
    )


def test_half_wave_impedances_from_the_tables():
    z = dipoles([[0, 0, 0], [0.5, 0, 0], [0, 1, 0]], [0.25] * 3).impedances(2 * np.pi)
    assert z[0] == pytest.approx([73.1 + 42.5j, -12.5 - 29.9j, 4.0 + 17.7j], abs=0.06)


@given(st.floats(0.1, 0.4), st.floats(0.1, 0.4), st.floats(0.02, 2), st.floats(-1, 1))
def test_mutual_impedance_against_numerical_integration(first, second, apart, along):
    def integrand(z):
        waves = [
            np.exp(-2j * np.pi * distance) / distance
            for distance in np.hypot(apart, z + along - np.array([first, -first, 0]))
        ]
        return (waves[0] + waves[1] - 2 * np.cos(2 * np.pi * first) * waves[2]) * np.sin(2 * np.pi * (second - abs(z)))

    integral = quad(integrand, -second, second, complex_func=True, points=[0], limit=200)[0]
    expected = 29.9792458j * integral / (np.sin(2 * np.pi * first) * np.sin(2 * np.pi * second))
    z = dipoles([[0, 0, 0], [apart, 0, along]], [first, second]).impedances(2 * np.pi)
    assert [z[0, 1], z[1, 0]] == pytest.approx([expected] * 2, rel=1e-5, abs=1e-6)


def test_emf_serves_load_synthesis_and_verifies_itself(tmp_path):
    antenna = {"axis": [[0, 1, 1], [0, -1, -1], [0, 1, 1]], "length": [0.5, 0.46, 0.43], "port_loss": "2 ohm"}
    summary = summary_of(tmp_path, trio(antenna, solver="emf"))
    assert summary["verification"]["gain_error_db"] < 1e-6 and summary["gain_dbi"] > 6
    assert summary["network"]["power_balance"] == pytest.approx([1, 1], abs=1e-3)


@pytest.mark.parametrize(
    "antenna",
    [{"axis": ["z", "z", "y"]}, {"ground": "perfect", "height": 1}, {"length": 1.0}, {"conductivity": "1e7 S/m"}],
)
def test_what_emf_cannot_model_is_refused(antenna):
    with pytest.raises(ra.InputError, match="emf models parallel dipoles"):
        study_of(trio(antenna, solver="emf"))


def test_nec_shows_how_far_the_emf_model_is_off(tmp_path):
    summary = summary_of(tmp_path, example("yagi-spacing") | {"verify": {"solver": "pynec"}} | QUICK)
    assert summary["verification"]["status"] == "failed"
    assert summary["verification"]["sidelobe_db"] > summary["sidelobe_db"] + 1
