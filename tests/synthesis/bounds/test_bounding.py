"""Tests of `reactenna.synthesis.bounds.bounding`."""

import numpy as np
import pytest

from tests.extensions.outside import run
from tests.helpers.cut_lists import built_from
from tests.support import study_of


@pytest.mark.slow
def test_a_proof_does_not_swap_in_a_design_that_misses_by_more_between_the_points(tmp_path):
    antenna = {"kind": "dipoles", "unit": "mm", "positions": [-200, 0, 170, 380], "length": [495, 470, 440, 436]}
    behind = {"theta": 90, "phi": 180, "level": "-12 dB"}
    data = {
        "frequency": ["280 MHz", "320 MHz"],
        "antenna": antenna | {"radius": 2, "segments": 9, "driven": [2]},
        "goal": {"kind": "beam", "direction": {"theta": 90, "phi": 0}, "mask": behind, "max_vswr": 2.5},
        "optimizer": {"effort": 0.05},
    }

    def worst_back_lobe(results):
        frequencies = np.linspace(280e6, 320e6, 41)
        rows = results.table("loads")
        return max(np.diff(built_from(rows, study_of(data), value, phi=(0, 180))[1])[0] for value in frequencies)

    proven = run(tmp_path, data | {"bound": {"kind": "prove", "time_limit": "3 s"}}, "proven")
    assert worst_back_lobe(proven) < worst_back_lobe(run(tmp_path, data)) + 0.1
