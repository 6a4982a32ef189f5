"""Tests of `reactenna.synthesis.geometry.rounding`."""

import csv

import numpy as np
import pytest

from tests.helpers.sized_antennas import FIRST_DESCENT, IN_METRES, IN_MM, designed, dipole_study
from tests.support import example, run_in_process


@pytest.mark.slow
def test_a_coarse_step_is_kept_and_so_are_the_limits():
    design = designed(example("yagi-cut") | FIRST_DESCENT, **{"vary.cutting_step": "5 mm"})[1]
    sizes = np.append(design.element_lengths, design.positions[:, 0]) / 5e-3
    np.testing.assert_allclose(sizes, np.rint(sizes), atol=1e-9)
    assert design.goal_met and 11.5 < design.gain_dbi < 11.96


@pytest.mark.slow
@pytest.mark.parametrize(
    ("deck", "symbol", "step", "unit"),
    [
        (IN_MM, {"full": {"min": 400, "max": 550}}, 7, "mm"),
        (IN_METRES, {"half": {"min": "8 in", "max": "11 in"}}, 0.0625, "in"),
    ],
)
def test_a_decks_wires_are_listed_in_whole_cutting_steps(tmp_path, deck, symbol, step, unit):
    run_in_process(dipole_study(tmp_path, deck, {"symbols": symbol, "cutting_step": step}, unit=unit), tmp_path / "out")
    (wire,) = csv.DictReader((tmp_path / "out/wires.csv").read_text().splitlines())
    steps = float(wire[f"length_{unit}"]) / step
    assert steps == pytest.approx(round(steps), abs=1e-5) and 460 < float(wire["length_mm"]) < 485
    assert float(wire["diameter_mm"]) == 2 and f"Diameter ({unit})" in (tmp_path / "out/report.html").read_text()
