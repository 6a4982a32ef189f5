"""Tests of `reactenna.analysis.convergence`."""

import numpy as np
import pytest

from benchmarks.subjects import problem_of
from reactenna.analysis.convergence import Convergence
from reactenna.study.problems import hardware_of
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.figures import VSWR
from reactenna.synthesis.problem.probes import Probe, Reflected
from reactenna.synthesis.problem.requirements import AtMost
from tests.helpers.sized_antennas import FIRST_DESCENT, designed
from tests.support import example


@pytest.mark.slow
def test_a_design_on_too_few_segments_is_warned_of():
    array, design = designed(example("yagi-cut") | FIRST_DESCENT, **{"antenna.segments": 7})
    coarse = Convergence.of(hardware_of(array.study), AsBuilt.of(problem_of(array), design))
    assert coarse.segments[1] > 1.3 * coarse.segments[0]
    assert any("Design with more segments" in line for line in coarse.warnings())


@pytest.mark.parametrize(("finer_vswr", "is_warned_of"), [(1.45, False), (1.6, False), (2.2, True)])
def test_a_limit_that_finer_segments_miss_by_far_is_warned_of(finer_vswr, is_warned_of):
    def readings(vswr):
        return {limit: np.full((1, 1, 1), VSWR.power(vswr))}

    limit = AtMost("VSWR", Probe(Reflected()), VSWR, float(VSWR.power(1.5)))
    warnings = list(Convergence((20, 30), readings(1.49), readings(finer_vswr), 1.0).warnings())
    assert bool(warnings) == is_warned_of
