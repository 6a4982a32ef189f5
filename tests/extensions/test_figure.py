"""A figure from outside the package that is better when higher: the ratio of front to back, as a goal's aim."""

from typing import Literal

import numpy as np
import pytest

import reactenna as ra
from reactenna.network.directions import Directions
from reactenna.synthesis.goals.goal import Goal, OneDirection
from reactenna.synthesis.goals.registry import GOALS
from reactenna.synthesis.problem.figures import Decibels
from reactenna.synthesis.problem.probes import Probe
from reactenna.synthesis.problem.requirements import Confirmed, Raise
from tests.extensions.outside import needs_forking, run
from tests.support import WAVELENGTH, plain_context, study_of, trio

FRONT_TO_BACK = Decibels("front_to_back_db", "Front to back", higher_is_better=True)


class FrontToBack(Goal):
    kind: Literal["front_to_back"] = "front_to_back"
    direction: OneDirection

    def directions_by_key(self):
        front = self.direction.directions
        return {"direction": front, "back": Directions.of(180 - front.theta, front.phi + 180)}

    def requirements(self, excitation, finest_step):
        front, back = map(self.field, self.directions_by_key().values())
        return [
            Raise("front to back", Probe(front, back), FRONT_TO_BACK),
            Confirmed("gain", self.gain(front), excitation.strength),
        ]


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setitem(GOALS, "front_to_back", FrontToBack)


# The offset asks 2 dB more of one goal, so that the best and the worst of the two differ.
PAIR = {"positions": [-0.15, 0], "driven": [2]}
AHEAD = {"kind": "front_to_back", "name": "ahead", "offset": "2 dB", "direction": {"theta": 90, "phi": 0}}
ASKEW = {"kind": "front_to_back", "name": "askew", "direction": {"theta": 90, "phi": 60}}
STUDY = {key: value for key, value in trio(PAIR, optimizer={"effort": 0.1}).items() if key != "goal"}
STUDY["goals"] = [AHEAD, ASKEW]


def by_nec_alone(reactance, spacing=0.15):
    """The ratio in dB toward each goal's direction, from NEC with one LD card and none of the product's algebra."""
    study = study_of(STUDY | {"antenna": STUDY["antenna"] | {"positions": [-spacing, 0]}})
    context = plain_context(study.antenna.structure(study.frequency), 300e6)
    context.ld_card(4, 1, 6, 6, 0, reactance, 0)
    context.ex_card(0, 2, 6, 0, 1, 0, 0, 0, 0, 0)
    context.rp_card(0, 1, 6, 0, 0, 0, 0, 90, 0, 0, 60, 0, 0)
    gains = np.ravel(context.get_radiation_pattern(0).get_gain())
    return gains[:2] - gains[3:5]


def shorted_line(length_mm):
    return 50 * np.tan(2 * np.pi * float(length_mm) / 1e3 / WAVELENGTH)


@pytest.mark.slow
def test_it_is_optimized_verified_stored_and_shown_at_its_worst(tmp_path):
    results = run(tmp_path, STUDY | {"tolerances": {"length": "2 mm", "samples": 100}})
    summary = results.summary
    ahead, askew = by_nec_alone(shorted_line(results.table("loads")[0]["length_mm"]))
    assert ahead > askew + 1

    best = max(min(by_nec_alone(reactance) - [2, 0]) for reactance in np.linspace(-100, 200, 61))
    assert best - 0.02 < min(ahead - 2, askew) < best + 0.3

    assert [goal["front_to_back_db"] for goal in summary["goals"]] == pytest.approx([ahead, askew], abs=0.01)
    assert summary["front_to_back_db"] == pytest.approx(askew, abs=0.01)
    assert summary["verification"]["front_to_back_db"] == pytest.approx(askew, abs=0.01)
    assert summary["ok"] and summary["verification"]["status"] == "passed"
    assert {"key": "front_to_back_db", "unit": "dB", "higher_is_better": True}.items() <= summary["figures"][-1].items()

    for name in ("design", "verification"):
        assert results.dataset(name).attrs["front_to_back_db"] == pytest.approx(askew, abs=0.01)
    at_the_frequency = results.dataset("response")["front_to_back_db"].sel(frequency=300e6)
    assert at_the_frequency.values == pytest.approx([ahead, askew], abs=0.01)
    assert float(results.dataset("tolerances")["front_to_back_db"].median()) == pytest.approx(askew, abs=0.1)

    predicted, simulated = summary["front_to_back_db"], summary["verification"]["front_to_back_db"]
    assert f"Front to back {predicted:.2f} dB re-simulated {simulated:.2f} dB" in results.report
    assert "Front to back against frequency" in results.report and "Front to back over the builds" in results.report


@pytest.mark.slow
@needs_forking
def test_it_is_a_column_and_a_picture_of_a_sweep(tmp_path):
    spacings = [0.1, 0.2]
    results = run(tmp_path, STUDY | {"sweep": {"antenna.positions.1": [-spacing for spacing in spacings]}})
    worst = [
        min(by_nec_alone(shorted_line(row["port_1_length_mm"]), spacing))
        for row, spacing in zip(results.table("codebook"), spacings, strict=True)
    ]
    for column in ("front_to_back_db", "verification_front_to_back_db"):
        assert [float(row[column]) for row in results.table("sweep")] == pytest.approx(worst, abs=0.01)
        assert results.dataset("sweep")[column].values == pytest.approx(worst, abs=0.01)
        assert results.dataset("sweep")[column].units == "dB"
    assert results.summary["ranges"]["front_to_back_db"] == pytest.approx(sorted(worst), abs=0.01)
    assert "Front to back against antenna.positions.1" in results.report and "Front to back (dB)" in results.report


def test_python_has_it_at_its_worst_in_a_mode_and_in_a_verification():
    switch = {"kind": "states", "impedances": ["1+40j ohm", "1-100j ohm"]}
    behind = AHEAD | {"name": "behind", "mode": "west", "direction": {"theta": 90, "phi": 180}}
    goals = [AHEAD | {"mode": "east"}, ASKEW | {"mode": "east"}, behind]
    array = ra.extract(study_of(STUDY | {"goals": goals, "loads": switch}))
    design = ra.optimize(array)
    ahead, askew, behind = (design.goals[goal["name"]].values["front_to_back_db"] for goal in goals)
    assert ahead > askew + 1
    assert design.in_mode("east").figures.values["front_to_back_db"] == askew
    assert ra.verify(array, design).figures["front_to_back_db"] == pytest.approx(min(askew, behind), abs=0.01)
    assert "Front to back" in repr(design)
