"""Tests of `reactenna.analysis.response`."""

import json

import numpy as np
import pytest

import reactenna as ra
from reactenna.synthesis import optimize
from tests.support import example, staged, study_of, summary_of, trio

FOUR = {"positions": [-0.22, 0, 0.18, 0.42]}
# These are half a wavelength longer at one end of the band than at the other, and so wholly wrong in its middle.
LONG_LINES = {"impedance": "300 ohm", "min_length": 6}
BEHIND = {"theta": 90, "phi": [160, 180]}


def test_a_design_for_one_frequency_is_called_fragile(tmp_path):
    response = staged(tmp_path, example("yagi"))["response"]
    assert response["gain_dbi"].sel(frequency=304.5e6, method="nearest") == pytest.approx(-7.3, abs=0.1)
    assert "fragile" in json.loads(response.attrs["warnings"])[0]


def test_a_dip_between_the_given_frequencies_is_found(tmp_path):
    data = example("yagi") | {"frequency": ["285 MHz", "315 MHz"], "loads": {"min_length": 4, "impedance": "300 ohm"}}
    assert (
        "Between the given frequencies the gain at θ = 90°, φ = 0° is worse"
        in summary_of(tmp_path, data)["warnings"][0]
    )


@pytest.mark.parametrize(
    ("goal", "name"),
    [
        ({"kind": "sidelobes", "region": BEHIND}, "highest sidelobe at θ = 90°"),
        ({"kind": "shape", "direction": None, "directions": BEHIND, "target": "-6 dBi"}, "shape at θ = 90°"),
    ],
)
def test_each_aim_is_read_between_the_points(tmp_path, goal, name):
    data = trio(FOUR, goal, frequency=["288 MHz", "312 MHz"], loads=LONG_LINES, optimizer={"effort": 0.3})
    data["goal"] = {key: value for key, value in data["goal"].items() if value}
    summary = summary_of(tmp_path, data)
    assert summary["ok"]
    assert any(line.startswith(f"Between the given frequencies the {name}") for line in summary["warnings"])


@pytest.mark.parametrize(
    ("goal", "name"),
    [
        ({"max_vswr": 1.5}, "VSWR"),
        ({"nulls": BEHIND, "null_depth": "14 dB"}, "null depth"),
        ({"mask": BEHIND | {"level": "-14 dB"}}, "mask margin"),
    ],
)
def test_a_limit_that_the_search_has_left_missed_between_the_points_is_a_shortfall(tmp_path, monkeypatch, goal, name):
    monkeypatch.setattr(optimize, "held_between_points", lambda problem, design, *_, **__: design)
    data = trio(FOUR, goal, frequency=["288 MHz", "312 MHz"], loads=LONG_LINES, optimizer={"effort": 0.3})
    summary = summary_of(tmp_path, data)
    assert not summary["ok"] and not summary["goal_met"]
    assert summary["shortfalls"][0].startswith(f"Between the given frequencies the {name} misses its limit")


@pytest.mark.parametrize(("stop", "is_warned_of"), [("301 MHz", False), ("310 MHz", True)])
def test_a_limit_that_an_import_cannot_show_between_its_points_is_named(tmp_path, stop, is_warned_of):
    wires = ra.extract(study_of(trio(frequency=["300 MHz", stop])))
    theta, phi = np.arange(0, 181, 10.0), np.arange(0, 360, 10.0)
    imported = ra.from_network(wires.network, wires.patterns(theta[:, None], phi), theta, phi, driven=[2])
    goal = trio(goal={"nulls": BEHIND, "null_depth": "5 dB"})["goal"]
    warnings = ra.save(imported, ra.optimize(imported, goal), tmp_path / "out")["warnings"]
    assert any("Not checked between the given frequencies: the null depth" in line for line in warnings) == is_warned_of
