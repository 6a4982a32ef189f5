"""A problem is made of parts that compose: a new requirement, several scenarios, and every mixture of variables."""

import json
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pytest

import reactenna as ra
from reactenna.analysis.second_solutions import second_solution_of
from reactenna.analysis.verification import verify
from reactenna.pipeline.outputs.summary import summarize
from reactenna.synthesis.bounds.bounding import relaxed_bound
from reactenna.synthesis.goals.beam import Beam
from reactenna.synthesis.goals.registry import GOALS
from reactenna.synthesis.optimize import optimize
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.figures import Decibels
from reactenna.synthesis.problem.probes import Probe, WaveForm, WavePower
from reactenna.synthesis.problem.requirements import AtMost
from tests.subjects import problem_of
from tests.support import staged, study_of, summary_of, trio, write_case_files
from tests.test_verification import with_length_changed

QUICK = {"optimizer": {"effort": 0.1}}
PAIR = {"positions": [-0.25, 0.25, [0, 0.1], [0, -0.2], [0.5, 0.3]], "driven": [1, 2]}
BROADSIDE = {"direction": {"theta": 90, "phi": 90}}
SWITCH = {"kind": "states", "impedances": ["1+60j ohm", "2-120j ohm", "1-600j ohm"]}
STUB = {"kind": "wire_stub", "axis": "-y"}


@dataclass(frozen=True)
class Leaked(WavePower):
    """The power that reaches the feeds which are not driven."""

    def form(self, network, excitation):
        return WaveForm.out_of_feeds(network, 1 - excitation.driven_feeds(len(network.feeds)))

    def observed(self, seen, excitation):
        return np.sum(
            np.abs(seen.outgoing) ** 2 * (1 - excitation.driven_feeds(len(seen.drives))), axis=1, keepdims=True
        )


class IsolatedBeam(Beam):
    kind: Literal["isolated_beam"] = "isolated_beam"
    isolation: float

    def requirements(self, excitation, finest_step):
        figure = Decibels("isolation_db", "Isolation", below=True)
        leak = AtMost("isolation", Probe(Leaked()), figure, float(figure.power(self.isolation)))
        return [*super().requirements(excitation, finest_step), leak]


def test_a_requirement_from_outside_is_optimized_bounded_verified_and_reported(tmp_path, monkeypatch):
    monkeypatch.setitem(GOALS, "isolated_beam", IsolatedBeam)
    goal = BROADSIDE | {"kind": "isolated_beam", "isolation": 30}
    results = staged(tmp_path, trio(PAIR, goal, tolerances={"length": "2 mm"}, **QUICK))
    write_case_files(results.study, results, tmp_path / "summary.json")
    summary, page = json.loads((tmp_path / "summary.json").read_text()), (tmp_path / "report.html").read_text()

    plain = summary_of(tmp_path, trio(PAIR, BROADSIDE, **QUICK))
    network = ra.extract(results.study)._multiport.terminated(results["design"]["band_reflection"].values)
    assert summary["isolation_db"] == pytest.approx(-20 * np.log10(abs(network.s[0, 0, 1])), abs=0.01)
    assert summary["ok"] and summary["isolation_db"] >= 30
    assert summary["gain_dbi"] <= summary["bound"] < plain["bound"] - 0.05
    row = summary["verification"]["checks"][1]
    assert (row["name"], row["verdict"], row["asked"]) == ("isolation", "passed", "at least 30.00 dB")
    assert row["simulated"] == pytest.approx(row["predicted"], abs=0.01)
    assert summary["yield"] == np.mean(results["tolerances"]["isolation_db"].values >= 29.999) < 0.9
    assert all(
        words in page for words in ("at least 30.00 dB", "Isolation against frequency", "Isolation over the builds")
    )
    assert "The isolation is" in with_length_changed(results, 3, 0.02)["failures"]


def test_scenarios_share_the_loads_and_each_keeps_its_own_frequency():
    array = ra.extract(study_of(trio(frequency=["280 MHz", "320 MHz"], loads={"impedance": "200 ohm"})))
    east, west = (Beam(direction={"theta": 90, "phi": phi}) for phi in (0, 180))
    problem = replace(problem_of(array), scenarios=(east.scenario((280e6,)), west.scenario((320e6,))))
    design = optimize(problem, array.study.optimizer)

    def worst_gain(reflection):
        fields = array._multiport.terminated(reflection).fields(problem.model.layout.directions)
        return 10 * np.log10(np.sum(np.abs(fields[[0, 1], 0, [0, 1]]) ** 2, axis=-1).min())

    lengths = np.stack(np.meshgrid(*[np.linspace(0, 0.4996, 25)] * 2), axis=-1).reshape(-1, 2)
    assert design.gain_dbi == pytest.approx(worst_gain(design.band_reflection))
    assert max(map(worst_gain, problem.loads.reflection(lengths))) <= design.gain_dbi <= relaxed_bound(problem).value
    verification = verify(AsBuilt.of(problem, design), second_solution_of(array.study), 0.05)
    assert verification.status == "passed" and [check.name for check in verification.checks[:2]] == ["gain", "gain"]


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
