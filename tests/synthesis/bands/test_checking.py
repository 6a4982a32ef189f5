"""Tests of `reactenna.synthesis.bands.checking`."""

import re

import pytest

import reactenna as ra
from tests.extensions.outside import run
from tests.helpers.cut_lists import built_from
from tests.support import study_of
from tests.synthesis.bands.test_more_points import AHEAD, TWO_POINTS

# These lines give a VSWR of 1.3 at both ends of the band, and the stub is a whole number of half waves between them.
RESONANT = {
    "loads": {2: "33.8258 mm", 3: "349.7715 mm"},
    "topologies": ["line shunt"],
    "matching": ["685.1691 mm", "1960.2667 mm"],
}
WIDE = AHEAD | {"name": "wide", "max_vswr": 1.31, "frequency": ["275 MHz", "325 MHz"]}
FINE = AHEAD | {"name": "fine", "frequency": {"start": "275 MHz", "stop": "276 MHz", "points": 101}}


@pytest.mark.slow
@pytest.mark.parametrize("goals", [[WIDE], [WIDE, FINE]], ids=["alone", "beside a finely sampled goal"])
def test_a_given_design_is_checked_between_its_points(tmp_path, goals):
    data = {key: TWO_POINTS[key] for key in ("antenna", "loads", "matching")}
    data |= {"goals": goals, "optimizer": {"method": "none", "start": RESONANT}}
    results = run(tmp_path, data)
    assert not results.summary["ok"] and not results.summary["goal_met"]

    (shortfall,) = results.summary["shortfalls"]
    frequency = 1e6 * float(re.search(r"At ([\d.]+) MHz", shortfall)[1])
    vswr, _ = built_from(results.table("loads"), study_of(data), frequency, impedance=200)
    assert vswr > 100
    assert [row["length_mm"] for row in results.table("loads")] == ["33.8258", "349.7715", "685.1691", "1960.2667"]


def test_python_finds_the_miss_with_no_later_stage_to_catch_it():
    data = {key: TWO_POINTS[key] for key in ("antenna", "loads", "matching")}
    data |= {"goals": [WIDE], "optimizer": {"method": "none", "start": RESONANT}}
    design = ra.optimize(ra.extract(study_of(data)))
    assert design.vswr < 1.31 and not design.goal_met
    assert "Between the given frequencies the VSWR misses its limit" in design.shortfalls[0]
