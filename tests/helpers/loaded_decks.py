"""Decks with a feed and a loaded port."""

from tests.support import trio

FEED = "GW 1 11 0 0 -0.24 0 0 0.24 0.001\n"
ENDING = "GE 0\n{}EX 0 1 6 0 1 0\nFR 0 1 0 0 300 0\nXQ\nEN\n"
SECOND = "GW 2 11 0.2 0 -0.24 0.2 0 0.24 0.001\n"
VARACTOR = {"kind": "varactor", "min_capacitance": "1 pF", "max_capacitance": "3 pF", "resistance": "0.5 ohm"}
LOBES = {"kind": "sidelobes", "criterion": "power", "region": {"theta": 90, "phi": {"start": 60, "stop": 180}}}


def on_deck(folder, wires, loaded, cards=""):
    (folder / "deck.nec").write_text("CM\nCE\n" + FEED + wires + ENDING.format(cards))
    return trio() | {"antenna": {"kind": "nec_deck", "file": "deck.nec", "loaded": loaded}}
