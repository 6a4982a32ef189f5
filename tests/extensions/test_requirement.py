"""A requirement that is added from outside the package works everywhere."""

import json
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pytest

import reactenna as ra
from reactenna.synthesis.goals.beam import Beam
from reactenna.synthesis.goals.registry import GOALS
from reactenna.synthesis.problem.figures import Decibels
from reactenna.synthesis.problem.probes import Probe, WaveForm, WavePower
from reactenna.synthesis.problem.requirements import AtMost
from tests.helpers.wrong_lengths import with_length_changed
from tests.support import staged, summary_of, trio, write_case_files

QUICK = {"optimizer": {"effort": 0.1}}
PAIR = {"positions": [-0.25, 0.25, [0, 0.1], [0, -0.2], [0.5, 0.3]], "driven": [1, 2]}
BROADSIDE = {"direction": {"theta": 90, "phi": 90}}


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


@pytest.mark.slow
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
