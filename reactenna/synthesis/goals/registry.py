"""The goals that a study can name."""

from reactenna.synthesis.goals.beam import Beam
from reactenna.synthesis.goals.efficiency import Efficiency
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.goals.shape import ShapedBeam
from reactenna.synthesis.goals.sidelobes import Sidelobes

GOALS: dict[str, type[Goal]] = {
    "beam": Beam,
    "shape": ShapedBeam,
    "sidelobes": Sidelobes,
    "efficiency": Efficiency,
}
