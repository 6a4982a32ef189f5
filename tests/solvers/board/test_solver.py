"""Tests of `reactenna.solvers.board.solver`."""

import numpy as np
import pytest
import skrf

import reactenna as ra
from reactenna.network.directions import Directions
from reactenna.network.health import measure_health
from tests.helpers.boards import board, gap, line, rectangle
from tests.support import study_of

pytest.importorskip("ngsolve", reason="install the `boards` extra")

LIGHT_MM = 299_792_458e3


def network_of(data):
    return ra.extract(study_of(data))._multiport


@pytest.mark.slow
def test_a_microstrip_has_the_impedance_and_the_phase_of_scikit_rf():
    def chain(length):
        shapes = [rectangle((-14, 14), (-8, 8), 0), line([0, 0], [length / 2, 0], 1.6, 0.8, driven=True)]
        shapes.append(line([0, 0], [-length / 2, 0], 1.6, 0.8))
        return network_of(board("5 GHz", (14, 8), 0.8, 4.4, shapes)).network.a[0]

    # Between two lengths the ports' own reactances drop out.
    short, long = chain(14), chain(22)
    values, vectors = np.linalg.eig(long @ np.linalg.inv(short))
    frequency = skrf.Frequency.from_f([5e9], unit="Hz")
    theirs = skrf.media.MLine(frequency, w=1.6e-3, h=0.8e-3, t=None, ep_r=4.4, rough=0, diel="frequencyinvariant")
    assert np.abs(np.angle(values)) / 8e-3 == pytest.approx(theirs.beta[0], rel=0.02)
    assert np.abs(vectors[0] / vectors[1]) == pytest.approx(theirs.z0[0].real, rel=0.06)


@pytest.mark.slow
def test_a_strip_dipole_is_a_wire_of_a_quarter_of_its_width():
    shapes = [rectangle((-46, 46), (-1, 1), 0), rectangle((-1, 1), (-2, 2), 0, cut=True)]
    shapes.append(gap([-1, 0, 0], [1, 0, 0], 2, driven=True))
    strip = network_of(board("1.5 GHz", (48, 4), 2, 1, shapes))
    wire = {"kind": "dipoles", "unit": "mm", "positions": [0], "axis": "x", "length": 92, "radius": 0.5, "driven": [1]}
    theirs = network_of({"frequency": "1.5 GHz", "antenna": wire})
    assert strip.network.z[0, 0, 0] == pytest.approx(theirs.network.z[0, 0, 0], abs=3)
    toward = Directions.of([0, 50, 90, 140], [0, 20, 90, 200])
    np.testing.assert_allclose(strip.fields(toward), theirs.fields(toward), atol=0.08)
    health = measure_health(strip)
    assert health.balance == pytest.approx(1, abs=0.02) and health.passivity < 1


@pytest.mark.slow
def test_a_patch_resonates_where_the_cavity_model_says():
    length, width, height, permittivity = 19.0, 24.0, 1.0, 2.2
    effective = (permittivity + 1) / 2 + (permittivity - 1) / 2 / np.sqrt(1 + 12 * height / width)
    fringe = (
        0.412 * height * (effective + 0.3) / (effective - 0.258) * (width / height + 0.264) / (width / height + 0.8)
    )
    expected = LIGHT_MM / (2 * (length + 2 * fringe) * np.sqrt(permittivity))
    shapes = [rectangle((-20, 20), (-20, 20), 0), rectangle((-length / 2, length / 2), (-width / 2, width / 2), height)]
    shapes.append(gap([4, 0, 0], [4, 0, height], 1.5, across="y", driven=True))
    frequencies = expected * np.array([0.965, 0.98, 0.995])
    patch = network_of(board([f"{own} Hz" for own in frequencies], (20, 20), height, permittivity, shapes, fineness=1))
    # Near a resonance, one over the resistance is a parabola.
    curve = np.polyfit(frequencies / expected, 1 / patch.network.z[:, 0, 0].real, 2)
    assert -curve[1] / (2 * curve[0]) == pytest.approx(1, abs=0.025)


@pytest.mark.slow
def test_a_turned_antenna_is_the_same_antenna():
    def reflection(angle):
        parts = [rectangle((-4, 4), (-2, 6), 1), line([0, -2], [0, -8], 2, 1, driven=True)]
        shapes = [rectangle((-12, 12), (-12, 12), 0), {"kind": "group", "rotate": angle, "shapes": parts}]
        return network_of(board("7 GHz", (12, 12), 1, 3, shapes, fineness=0.6)).s.item()

    assert reflection(37) == pytest.approx(reflection(0), abs=0.1)
