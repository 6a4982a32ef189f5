"""Tests of `reactenna.synthesis.optimize`."""

import numpy as np
import pytest

import reactenna as ra
from reactenna.network.directions import Directions
from reactenna.pipeline.outputs.summary import summarize
from tests.helpers.problems import problem_of
from tests.support import STUDIES, staged, study_of, summary_of, trio, write_case_files

QUICK = {"optimizer": {"effort": 0.1}}
PAIR = {"positions": [-0.25, 0.25, [0, 0.1], [0, -0.2], [0.5, 0.3]], "driven": [1, 2]}
SWITCH = {"kind": "states", "impedances": ["1+60j ohm", "2-120j ohm", "1-600j ohm"]}
STUB = {"kind": "wire_stub", "axis": "-y"}


def test_the_same_seed_gives_the_same_design(yagi):
    goal = ra.load_study(STUDIES / "yagi.yaml", {"goal.nulls": {"theta": 90, "phi": 180}}).goal
    first, again, other = (ra.optimize(yagi, goal, seed=seed, effort=0.2) for seed in (3, 3, 4))
    assert np.array_equal(first.reflection, again.reflection)
    assert first.history == again.history != other.history


@pytest.mark.parametrize("goal", [{}, {"nulls": {"theta": 90, "phi": 180}, "null_depth": "15 dB"}, {"max_vswr": 1.3}])
def test_the_search_finds_what_a_dense_grid_finds(goal):
    array = ra.extract(study_of(trio(goal=goal)))
    phases = np.stack(np.meshgrid(*[np.linspace(-np.pi, np.pi, 500)] * 2), axis=-1).reshape(-1, 2)
    powers = problem_of(array._multiport, trio(goal=goal)["goal"]).powers(phases)[:, 0, :, 0]
    allowed = (
        powers[:, 1] <= powers[:, 0] * 10**-1.5
        if "nulls" in goal
        else powers[:, -1] <= (0.3 / 2.3) ** 2
        if goal
        else ...
    )
    design = ra.optimize(array)
    assert design.goal_met
    assert -0.005 <= design.gain_dbi - 10 * np.log10(powers[allowed, 0].max()) <= 0.1


def test_a_goal_out_of_reach_keeps_the_nearest_design():
    design = ra.optimize(
        ra.extract(study_of(trio(goal={"nulls": {"theta": 90, "phi": [60, 120, 180, 270]}}))), effort=0.2
    )
    assert not design.goal_met
    assert "is missed by" in design.figures.shortfalls[0]
    assert 3 < design.null_depth_db < 60


def test_a_beam_along_the_wires_is_not_called_met():
    assert not ra.optimize(ra.extract(study_of(trio(goal={"polarization": "phi"}))), effort=0.1).goal_met


def test_an_antenna_with_no_loads_is_just_assessed():
    array = ra.extract(study_of(trio({"passive": [1, 3]})))
    field = array._multiport.fields(Directions.of(90, 0))
    assert ra.optimize(array).gain_dbi == pytest.approx(10 * np.log10((np.abs(field) ** 2).sum()))


@pytest.mark.parametrize(
    "sections",
    [
        {"loads": SWITCH, "vary": "excitations"},
        {"loads": SWITCH, "vary": {"positions": {"fixed": [1, 2]}}, "solver": "emf"},
        {"loads": [STUB | {"ports": [4]}, {"kind": "shorted_line"}], "vary": "excitations"},
        {"loads": [STUB | {"ports": [4]}, SWITCH], "vary": {"positions": {"fixed": [1, 2, 3, 4]}}},
        {"vary": "excitations", "optimizer": {"method": "random"}, "scan": {"theta": 90, "phi": 70}},
    ],
    ids=[
        "switches and weights",
        "switches and moves",
        "stubs and weights",
        "stubs and moves",
        "a baseline and weights",
    ],
)
def test_variables_combine_and_do_better_together(tmp_path, sections):
    data = trio(PAIR, {"direction": {"theta": 90, "phi": 60}}, **QUICK) | sections
    together = summary_of(tmp_path, data)
    alone = staged(tmp_path, data | {"vary": {}})["design"].attrs["gain_dbi"]
    assert together["ok"] and together["verification"]["status"] == "passed"
    assert together["gain_dbi"] > alone + 0.02


@pytest.mark.slow
@pytest.mark.parametrize(
    "sections",
    [
        {"loads": {"kind": "lumped", "series": "e24"}},
        {"loads": [STUB | {"ports": [3]}, {"kind": "shorted_line", "impedance": "300 ohm"}]},
        {"loads": {"impedance": "300 ohm"}, "vary": {"positions": {"fixed": [1, 2, 3]}}, "solver": "emf"},
    ],
    ids=["parts", "stubs", "moves"],
)
def test_any_design_can_be_made_for_its_yield(tmp_path, sections):
    errors = {"length": "4 mm", "value": "5%", "samples": 400, "optimize": True}
    data = trio({"positions": [-0.2, 0, 0.2, 0.45]}, {"max_vswr": 1.6}, tolerances=errors, **QUICK) | sections
    results = staged(tmp_path, data)
    summary = summarize("", results)
    assert summary["ok"] and summary["verification"]["status"] == "passed"
    assert summary["yield"] > max(results["tolerances"].attrs["nominal_yield"] + 0.1, 0.8)
    write_case_files(results.study, results, tmp_path / "summary.json")
