"""Closely spaced dipoles, whose power balance is delicate."""

import pytest

import reactenna as ra
from tests.support import study_of, trio

CLOSE = {"positions": [0, 0.07, 0.14, 0.21, 0.28], "length": [0.49, 0.47, 0.46, 0.44, 0.41], "segments": 15}
SUPERDIRECTIVE = {
    "weights": trio(
        CLOSE | {"driven": [1, 2, 3, 4, 5]}, {"measure": "gain"}, vary="excitations", optimizer={"effort": 0.2}
    ),
    "loads": trio(CLOSE | {"driven": [1]}, {"measure": "gain"}, optimizer={"effort": 0.3}),
}


@pytest.fixture(scope="session")
def pair():
    return ra.extract(study_of(trio({"positions": [-0.2, 0, 0.2, 0.5], "driven": [2, 4], "port_loss": "3 ohm"})))
