"""Tests of `reactenna.geometry.wires.stubs`."""

import pytest

import reactenna as ra
from tests.support import example, study_of


def test_stubs_that_run_into_an_element_are_named():
    array = ra.extract(study_of(example("yagi") | {"loads": {"kind": "wire_stub", "axis": "x"}}))
    with pytest.raises(ra.ReactennaError, match=r"cannot be built: .*the stub of port \d.* touch"):
        ra.optimize(array)
