"""Tests of `reactenna.analysis.second_solutions`."""

import numpy as np
import pytest

from reactenna.loads.lines import Line
from reactenna.loads.lumped import _Reactances
from reactenna.loads.varactor import Varactor
from tests.support import staged, trio

QUICK = {"optimizer": {"effort": 0.1}}


@pytest.mark.parametrize(
    ("loads", "kind", "formula"),
    [
        ({"kind": "lumped"}, _Reactances, "impedance_of"),
        (
            {"kind": "varactor", "min_capacitance": "1 pF", "max_capacitance": "20 pF", "inductance": "60 nH"},
            Varactor,
            "impedance",
        ),
        ({"velocity_factor": 0.66}, Line, "constants"),
    ],
)
def test_a_wrong_load_formula_is_not_shared_with_the_second_solution(tmp_path, monkeypatch, loads, kind, formula):
    data, sound = trio(loads=loads, frequency=["295 MHz", "305 MHz"], **QUICK), getattr(kind, formula)
    assert staged(tmp_path / "sound", data)["verification"].attrs["reflection_error"] < 2e-5
    monkeypatch.setattr(kind, formula, lambda *arguments: 1.15 * np.array(sound(*arguments)))
    assert staged(tmp_path, data)["verification"].attrs["status"] == "failed"
