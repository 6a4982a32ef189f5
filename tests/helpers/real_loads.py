"""Loads with loss and dispersion, and the gain that nec2c finds with them."""

import numpy as np

from reactenna.loads.load import Band
from reactenna.pipeline.outputs.deck import terminated_deck
from tests.support import run_nec2c

BAND = Band(np.array([280e6, 300e6, 320e6]), 300e6, 50.0)
DIODE = {
    "kind": "varactor",
    "voltages": [["0 V", "20 pF"], ["4 V", "6 pF"], ["20 V", "2 pF"]],
    "resistance": "1.5 ohm",
    "inductance": "40 nH",
}


def gain_by_nec2c(folder, results):
    ((impedance,),), rows = run_nec2c(folder, terminated_deck(results.study, results))
    return rows[0, 2] + 10 * np.log10(1 - abs((impedance - 50) / (impedance + 50)) ** 2)
