"""The antennas and goals that tests and benchmarks use."""

from functools import cache
from pathlib import Path

import reactenna as ra
from reactenna.study.problems import specification_of
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.problem.problem import Problem

STUDIES = Path(__file__).parents[1] / "studies"

# In dBi, of `espar()` for `null_goal` by the number of nulls. They are proven to 0.01 dB.
BEST_WITH_LOSS = {0: 13.335, 1: 13.298, 2: 13.189, 4: 12.883, 8: 12.277}


def bowtie_paths(data, name):
    """The changes that point a bowtie example at the test data."""
    patterns = "farfield_source_(f=5)_[{port}].ffs"
    paths = {"antenna.touchstone": data / "bowtie/MWS-run-0001.s11p", "antenna.patterns": data / "bowtie" / patterns}
    paths |= {"verify.against": data / "bowtie/terminated-20deg" / patterns} if name == "bowtie-beam" else {}
    return {key: str(path) for key, path in paths.items()}


@cache
def espar(loss: float = 1, reference: float = 50) -> ra.Array:
    changes = {"antenna.port_loss": f"{loss} ohm", "reference_impedance": f"{reference} ohm"}
    return ra.extract(ra.load_study(STUDIES / "espar-5x5.yaml", changes))


@cache
def sparse_array() -> ra.Array:
    return ra.extract(ra.load_study(STUDIES / "sparse-array.yaml"))


@cache
def bowtie(data: Path, name: str = "bowtie-beam", theta: float | None = None) -> ra.Array:
    changes = bowtie_paths(data, name) | ({} if theta is None else {"goal.direction.theta": theta})
    # The best known figures have five digits, and a micrometre of these lines can change the fourth.
    changes["vary.cutting_step"] = "1e-6 mm"
    return ra.extract(ra.load_study(STUDIES / f"{name}.yaml", changes))


def beam_goal(phi: float, nulls: list[float]) -> Goal:
    changes = {"goal.direction.phi": phi, "goal.nulls": {"theta": 90, "phi": nulls} if nulls else None}
    return ra.load_study(STUDIES / "espar-5x5.yaml", changes).goal


def null_goal(count: int) -> Goal:
    """The papers' goal: a beam at 45°, and nulls at the first of 100°, 130°, ..., 310°."""
    return beam_goal(45, list(range(100, 100 + 30 * count, 30)))


def problem_of(array: ra.Array, goal: Goal | None = None) -> Problem:
    return specification_of(array.study.model_copy(update={"goal": goal or array.study.goal})).on(array._multiport)
