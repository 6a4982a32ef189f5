"""Tests of `reactenna.geometry.wires.variants`."""

import pytest

from reactenna.geometry.wires.variants import without_loss
from tests.support import study_of

WITH_A_STUB = """CE
GW 1 11 0 0 -0.24 0 0 0.24 0.001
GW 2 11 0.2 0 -0.24 0.2 0 0.24 0.001
GW 3 1 50 0 0 50 0 0.01 0.0001
GE 0
TL 2 6 3 1 300 0.1 0.002 0 {} 0
EX 0 1 6 0 1 0
EN
"""


@pytest.mark.parametrize(("conductance", "kept"), [(0.02, 0), (1e6, 1e6)], ids=["a resistor", "a short"])
def test_without_loss_a_line_loses_its_resistors_and_keeps_its_short(tmp_path, conductance, kept):
    (tmp_path / "a.nec").write_text(WITH_A_STUB.format(conductance))
    study = study_of({"frequency": "300 MHz", "antenna": {"kind": "nec_deck", "file": "a.nec"}}, tmp_path)
    (line,) = without_loss(study.antenna.structure(study.frequency)).connections
    assert line.values[2:] == (0, 0, kept, 0)
