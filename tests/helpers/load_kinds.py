"""A small array with each kind of load, and with modes."""

import reactenna as ra
from tests.support import study_of, trio

QUICK = {"optimizer": {"effort": 0.1}}
STATES = {"kind": "states", "impedances": ["60j ohm", "-90j ohm", "1 ohm"], "names": ["coil", "cap", "on"]}
VARACTOR = {"kind": "varactor", "min_capacitance": "0.5 pF", "max_capacitance": "20 pF", "inductance": "60 nH"}
KINDS = ["shorted_line", {"kind": "open_line", "attenuation": "0.5 dB/m"}, "lumped", STATES, VARACTOR]
MODES = [{"kind": "beam", "direction": {"theta": 90, "phi": phi}, "mode": f"to {phi}"} for phi in (0, 180)]


def array_of(data):
    return ra.extract(study_of(data | QUICK))


def with_modes(**sections):
    return trio(**sections) | {"goal": None, "goals": MODES}
