"""All that can be found wrong with a study before a solver starts, beyond its schema."""

from functools import lru_cache

from reactenna.basics.errors import Key, Mistake, inside
from reactenna.basics.memory import MEMORY_VARIABLE, memory_limit
from reactenna.geometry.antenna import Antenna
from reactenna.geometry.structure import Structure
from reactenna.pipeline.study import Study
from reactenna.solvers.registry import SOLVERS
from reactenna.solvers.solver import Cost
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.problem import Needs


def extraction_cost(study: Study) -> Cost:
    return SOLVERS[study.solver].cost(study.antenna.size(study.frequency), len(study.frequency))


def _check_memory(study: Study) -> None:
    size, needed, limit = study.antenna.size(study.frequency), extraction_cost(study).memory, memory_limit()
    if needed > limit:
        raise Mistake(
            f"{size.segments:,} segments and {size.ports:,} ports need about {needed / 1e9:,.1f} GB of memory, and "
            f"this machine has {limit / 1e9:.1f} GB. Use fewer elements, segments or frequencies. "
            f"If the jobs run on larger machines, set {MEMORY_VARIABLE} to their memory."
        )


@lru_cache(maxsize=16)
def _checked_antenna(
    antenna: Antenna, frequencies: tuple[float, ...], nec_rules: bool, _stamps: tuple[tuple[int, int], ...]
) -> tuple[list[str], Structure | None]:
    """The cases of a sweep mostly share their antenna, so it is checked once."""
    return antenna.check(frequencies, nec_rules=nec_rules), antenna.structure(frequencies)


def _check_antenna(study: Study, solver: str) -> tuple[list[str], Structure | None]:
    with inside("antenna"):
        _check_memory(study)
        stamps = tuple((path.stat().st_mtime_ns, path.stat().st_size) for path in study.antenna.input_files())
        return _checked_antenna(study.antenna, study.frequency, SOLVERS[solver].is_nec, stamps)


def antenna_warnings(study: Study, solver: str) -> list[str]:
    """What is doubtful in the antenna as a model for this solver."""
    return list(_check_antenna(study, solver)[0])


def _check_directions(goal: Goal, structure: Structure | None) -> None:
    if structure is None or not structure.ground.present:
        return
    for key, directions in goal.directions_by_key().items():
        if (buried := directions.theta > 90).any():
            raise Mistake(f"{directions.name(int(buried.argmax()))} is under the ground. Use θ up to 90°.", key)
    objective = goal.objective()
    if structure.ground.kind == "real" and (objective.directions.theta[objective.main] == 90).any():
        raise Mistake(
            "over real ground the far field is zero at the horizon. Aim above it: θ = 80 is 10° of elevation.",
            next(iter(goal.directions_by_key())),
        )


def check_study(study: Study) -> list[str]:
    """Raise a `Mistake` on what cannot work, and return warnings on what is doubtful."""
    solvers: dict[str, Key] = {study.solver: ("solver",)}
    if study.goal and study.verifier:
        solvers.setdefault(study.verifier, ("verify", "solver"))
    warnings: dict[str, None] = {}
    for name, key in solvers.items():
        found, structure = _check_antenna(study, name)
        warnings |= dict.fromkeys(found)
        if structure is not None:
            with inside(*key):
                SOLVERS[name].check(structure)
    if study.goal is not None:
        with inside("goal"):
            _check_directions(study.goal, structure)
        feeds = sum(study.antenna.port_roles().values())
        needs = Needs(study.goal.objective(), feeds, study.load_set.free_phases)
        with inside("optimizer"):
            study.optimizer.method_for(needs)
    return list(warnings)
