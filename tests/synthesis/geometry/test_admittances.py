"""Tests of `reactenna.synthesis.geometry.admittances`."""

import numpy as np
import pytest

import reactenna as ra
from tests.support import example, study_of


def yagi_patterns(step, noise, scale=1):
    """The azimuth pattern of the paper's Yagi for 1 V, and the admittances behind it."""
    antenna = example("yagi-spacing")["antenna"] | {"passive": [], "driven": [2]}
    antenna["positions"] = [scale * place for place in antenna["positions"]]
    array = ra.extract(study_of({"frequency": "300 MHz", "solver": "emf", "antenna": antenna}))
    phi, admittance = np.arange(0, 360, step), array.network.y[0]
    waves = (np.eye(6) + 50 * admittance)[:, 1] / (2 * np.sqrt(50))
    pattern = waves @ array.patterns(90, phi)[0, :, :, 0]
    pattern += noise * np.abs(pattern).max() * np.random.default_rng(0).normal(size=(len(phi), 2)) @ [1, 1j]
    alone = 1j * np.sqrt(376.730313 / np.pi) * np.tan(np.pi * np.array(antenna["length"]) / 2)
    return (pattern, 90, phi, array.study.antenna.places(), 300e6, alone[:, None]), admittance[1]


@pytest.mark.parametrize(("noise", "within"), [(0, 1e-8), (0.003, 0.05)])
def test_admittances_are_recovered_from_noisy_patterns(noise, within):
    arguments, truth = yagi_patterns(2, noise)
    found = ra.recover_admittances(*arguments)
    assert np.abs(found.values[0] - truth).max() < within * np.abs(truth).max()
    assert (np.abs(found.values[0] - truth) <= 4 * found.uncertainty[0] + 1e-12).all()


@pytest.mark.parametrize(("step", "scale", "said"), [(20, 1, "Sample more finely"), (2, 0.2, "poorly conditioned")])
def test_poor_sampling_or_conditioning_warns(step, scale, said):
    with pytest.warns(UserWarning, match=said):
        ra.recover_admittances(*yagi_patterns(step, 0.003, scale)[0])
