"""A kind of variable from outside the package: the height of the whole antenna over its ground."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from reactenna.basics.digits import decimal_steps
from reactenna.basics.spec import Length
from reactenna.synthesis.problem.as_built import reassessed
from reactenna.synthesis.problem.problem import Refinement
from reactenna.synthesis.variables.registry import VARIABLES
from reactenna.synthesis.variables.requests import REQUESTS, VariableRequest
from reactenna.synthesis.variables.variable import Variable
from tests.extensions.outside import needs_forking, run
from tests.support import WAVELENGTH, trio


class Height(Variable):
    name = "height"
    title = "Height"
    units = "m"
    changes_the_wires = True

    def applied_to(self, wires):
        return wires.with_antenna(wires.antenna.model_copy(update={"height": float(self.values)}))

    def steps_to_try(self, problem):
        return {"height": decimal_steps(0.1)}


class HeightSearch(Refinement):
    name = "the height"
    full_solutions = 20

    def __init__(self, low, high):
        self.bounds = (low, high)

    def improve(self, problem, design, budget):
        def at(height):
            return reassessed(problem, design.with_variables(Height(np.array(height))))

        best = minimize_scalar(lambda height: -at(height).gain_dbi, bounds=self.bounds, method="bounded")
        return replace(at(best.x), before=design)


class HeightRange(VariableRequest):
    changes_the_wires = True
    low: Length
    high: Length

    def refinement(self):
        return HeightSearch(self.low, self.high)


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setitem(VARIABLES, "height", Height)
    monkeypatch.setitem(REQUESTS, "height", HeightRange)


def over_ground(theta, **sections):
    """A horizontal dipole and its reflector over perfect ground, with a beam that rises at 90° - θ."""
    antenna = {"positions": [-0.2, 0], "driven": [2], "axis": "y", "ground": "perfect", "height": 1.2}
    vary = {"height": {"low": "1.1 m", "high": "2.2 m"}}
    return trio(antenna, {"direction": {"theta": theta, "phi": 0}}, vary=vary, optimizer={"effort": 0.1}, **sections)


def height_by_images(theta):
    """The lowest height in metres at which a horizontal wire and its image add in phase toward θ."""
    return WAVELENGTH / (4 * np.cos(np.radians(theta)))


@pytest.mark.slow
def test_it_is_optimized_rounded_verified_stored_and_shown(tmp_path):
    results = run(tmp_path, over_ground(81))
    summary = results.summary
    height = float(results.dataset("design")["height"])
    # The coupling to the image moves the best height by up to a quarter of a wavelength.
    assert height == pytest.approx(height_by_images(81), abs=0.25)
    assert height == round(height, 2) and results.dataset("design")["height"].units == "m"
    assert summary["gain_dbi"] > results.dataset("design").attrs["before_gain_dbi"] + 0.3
    assert summary["ok"] and summary["verification"]["gain_dbi"] == pytest.approx(summary["gain_dbi"], abs=0.01)
    assert summary["gain_dbi"] <= summary["bound"] + 1e-6

    assert summary["variables"]["height_mm"] == pytest.approx(1e3 * height)
    assert "Height" in results.report and f" {1e3 * height:g}" in results.report
    wires = [card.split() for card in (results.path / "terminated.nec").read_text().splitlines() if card[:2] == "GW"]
    assert [float(wire[5]) for wire in wires[:2]] == pytest.approx([height, height])


@pytest.mark.slow
@needs_forking
def test_it_is_a_column_of_a_sweep(tmp_path):
    angles = [79, 82]
    results = run(tmp_path, over_ground(81, sweep={"goal.direction.theta": angles}))
    heights = [float(row["height_mm"]) / 1e3 for row in results.table("codebook")]
    assert heights == pytest.approx(height_by_images(angles), abs=0.25)
    assert heights[1] > heights[0]
    assert results.dataset("sweep")["height_mm"].values == pytest.approx(1e3 * np.array(heights))
    assert "height_mm" in results.report and f" {1e3 * heights[1]:g}" in results.report
