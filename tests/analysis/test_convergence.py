"""Tests of `reactenna.analysis.convergence`."""

import pytest

from benchmarks.subjects import problem_of
from reactenna.analysis.convergence import Convergence
from reactenna.study.problems import hardware_of
from reactenna.synthesis.problem.as_built import AsBuilt
from tests.helpers.sized_antennas import FIRST_DESCENT, designed
from tests.support import example


@pytest.mark.slow
def test_a_design_on_too_few_segments_is_warned_of():
    array, design = designed(example("yagi-cut") | FIRST_DESCENT, **{"antenna.segments": 7})
    coarse = Convergence.of(hardware_of(array.study), AsBuilt.of(problem_of(array), design))
    assert coarse.segments[1] > 1.3 * coarse.segments[0]
    assert any("Design with more segments" in line for line in coarse.warnings())
