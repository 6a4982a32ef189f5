"""Small NEC decks, and studies of them."""

from tests.support import staged

DIPOLE = "GW 1 11 0 0 -.24 0 0 .24 .001\n"
PAIR = DIPOLE + "GW 2 11 .2 0 -.25 .2 0 .25 .001\n"
RUN = "EX 0 1 6 0 1 0\nFR 0 1 0 0 300 0\n"


def deck_study(folder, deck, antenna=None, **sections):
    (folder / "deck.nec").write_bytes(deck if isinstance(deck, bytes) else deck.encode())
    return {"antenna": {"kind": "nec_deck", "file": "deck.nec"} | (antenna or {})} | sections


def impedances(folder, deck, **sections):
    return staged(folder, deck_study(folder, deck, **sections))["network"]["input_impedance"].values[0]
