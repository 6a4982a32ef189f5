"""Antennas whose sizes are designed."""

import reactenna as ra
from tests.support import write_study

FIRST_DESCENT = {"optimizer": {"effort": 0.01}}
BEAM = {"kind": "beam", "direction": {"theta": 90, "phi": 0}}
PASSIVE = {"positions": [-0.2, 0, 0.2], "passive": [1, 3]}
LOADED_DIPOLE = """CM A short dipole with two coils, fed through a line.
CE
SY arm=0.17, coil=0.05, line=0.1, spare=3
GW 1 15 0 0 -arm 0 0 arm 0.001
GW 2 1 5 0 0 5 0 0.01 0.0001
GE 0
LD 0 1 4 4 0 coil*1e-6 0
LD 0 1 12 12 0 coil*1e-6 0
TL 2 1 1 8 75 line
EX 0 2 1 0 1 0
FR 0 1 0 0 300 0
EN
"""


def designed(data, **changes):
    array = ra.extract(ra.load_study(data, changes))
    return array, ra.optimize(array)


def deck_study(folder, symbols, text=LOADED_DIPOLE, **sections):
    (folder / "own.nec").write_bytes(text if isinstance(text, bytes) else text.encode())
    antenna = {"kind": "nec_deck", "file": str(folder / "own.nec")}
    ranges = {name: {"min": low, "max": high} for name, (low, high) in symbols.items()}
    return {"antenna": antenna, "goal": BEAM, "vary": {"symbols": ranges}} | FIRST_DESCENT | sections


IN_MM = "CE\nSY full=470, dia=2\nGW 1 11 0 0 -full/2 0 0 full/2 dia/2\nGS 0 0 0.001\nGE 0\nEX 0 1 6 0 1 0\nEN\n"
IN_METRES = "CE\nSY half=9.25in, dia=2mm\nGW 1 11 0 0 -half 0 0 half dia/2\nGE 0\nEX 0 1 6 0 1 0\nEN\n"


def dipole_study(folder, deck, vary, **antenna):
    (folder / "d.nec").write_text(deck)
    antenna |= {"kind": "nec_deck", "file": "d.nec"}
    return write_study(folder, {"frequency": "300 MHz", "antenna": antenna, "goal": BEAM, "vary": vary} | FIRST_DESCENT)
