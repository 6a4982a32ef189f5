"""Goals and problems on random multiports."""

from reactenna.loads.lines import ShortedLine
from reactenna.loads.load import Band
from reactenna.loads.load_set import LoadSet
from reactenna.synthesis.goals.registry import GOALS
from reactenna.synthesis.problem.problem import Specification

BEAM = {"kind": "beam", "direction": {"theta": 70, "phi": 10}}
LIMITED = BEAM | {
    "nulls": {"theta": 50, "phi": [100, 200]},
    "mask": [{"theta": 120, "phi": 0, "level": "-30 dBi"}, {"theta": 20, "phi": 90, "level": "-25 dB"}],
    "max_vswr": 1.05,
}
SHAPE = {"kind": "shape", "directions": {"theta": [30, 60, 90], "phi": 0}, "target": "3 dBi", "polarization": "rhcp"}


def scenario_of(goal, frequencies, excitation=None):
    return GOALS[goal["kind"]].model_validate(goal).scenario(tuple(frequencies), excitation)


def problem_of(multiport, goal, load=None):
    band = Band(multiport.frequencies, 300e6, 50.0)
    loads = LoadSet.assign([load or ShortedLine()], multiport.loaded.tolist(), band)
    scenario = scenario_of(goal, multiport.frequencies)
    return Specification(scenarios=(scenario,), loads=loads, feed_count=len(multiport.feeds)).on(multiport)
