"""Tests of `reactenna.solvers.nec_currents`."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from reactenna.geometry.ground import Ground
from reactenna.geometry.wires.structure import Port, Wire, WireModel
from tests.helpers.extraction import assert_matches_nec, extracted


@settings(max_examples=10)
@given(st.integers(0, 1000), st.booleans())
def test_currents_are_rebuilt_through_junctions_of_unequal_wires(seed, grounded):
    generator, hub = np.random.default_rng(seed), (0, 0, 0.2)
    wires = [Wire((0, 0, 0), hub, 1e-3, 5, 1, "")]
    for turn in (0, 2, 4):
        tip = (0.15 * np.cos(turn), 0.15 * np.sin(turn), generator.uniform(0.15, 0.3))
        ends = (hub, tip) if generator.random() < 0.5 else (tip, hub)
        wires.append(Wire(*ends, generator.uniform(3e-4, 3e-3), int(generator.integers(2, 6)), 2, ""))
    structure = WireModel(
        tuple(wires),
        (Port(1, 0, True), Port(2, 5, False)),
        Ground(kind="perfect" if grounded else "free_space"),
        joins_ground=grounded,
    )
    assert_matches_nec(extracted(structure), structure)
