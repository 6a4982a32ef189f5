"""Tests of `reactenna.synthesis.problem.search_record`."""

import reactenna as ra
from tests.support import STUDIES


def test_a_search_stops_at_its_target():
    array = ra.extract(ra.load_study(STUDIES / "superdirective.yaml"))
    early = ra.optimize(array.changed(optimizer={"stop_at": "8.5 dB"}))
    assert (early.stop_reason, early.gain_dbi >= 8.5) == ("target", True)
    assert early.evaluations < ra.optimize(array).evaluations / 3
