"""Tests of `reactenna.loads.built_line`."""

import pytest

from tests.support import study_of, trio


@pytest.mark.parametrize(("length", "trim"), [(0.2, (-0.02, 0.02)), (0.105, (-0.005, 0.02)), (0.39, (-0.02, 0.01))])
def test_a_trim_is_short_and_keeps_the_stub_within_its_limits(length, trim):
    stub = {"kind": "wire_stub", "axis": "y", "min_length": "100 mm", "max_length": "400 mm"}
    loads = study_of(trio(loads=stub)).load_set
    line, setting = loads.kinds[0].trimmed(length, 0.02, loads.band)
    assert (line.min_length, line.max_length, setting) == pytest.approx((*trim, 0))
