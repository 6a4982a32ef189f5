"""Tests of `reactenna.solvers.moment.circuits`."""

import numpy as np
import pytest

from reactenna.geometry.wires.structure import TRAP, SegmentLoad, Wire, WireModel
from reactenna.solvers.moment.circuits import segment_impedances


@pytest.mark.parametrize(("inductance", "capacitance"), [(2e-7, 3e-11), (2e-7, 0), (0, 3e-11)])
def test_a_trap_has_the_loss_of_its_q_and_adds_to_another_load_on_its_segment(inductance, capacitance):
    loads = (SegmentLoad(TRAP, 1, 1, (80, inductance, capacitance)), SegmentLoad(0, 1, 2, (5, 0, 0)))
    structure = WireModel((Wire((0, 0, 0), (0, 0, 1), 0.001, 3, 1, ""),), (), loads=loads)
    coil = 1 / (1e8 * inductance) if inductance else 0
    capacitor = 1e8 * capacitance
    trap = 1 / ((coil or capacitor) / 80 + 1j * (capacitor - coil))
    assert segment_impedances(structure, structure.segments.lengths, 1e8 / (2 * np.pi)) == pytest.approx(
        [0, trap + 5, 5]
    )
