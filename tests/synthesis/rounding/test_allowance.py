"""Tests of `reactenna.synthesis.rounding.allowance`."""

import pytest

from reactenna.synthesis.problem.figures import NULL_DEPTH
from reactenna.synthesis.problem.probes import Probe, Reflected
from reactenna.synthesis.problem.requirements import LIMIT_SLACK_DB, AtMost
from reactenna.synthesis.rounding.allowance import _allowed_miss_db


@pytest.mark.parametrize(
    ("exact_miss_db", "at_most_db"), [(-3, -0.001), (-1e-4, 0), (LIMIT_SLACK_DB / 2, LIMIT_SLACK_DB), (2, 2.0101)]
)
def test_rounding_has_some_room_but_never_loses_a_limit_that_was_kept(exact_miss_db, at_most_db):
    limit = AtMost("null", Probe(Reflected()), NULL_DEPTH, 1e-3)
    assert exact_miss_db < _allowed_miss_db(limit, exact_miss_db, 0.01) < at_most_db
