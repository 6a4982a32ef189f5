"""Tests of `reactenna.geometry.wires.stepped_tubes`."""

import re

import numpy as np
import pytest

from reactenna.geometry.wires.stepped_tubes import uniform_half
from tests.helpers.deck_grounds import gains, warnings_of
from tests.helpers.decks import impedances


def tubes(edges, radii, counts):
    return "".join(
        f"GW {tag} {count} 0 0 {low} 0 0 {high} {radius}\n"
        for tag, (low, high, radius, count) in enumerate(zip(edges, edges[1:], radii, counts, strict=False), start=1)
    )


STEPPED = tubes([-5.3, -2.7, -0.9, 0.9, 2.7, 5.3], [0.006, 0.0125, 0.02, 0.0125, 0.006], [9, 6, 7, 6, 9])
STEPPED_RUN = "GE\nEX 0 3 4 0 1\nFR 0 1 0 0 14.1\n"


def test_leesons_correction_brings_nec_near_mininec(tmp_path):
    """pymininec, which is right at a step, gives this element 72.5 - j19.6 Ω, and a uniform one 2.9 Ω less than NEC."""
    expected = 72.5 - 16.7j
    (plain,), (corrected,) = (
        impedances(tmp_path, STEPPED + STEPPED_RUN, antenna={"stepped_tubes": way}) for way in ("as_written", "leeson")
    )
    assert abs(plain - expected) > 30 and abs(corrected - expected) < 6.5
    assert "`antenna.stepped_tubes: leeson`" in warnings_of(tmp_path, STEPPED + STEPPED_RUN)
    assert gains(tmp_path, STEPPED + STEPPED_RUN, 90, 0, stepped_tubes="leeson") == pytest.approx(2.14, abs=0.02)


def test_the_uniform_half_resonates_with_the_stepped_line():
    from scipy.optimize import brentq

    edges, radii = np.array([0, 1, 3, 5.0]), np.array([0.016, 0.012, 0.008])

    def voltage_at_root(wavenumber):
        voltage, current = 1.0, 0.0
        for length, impedance in zip(np.diff(edges)[::-1], np.log(10 / radii[::-1]) - 1, strict=True):
            cos, sin = np.cos(wavenumber * length), np.sin(wavenumber * length)
            voltage, current = voltage * cos - impedance * current * sin, current * cos + voltage * sin / impedance
        return voltage

    assert uniform_half(edges, radii)[0] == pytest.approx(np.pi / 2 / brentq(voltage_at_root, 0.2, 0.4), rel=1e-3)
    assert uniform_half(edges, np.full(3, 0.01)) == pytest.approx((5, 0.01))


def test_a_stepped_monopole_is_half_of_the_dipole(tmp_path):
    half = tubes([0, 0.9, 2.7, 5.3], [0.02, 0.0125, 0.006], [3, 6, 9]) + "GE 1\nGN 1\nEX 0 1 1 0 1\nFR 0 1 0 0 14.1\n"
    keys = {"antenna": {"stepped_tubes": "leeson"}}
    assert 2 * impedances(tmp_path, half, **keys) == pytest.approx(
        impedances(tmp_path, STEPPED + STEPPED_RUN, **keys), abs=1
    )


@pytest.mark.parametrize(
    "change", [("GE\n", "GE\nLD 4 1 5 5 0 300\n"), ("14.1", "21"), ("GE", "GW 9 3 0 0 5.3 1 0 5.3 .006\nGE")]
)
def test_the_correction_is_not_applied_where_it_does_not_hold(tmp_path, change):
    deck = STEPPED + STEPPED_RUN.replace(*change)
    assert re.search("correction does not hold", warnings_of(tmp_path, deck, stepped_tubes="leeson"))
    assert impedances(tmp_path, deck, antenna={"stepped_tubes": "leeson"}) == pytest.approx(impedances(tmp_path, deck))
