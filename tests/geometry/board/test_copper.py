"""Tests of `reactenna.geometry.board.copper`."""

import numpy as np
import pytest

import reactenna as ra
from reactenna.geometry.board.copper import layers_of
from tests.support import STUDIES

pytest.importorskip("ngsolve", reason="install the `boards` extra")


def test_repeats_and_mirrors_draw_the_bowtie():
    study = ra.load_study(STUDIES / "bowtie-board.yaml")
    printed = study.antenna.printed(study.frequency)
    ends = [(0, -30), *((9 * unit, 15 if unit % 2 else -15) for unit in range(-5, 5) if unit), (-8.58, -15)]
    np.testing.assert_allclose([1e3 * np.array(own.sheet.start[:2]) for own in printed.gaps], ends, atol=1e-9)
    assert [1e3 * via.start[1] for via in printed.vias] == pytest.approx([-0.75, 0.75] * 5)
    assert 1e6 * layers_of(printed)[1.52e-3].area == pytest.approx(90 * 60 - 10 * (2 * 0.5 + 3.5 * 7.5))
    # The paper's lines have 48 Ω and 230 rad/m.
    assert study.load_set.kinds[0].line.phase_constant == pytest.approx(230, rel=0.01)
