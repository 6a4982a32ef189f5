"""Tests of `reactenna.loads.registry`."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import reactenna as ra
from reactenna.pipeline.outputs.summary import summarize
from reactenna.study.problems import extract
from tests.helpers.problems import problem_of
from tests.helpers.real_loads import DIODE, gain_by_nec2c
from tests.support import needs_nec2c, staged, study_of, trio

SWITCH = {"kind": "states", "impedances": ["2+5j ohm", "3-250j ohm"], "names": ["on", "off"]}


@needs_nec2c
@pytest.mark.parametrize(
    "loads",
    [
        {"kind": "open_line", "attenuation": "2 dB/m", "min_length": 0.05, "max_length": 0.2},
        {"kind": "shorted_line", "microstrip": {"width": "3 mm", "height": "1.6 mm", "permittivity": 4.4}},
        {"kind": "lumped", "series": "E6", "inductor_q": 20},
        DIODE,
        SWITCH,
        [SWITCH | {"ports": 1}, DIODE],
    ],
    ids=["limited line", "microstrip", "lumped", "varactor", "states", "mixed"],
)
def test_every_kind_is_searched_as_built_and_verified(tmp_path, loads):
    results = staged(tmp_path, trio(loads=loads, optimizer={"effort": 0.3}))
    summary, built = summarize("", results), results.study.load_set
    assert summary["verification"]["status"] == "passed" and summary["gain_dbi"] <= summary["bound"] + 1e-6
    assert gain_by_nec2c(tmp_path, results) == pytest.approx(summary["gain_dbi"], abs=0.01)
    problem = replace(problem_of(extract(results.study), trio()["goal"]), loads=built)
    grid = np.array(list(itertools.product(*(kind.samples(built.band, 150) for kind in built.kinds))))
    assert -0.011 <= summary["gain_dbi"] - 10 * np.log10(problem.powers_of(grid)[:, 0, 0, 0].max()) < 0.05


@pytest.mark.parametrize(
    ("loads", "said"),
    [
        ([SWITCH | {"ports": [1]}], "port 3 has no load"),
        ([SWITCH | {"ports": [2]}, DIODE], "port 2 is not a loaded port"),
        ([SWITCH, DIODE], "only one load"),
        ({"kind": "varactor"}, "needs its range"),
        ({"kind": "states", "impedances": ["-5 ohm"]}, "no passive load"),
        ({"kind": "lumped", "min_inductance": "1 H", "max_inductance": "1 nH"}, "no E12 value"),
        ({"kind": "wire_stub", "axis": "z"}, "along its element"),
    ],
)
def test_loads_that_cannot_be_are_refused(loads, said):
    with pytest.raises((ra.InputError, ValueError), match=said):
        study_of(trio(loads=loads))
