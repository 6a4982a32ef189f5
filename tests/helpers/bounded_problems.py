"""Goals, loads and settings for the tests of bounds."""

from benchmarks.subjects import null_goal
from reactenna.loads.lines import OpenLine, ShortedLine
from reactenna.loads.lumped import Lumped
from reactenna.loads.states import States
from reactenna.loads.varactor import Varactor
from tests.helpers.problems import BEAM

GENTLE = BEAM | {"nulls": {"theta": 50, "phi": 200}, "null_depth": "6 dB", "max_vswr": 6}
LOADS = [
    ShortedLine(),
    OpenLine(min_length="0.05 m", max_length="0.2 m"),
    ShortedLine(attenuation="3 dB/m"),
    Lumped(series="e3"),
    Varactor(min_capacitance="2 pF", max_capacitance="20 pF", inductance="30 nH"),
    Varactor(min_capacitance="2 pF", max_capacitance="20 pF", resistance="4 ohm"),
    States(impedances=["0 ohm", "-150j ohm"]),
    States(impedances=["3+10j ohm", "9-150j ohm"]),
    States(impedances=["20j ohm", "-30j ohm", "200j ohm"]),
]


def exact(nulls):
    return null_goal(nulls).model_copy(update={"null_depth": 200.0})
