"""Tests of `reactenna.geometry.deck.grounds`."""

import pytest
from hypothesis import given, settings

import reactenna as ra
from reactenna.geometry.deck.reader import read_deck
from reactenna.pipeline.outputs.deck import terminated_deck
from tests.helpers.deck_grounds import AT_14, RAISED, gains, warnings_of
from tests.helpers.decks import deck_study, impedances
from tests.support import SOIL, mutations, needs_nec2c, run_nec2c, staged, summary_of, trio

SLANTED = "GW 1 11 0 0 0 .6 .3 5 .002\nGW 2 11 4 1 2 5 -3 6 .002\nGE 1\n"
MININEC = "GN 1\nGD 0 0 0 0 10 .003\n"
GROUNDS = {
    "GN 3": (SLANTED, "GN 3 0 0 0 10 .003\n", MININEC, 3),
    "GN 1 and GD": (SLANTED, "GN 1\nGD 2 0 0 0 10 .003 0 0\n", MININEC, 3),
    "GN 1, GD and RP 0": (SLANTED, MININEC + "RP 0 1 1 1000 0 0\n", MININEC, 3),
    "a cliff of no size": (SLANTED, MININEC + "RP 3 1 1 1000 0 0\n", MININEC, 3),
    "a shore": (RAISED, "GN 0 0 0 0 10 .003 80 4 12 2\nRP 2 1 1 1000 0 0\n", "GN 0 0 0 0 10 .003 80 4 12 2\n", 2),
    "an island": (SLANTED, "GN 1\nGD 2 0 0 0 80 4 9 3\n", "GN 1\nGD 0 0 0 0 80 4 9 3\n", 3),
    "a screen": (RAISED, "GN 0 32 0 0 10 .003 11 .001\n", "GN 0 32 0 0 10 .003 11 .001\n", 4),
    "a screen by a shore": (
        RAISED,
        "GN 0 32 0 0 10 .003 11 .001\nGD 1 0 0 0 80 4 20 1\n",
        "GN 0 32 0 0 10 .003 11 .001\nGD 0 0 0 0 80 4 20 1\n",
        5,
    ),
    "a medium that nothing asks for": (RAISED, "GN 0 0 0 0 10 .003 80 4 12 2\n", "GN 0 0 0 0 10 .003\n", 0),
}


@needs_nec2c
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", GROUNDS)
def test_a_ground_gives_nec2cs_pattern_and_impedance(tmp_path, name):
    wires, typed, plain, mode = GROUNDS[name]
    (expected,), rows = run_nec2c(tmp_path, f"CE\n{wires}{AT_14}{plain}RP {mode} 6 4 1000 12 20 15 85\nEN\n")
    assert impedances(tmp_path, wires + AT_14 + typed) == pytest.approx(expected, rel=2e-3)
    assert gains(tmp_path, wires + AT_14 + typed, rows[:, 0], rows[:, 1]) == pytest.approx(rows[:, 2], abs=0.02)


@needs_nec2c
@pytest.mark.parametrize("name", ["GN 3", "a screen by a shore"])
def test_a_design_over_such_ground_is_confirmed_by_its_deck(tmp_path, name):
    wires, typed, _, _ = GROUNDS[name]
    goal = {"kind": "beam", "direction": {"theta": 70, "phi": 180}, "measure": "gain"}
    results = staged(tmp_path, deck_study(tmp_path, wires + AT_14 + typed, {"loaded": [2]}, goal=goal, verify="nec2c"))
    assert results["verification"].attrs["status"] == "passed"
    rows = run_nec2c(tmp_path, terminated_deck(results.study, results))[1]
    assert rows[0, 2] == pytest.approx(results["design"].attrs["gain_dbi"], abs=0.02)


def test_monopoles_of_a_study_stand_on_mininec_ground(tmp_path):
    antenna = {"element": "monopole", "length": 0.24, "ground": SOIL | {"method": "mininec"}}
    over_soil, over_metal = (
        summary_of(tmp_path, trio(antenna | ground, {"direction": {"theta": 70, "phi": 0}}))
        for ground in ({}, {"ground": "perfect"})
    )
    assert over_soil["verification"]["status"] == "passed" and over_soil["gain_dbi"] < over_metal["gain_dbi"] - 3
    assert over_soil["network"]["input_impedance_ohm"] == over_metal["network"]["input_impedance_ohm"]


def test_a_low_wire_over_mininec_ground_is_doubted(tmp_path):
    assert "too much gain" in warnings_of(tmp_path, "GW 1 11 0 -5 2 0 5 2 .002\nGE\nGN 3 0 0 0 13 .005\n" + AT_14)


@settings(max_examples=200)
@given(
    mutations(
        [wires + AT_14 + typed + "LD 6 2 2 2 9 1e-6\nLD 7 0 0 0 3 .003\n" for wires, typed, _, _ in GROUNDS.values()]
    )
)
def test_any_ground_cards_give_a_deck_or_a_clear_error(text):
    try:
        assert read_deck(text, "deck.nec").frequencies
    except ra.InputError as error:
        assert str(error).startswith("deck.nec")
