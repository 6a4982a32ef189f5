"""A known antenna, exported in the formats of other solvers and imported again."""

import numpy as np
import pytest

import reactenna as ra
from reactenna.network.directions import Directions
from tests.helpers import export_writers as writers
from tests.support import trio, write_study

ANTENNA = {"axis": [[0, 1, 1], "z", [1, 1, 2]], "port_loss": "2 ohm"}
ORIGINS = [(-0.2, 0, 0), (0, 0.01, 0.02), (0.2, 0.05, 0)]
ANYWHERE = Directions.of(*np.random.default_rng(0).uniform(0, [[180], [360]], (2, 200)))


def exported(folder, multiport, writer, suffix, waves=None, first=1, **antenna):
    for port, column in enumerate((np.eye(3) if waves is None else waves).T):
        (folder / f"port [{port + first}]{suffix}").write_text(writer(multiport, column.astype(complex), ORIGINS[port]))
    (folder / "s.s3p").write_text(writers.touchstone(multiport.s[0], f"S RI R {multiport.reference_impedance}"))
    keys = {"kind": "imported", "touchstone": "s.s3p", "patterns": f"port [{{port}}]{suffix}", "driven": [2]}
    return trio() | {"antenna": keys | antenna}


def imported(folder, data):
    return ra.extract(ra.load_study(write_study(folder, data)))._multiport


def assert_same(found, truth, directions=ANYWHERE):
    assert found.s == pytest.approx(truth.s, abs=1e-7)
    assert found.fields(directions) == pytest.approx(truth.fields(directions), abs=3e-4)
