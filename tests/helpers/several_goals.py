"""Studies with several goals."""

from tests.support import trio

SWITCH = {"kind": "states", "impedances": ["1+60j ohm", "1-60j ohm"]}


def toward(phi, **keys):
    return {"kind": "beam", "direction": {"theta": 90, "phi": phi}} | keys


def with_goals(*goals, antenna=None, **sections):
    return trio(antenna, optimizer={"effort": 0.1}) | {"goal": None, "goals": list(goals)} | sections
