"""A small array for the tests of the Python interface."""

import pytest

import reactenna as ra
from tests.support import trio

QUICK = {"optimizer": {"effort": 0.1}}
EAST = {"kind": "beam", "direction": {"theta": 90, "phi": 0}}
ERRORS = {"length": "2 mm", "min_gain": "3 dBi", "samples": 100}


@pytest.fixture(scope="session")
def array():
    return ra.extract(ra.load_study(trio(**QUICK)))
