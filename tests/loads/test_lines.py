"""Tests of `reactenna.loads.lines`."""

from dataclasses import replace

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

import reactenna as ra
from reactenna.loads.lines import OpenLine, ShortedLine
from reactenna.loads.load import Band
from tests.helpers.real_loads import BAND
from tests.support import study_of, trio


def test_table_ii_of_salmi_et_al():
    phases = np.radians([136, 63, -3, 89, 81, 84, 107, 104, 175, -166])
    line = ShortedLine(impedance="48 ohm", phase_constant="230 rad/m", min_length="-6.83 mm")
    lengths = line.setting_for(np.exp(1j * phases), Band(np.array([5e9]), 5e9, 50.0))
    assert lengths * 1e3 == pytest.approx([1.7, 4.5, -6.7, 3.5, 3.8, 3.7, 2.9, 3.0, 0.2, -0.5], abs=0.1)


@given(st.floats(-3.1, 3.1), st.floats(10, 600), st.floats(0.3, 1), st.floats(-0.2, 2), st.booleans())
def test_a_line_is_the_shortest_that_presents_the_reactance(phase, impedance, velocity, least, shorted):
    line = (ShortedLine if shorted else OpenLine)(
        impedance=f"{impedance} ohm", velocity_factor=velocity, min_length=f"{least} m"
    )
    (length,) = line.setting_for(np.exp([1j * phase]), Band(np.array([300e6]), 300e6, 75.0))
    beta = 2 * np.pi * 300e6 / (299_792_458 * velocity)
    sin, cos = np.sin(beta * length), np.cos(beta * length)
    voltage, current = (1j * impedance * sin, cos) if shorted else (impedance * cos, 1j * sin)
    assert (voltage - 75 * current) / (voltage + 75 * current) == pytest.approx(np.exp(1j * phase), abs=1e-8)
    assert least <= length < least + np.pi / beta


def test_an_open_line_of_no_length_is_an_open_gap(tmp_path):
    study = study_of(trio(loads={"kind": "open_line", "max_length": "20 mm"}))
    array = ra.extract(study)
    settings = np.array([1e-15, 0.01])
    loads = array.loads(
        replace(ra.optimize(array), settings=settings, band_reflection=study.load_set.reflection(settings))
    )
    assert loads["impedance"].values.real.tolist() == [[0, 0]]
    assert loads["description"].values[0] == "no line: leave the gap open"


@pytest.mark.parametrize(("kind", "end"), [(ShortedLine, "delay_short"), (OpenLine, "delay_open")])
def test_lossy_lines_and_microstrip_against_scikit_rf(kind, end):
    frequency = skrf.Frequency.from_f(BAND.frequencies, unit="Hz")
    gamma = 0.5 / 8.685889638 * np.sqrt(frequency.f / 300e6) + 2j * np.pi * frequency.f / (0.66 * 299_792_458)
    coax = skrf.media.DefinedGammaZ0(frequency, z0_port=50, z0=75, gamma=gamma)
    strip = skrf.media.MLine(
        frequency, z0_port=50, w=1e-3, h=1.6e-3, t=35e-6, ep_r=4.4, tand=0.02, rough=0, diel="frequencyinvariant"
    )
    lines = (
        kind(impedance="75 ohm", velocity_factor=0.66, attenuation="0.5 dB/m"),
        kind(microstrip={"width": "1 mm", "height": "1.6 mm", "permittivity": 4.4, "loss_tangent": 0.02}),
    )
    for line, medium, within in zip(lines, (coax, strip), (1e-6, 0.015), strict=True):
        assert line.reflection(np.array(0.11), BAND) == pytest.approx(
            getattr(medium, end)(0.11, "m").s[:, 0, 0], abs=within
        )
