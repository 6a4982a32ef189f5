"""Tests of `reactenna.analysis.surfaces`."""

import numpy as np
import pytest

import reactenna as ra
from reactenna.analysis.surfaces import Plate
from reactenna.study.problems import hardware_of
from tests.helpers.surfaces import OVERHEAD
from tests.support import WAVELENGTH, trio


def test_the_area_of_cells_that_form_no_grid():
    turns = np.radians(60 * np.arange(6))
    places = [[0, 0], *np.column_stack([np.cos(turns), np.sin(turns)]).tolist()]
    data = trio({"positions": places, "axis": "y", "driven": []}, illumination=OVERHEAD)
    plate = Plate.like(hardware_of(ra.load_study(data)).wires())
    assert plate.area / WAVELENGTH**2 == pytest.approx(7 * np.sqrt(3) / 2, rel=0.1) and abs(plate.normal[2]) == 1
