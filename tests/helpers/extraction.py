"""Networks that are extracted from wires, and their comparison with NEC driven by hand."""

import numpy as np
import pytest

from reactenna.network.directions import Directions
from reactenna.solvers.registry import SOLVERS
from tests.support import matched_solution, study_of, trio

UPWARD = {"direction": {"theta": 60, "phi": 0}}


def extracted(structure, *frequencies):
    return SOLVERS["pynec"].extract(structure, np.array(frequencies or [300e6]), 50.0)


def structure_of(**antenna):
    return study_of(trio(antenna, UPWARD)).antenna.structure((300e6,))


def assert_matches_nec(multiport, structure, index=0):
    generator = np.random.default_rng(1)
    directions = Directions.of(
        generator.uniform(0, 90 if structure.ground.present else 180, 25), generator.uniform(0, 360, 25)
    )
    for port in range(len(structure.ports)):
        column, fields = matched_solution(
            structure, multiport.frequencies[index], port, directions.theta, directions.phi
        )
        assert multiport.s[index, :, port] == pytest.approx(column, abs=1e-6)
        assert np.abs(multiport.patterns.fields(index, directions)[port] - fields).max() < 2e-6 * np.abs(fields).max()
