"""Linear arrays whose sidelobes are designed."""

import reactenna as ra
from tests.support import study_of

QUICK = {"optimizer": {"effort": 0.1}}
ELSEWHERE = [
    {"theta": 90, "phi": {"start": 0, "stop": 70, "step": 1}},
    {"theta": 90, "phi": {"start": 110, "stop": 180, "step": 1}},
]


def designed(data):
    return ra.optimize(ra.extract(study_of(data)))
