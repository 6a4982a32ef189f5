"""Tests of `reactenna.network.scattering`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reactenna as ra
from reactenna.network.directions import Directions
from reactenna.network.scattering import received, scattering_balance
from tests.helpers.surfaces import SLANTING, array_of, by_hand
from tests.support import SOIL, WAVELENGTH, trio

POLARIZATIONS = ["theta", "phi", "ludwig3_x", "ludwig3_y", "rhcp", "lhcp"]


def test_a_resonant_dipole_has_the_cross_section_of_the_textbooks():
    # Shorted, it is λ²G²/π, or 0.86 λ²; matched, a quarter of that.
    data = trio({"positions": [0], "driven": [], "length": 0.4741, "segments": 21})
    array = array_of(data | {"illumination": {"theta": 90, "phi": 0, "polarization": "theta"}})
    impedance = array.network.z[0, 0, 0]
    shorted, matched = ra.evaluate(array, [[-1j * impedance.imag], [impedance.conjugate()]]).rcs_dbsm
    assert 10 ** (shorted / 10) / WAVELENGTH**2 == pytest.approx(0.855, abs=0.01)
    assert shorted - matched == pytest.approx(6.02, abs=0.2)


@given(
    st.sampled_from(["free_space", "perfect", SOIL]),
    st.tuples(st.floats(0, 85), st.floats(0, 360), st.floats(0, 180)),
    st.lists(st.floats(-200, 200), min_size=3, max_size=3),
)
@settings(max_examples=12)
def test_any_loads_at_any_angle_agree_with_necs_own_wave(ground, wave, reactances):
    lit = {"theta": wave[0], "phi": wave[1], "polarization": "theta", "tilt": wave[2]}
    array = array_of(trio(SLANTING | {"ground": ground}, {"direction": {"theta": 50, "phi": 20}}, illumination=lit))
    loads = 1j * np.array(reactances)
    assert ra.evaluate(array, loads).rcs_dbsm == pytest.approx(by_hand(array.study, loads, wave, (50, 20)), abs=1e-4)


@pytest.mark.parametrize("polarization", POLARIZATIONS)
@pytest.mark.parametrize("ground", ["free_space", "perfect"])
def test_both_solvers_keep_reciprocity_and_the_optical_theorem(ground, polarization):
    wave = {"theta": -35, "phi": 70, "polarization": polarization}
    wave |= {"axial_ratio": 0.6, "tilt": 20} if polarization == "lhcp" else {}
    data = trio(SLANTING | {"ground": ground}, illumination=wave)
    theirs, ours = (array_of(data | {"solver": solver})._multiport for solver in ("pynec", "moment"))
    anywhere = Directions.of([10, 50, 80], [5, 100, 250])
    np.testing.assert_allclose(ours.s, theirs.s, atol=1e-4)
    np.testing.assert_allclose(ours.fields(anywhere), theirs.fields(anywhere), atol=3e-4)
    np.testing.assert_allclose(received(theirs.without_wave, theirs.wave), theirs.s[:, 1:, 0], atol=2e-3)
    assert scattering_balance(theirs, np.array([[0.5, 1j, -1]])) == pytest.approx([1], abs=0.01)
