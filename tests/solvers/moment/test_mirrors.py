"""Tests of `reactenna.solvers.moment.mirrors`."""

import numpy as np
import pytest

from reactenna.geometry.deck.reader import read_deck
from reactenna.solvers.moment.mesh import Mesh
from reactenna.solvers.moment.solver import MomentSolver
from reactenna.solvers.moment.system import System
from tests.helpers.wire_structures import AT, CROSS, GENERATED, GRID, MOMENT, SKY, generated


@pytest.mark.parametrize(
    ("structure", "parities"),
    [
        (generated(GRID), 8),
        (generated(GENERATED["over ground"]), 4),
        (generated(GENERATED["turned"]), 4),
        (generated(GRID | {"passive": [1], "port_loss": "1 ohm"}), 2),
        (generated(GENERATED["slanted"]), 1),
        (read_deck(CROSS + "EK\nEX 0 2 2 0 1\nEX 0 4 2 0 1\nEX 0 1 3 0 1\n", "").structure, 3),
    ],
)
def test_mirror_planes_and_repeats_are_found_and_change_nothing(structure, parities):
    assert len(System(Mesh(structure), 300e6).parities) == parities
    quick, plain = (solver.extract(structure, AT, 50) for solver in (MOMENT, MomentSolver(shortcuts=False)))
    assert np.abs(quick.s - plain.s).max() < 1e-10
    assert quick.fields(SKY) == pytest.approx(plain.fields(SKY), abs=1e-9)
