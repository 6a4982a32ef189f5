"""Small loaded surfaces under a plane wave."""

import numpy as np

import reactenna as ra
from tests.support import plain_context

SWITCH = {"kind": "states", "impedances": ["1 ohm", "1-1000j ohm"]}
OVERHEAD = {"theta": 0, "phi": 0, "polarization": "phi"}
SLANTING = {"axis": [[0, 1, 1], "z", [1, 1, 2]], "height": 0.6, "driven": [], "port_loss": "2 ohm"}


def surface(rows=2, columns=3, antenna=None, goal=None, **sections):
    cells = {"kind": "dipole_grid", "unit": "lambda", "rows": rows, "columns": columns, "spacing": [0.4, 0.6]}
    cells |= {"axis": "y", "height": 0.25, "ground": "perfect", "length": 0.47, "radius": 0.002, "segments": 7}
    return {
        "frequency": "300 MHz",
        "antenna": cells | (antenna or {}),
        "illumination": OVERHEAD,
        "goal": {"kind": "beam", "direction": {"theta": 40, "phi": 0}} | (goal or {}),
        "loads": SWITCH,
    } | sections


def array_of(data):
    return ra.extract(ra.load_study(data))


def by_hand(study, impedances, wave, toward):
    """The cross section in dBsm from NEC's own plane wave, with a load in each port. `wave` is θ, φ and NEC's η."""
    structure = study.antenna.structure(study.frequency)
    context = plain_context(structure, study.frequency[0])
    for port, impedance in zip(structure.ports, np.array(impedances) + structure.port_loss, strict=True):
        context.ld_card(4, 0, port.segment + 1, port.segment + 1, impedance.real, impedance.imag, 0)
    context.ex_card(1, 1, 1, 0, *wave, 0, 0, 0)
    context.rp_card(0, 1, 1, 0, 0, 0, 0, *toward, 0, 0, 0, 0)
    return context.get_radiation_pattern(0).get_gain()[0, 0] + 20 * np.log10(299_792_458 / study.frequency[0])
