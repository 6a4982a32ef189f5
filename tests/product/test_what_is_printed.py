"""Every file and table tells of the design that was verified, and of no other."""

import re

import pytest

from tests.extensions.outside import run
from tests.helpers.cut_lists import built_from
from tests.support import study_of, trio

pytestmark = pytest.mark.slow
QUICK = {"optimizer": {"effort": 0.05}}
IN_MILLIMETRES = {"unit": "mm", "positions": [-160, 0, 140], "length": 475, "radius": 1}


def toward(phi, **keys):
    return {"kind": "beam", "direction": {"theta": 90, "phi": phi}} | keys


def with_goals(*goals, **sections):
    data = trio(IN_MILLIMETRES, **QUICK, **sections)
    del data["goal"]
    return data | {"goals": list(goals)}


def test_a_cable_stays_what_it_is_when_a_goal_adds_a_frequency(tmp_path):
    # At the study's 300 MHz, this phase constant is a velocity factor of 0.7.
    cable = {"kind": "shorted_line", "phase_constant": "8.98219 rad/m"}
    goals = toward(0, name="low", max_vswr=2), toward(0, name="high", frequency="440 MHz", offset="-20 dB")
    data = with_goals(*goals, loads=cable)
    results = run(tmp_path, data)
    for goal, frequency in zip(results.summary["goals"], (300e6, 440e6), strict=True):
        vswr, (gain,) = built_from(results.table("loads"), study_of(data), frequency, velocity_factor=0.7)
        assert (goal["vswr"], goal["gain_dbi"]) == pytest.approx((vswr, gain), abs=0.02)
    assert "velocity factor 0.7" in results.report


def test_the_report_has_the_lengths_of_every_mode(tmp_path):
    lines = {"kind": "shorted_line", "impedance": "300 ohm", "tunable": True}
    results = run(tmp_path, with_goals(toward(0, mode="east"), toward(180, mode="west"), loads=lines))
    table = results.report.split("Port east west")[1].split("modes.csv")[0]
    printed = [float(number) for number in re.findall(r"([\d.]+) mm", table)]
    assert printed == [float(row[f"port_{port}_length_mm"]) for port in (1, 3) for row in results.table("modes")]


def test_elements_that_only_move_are_in_the_table_of_sizes(tmp_path):
    antenna = {"kind": "yagi", "unit": "mm", "positions": [0, 200, 400], "length": [495, 468, 440], "radius": 1.5}
    data = trio(vary={"positions": {"max_span": 600}}, solver="moment", **QUICK)
    data["antenna"] = antenna | {"segments": 9, "driven": [2], "passive": [1, 3]}
    results = run(tmp_path, data)
    places = [float(row["x_mm"]) for row in results.table("sizes")]
    cards = [card.split() for card in (results.path / "terminated.nec").read_text().splitlines()]
    assert places == pytest.approx([1e3 * float(card[3]) for card in cards if card[0] == "GW"], abs=1e-9)
    assert places != [0, 200, 400]


DECK = "CE\nSY arm=0.26\nGW 1 11 0 0 -arm 0 0 arm 0.001\nGE 0\nEX 0 1 6 0 1 0\nEN\n"


@pytest.mark.parametrize(
    "first",
    [
        {"vary": {"symbols": {"arm": {"min": 0.2, "max": 0.3}}}},
        {"matching": {"kind": "lines"}, "tolerances": {"length": "1 mm"}},
        {"sweep": {"goal.direction.phi": [0, 90]}},
    ],
    ids=["sizes", "matching", "sweep"],
)
def test_no_file_of_an_earlier_design_stays(tmp_path, first):
    (tmp_path / "dipole.nec").write_text(DECK)
    plain = trio(solver="moment", **QUICK) | {"antenna": {"kind": "nec_deck", "file": "dipole.nec"}}

    def names(results):
        return {path.name for path in results.path.iterdir()}

    earlier = names(run(tmp_path, plain | first))
    later = names(run(tmp_path, plain))
    assert later == names(run(tmp_path, plain, "fresh")) and earlier - later
