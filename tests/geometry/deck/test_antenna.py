"""Tests of `reactenna.geometry.deck.antenna`."""

import numpy as np
import pytest

import reactenna as ra
from reactenna.pipeline.outputs.deck import terminated_deck
from tests.helpers.decks import PAIR, RUN, deck_study
from tests.helpers.loaded_decks import SECOND, on_deck
from tests.support import SOIL, needs_nec2c, run_nec2c, staged, summary_of, write_study


@needs_nec2c
@pytest.mark.parametrize("solver", ["pynec", "nec2c"])
def test_a_decks_own_loads_lines_and_ground_stay_in_force(tmp_path, solver):
    wires = "".join(f"GW {tag} 11 {x} -.24 .6 {x} .24 .6 .001\n" for tag, x in ((5, 0), (7, -0.2), (9, 0.25)))
    deck = (
        wires
        + "GE 1\nGN 0 0 0 0 13 .005\nLD 5 0 0 0 1e6\nLD 4 9 6 6 3 40\nTL 5 6 7 6 -300 .4\n"
        + "EX 0 5 6 0 1\nFR 0 1 0 0 300\n"
    )
    goal = {"kind": "beam", "direction": {"theta": 65, "phi": 0}}
    antenna = {"loaded": [7, {"tag": 9, "position": "50%"}, {"tag": 0, "segment": 25}]}
    results = staged(tmp_path, deck_study(tmp_path, deck, antenna, goal=goal, solver=solver, optimizer={"effort": 0.1}))
    assert results["geometry"]["port_tag"].values.tolist() == [5, 7, 9, 9]
    assert results["verification"].attrs["status"] == "passed" and results["verification"].attrs["gain_error_db"] < 2e-3
    ((impedance,),), rows = run_nec2c(tmp_path, terminated_deck(results.study, results))
    assert impedance == pytest.approx(results["verification"]["predicted_impedance"].item(), rel=1e-3)
    mismatch = 10 * np.log10(1 - abs((impedance - 50) / (impedance + 50)) ** 2)
    assert rows[0, 2] + mismatch == pytest.approx(results["design"].attrs["gain_dbi"], abs=0.01)


@pytest.mark.parametrize(
    "wires",
    [
        "GW 2 11 0.2 0 -0.24 0.2 0 0.24 0\nGC 0 0 1.2 0.001 0.001\n",
        "GW 2 3 0.2 0 -0.25 0.2 0 -0.02 0.001\nGW 2 8 0.2 0 -0.02 0.2 0 0.25 0.001\n",
    ],
)
def test_the_middle_of_a_wire_is_by_length(tmp_path, wires):
    geometry = staged(tmp_path, on_deck(tmp_path, wires, [2]))["geometry"]
    assert abs(geometry["port_position"].sel(port=2, axis="z")) < 0.025
    assert "no segment centred" in geometry.attrs["warnings"]


@needs_nec2c
def test_a_port_across_a_line_leaves_the_deck_as_given(tmp_path):
    summary = summary_of(tmp_path, on_deck(tmp_path, SECOND, [2], "TL 1 6 2 6 -300 0.2\n"))
    theirs = run_nec2c(tmp_path, (tmp_path / "deck.nec").read_text())[0][0][0]
    assert complex(*summary["network"]["input_impedance_ohm"][0]) == pytest.approx(theirs, rel=2e-3)
    assert any("in parallel" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    ("wires", "cards", "said"),
    [
        (SECOND + "GW 3 2 0.2 0 0.24 0.2 0 0.3 0.0005\n", "", "steps in radius"),
        (SECOND + "GW 3 11 0.4 0 -0.24 0.4 0 0.24 0.001\n", "EX 0 3 6 0 0 1\n", "phases are not kept"),
    ],
)
def test_what_a_deck_loses_is_warned_of(tmp_path, wires, cards, said):
    assert any(said in warning for warning in summary_of(tmp_path, on_deck(tmp_path, wires, [2], cards))["warnings"])


@pytest.mark.parametrize(
    ("wires", "said"),
    [
        (SECOND + "GM 0 1 0 0 0 0.2 0 0 2\n", "do not run end to end"),
        (SECOND[:-1] + " in front\n", "unit or a comment"),
    ],
)
def test_an_unclear_deck_is_refused(tmp_path, wires, said):
    with pytest.raises(ra.InputError, match=said):
        ra.load_study(write_study(tmp_path, on_deck(tmp_path, wires, [2])))


def test_the_far_end_of_a_line_may_lie_anywhere(tmp_path):
    def balance(far):
        wires = f"{PAIR}GM 0 0 0 0 0 0 0 1\nGW 3 1 {far} {far} {far} {far} {far} {far + 0.01} .001\n"
        deck = f"{wires}GE\nGN 0 0 0 0 {SOIL['permittivity']} .005\nTL 2 6 3 1 50 .1 0 0 1e9\n{RUN}"
        return staged(tmp_path, deck_study(tmp_path, deck))["network"]["power_balance"].item()

    assert balance(9999) == pytest.approx(balance(5), abs=0.005)


@pytest.mark.parametrize(
    ("cards", "said"),
    [("EX 0 1 8 0 1 0", "segment 8 of 21 .* use segment 11"), ("LD 5 0 0 0 25\nEX 0 1 11 0 1 0", "under any metal's")],
)
def test_a_likely_slip_in_a_deck_is_warned_of(tmp_path, cards, said):
    (tmp_path / "d.nec").write_text(f"CE\nGW 1 21 0 0 -0.24 0 0 0.24 0.001\nGE 0\n{cards}\nFR 0 1 0 0 300\nEN\n")
    with pytest.warns(UserWarning, match=said):
        ra.load_study(write_study(tmp_path, {"antenna": {"kind": "nec_deck", "file": "d.nec"}}))
