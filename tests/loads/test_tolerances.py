"""Tests of `reactenna.loads.tolerances`."""

import pytest

from tests.helpers.real_loads import DIODE
from tests.support import study_of, trio


def test_a_line_errs_in_metres_and_a_part_by_a_share_of_its_value():
    loads = [{"kind": "shorted_line", "ports": 1}, DIODE | {"ports": 3}]
    study = study_of(trio(loads=loads, tolerances={"length": "2 mm", "value": "5 %"}))
    assert study.tolerances.sizes(study.load_set) == pytest.approx([0.002, 0.05])
