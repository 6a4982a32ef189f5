"""What it costs to solve a study's antenna and to read its far field, as estimated before any solver starts."""

from reactenna.geometry.antenna import Size
from reactenna.solvers.registry import SOLVERS
from reactenna.solvers.solver import Cost
from reactenna.study.schema import Study
from reactenna.synthesis.problem.problem import Specification

# The peak memory in bytes for one direction at one frequency, for the feed and for each load. A search holds the
# derivatives of every reading, and was measured at 470 to 670. A design that is only evaluated took 100 to 150.
_BYTES_WHEN_SEARCHED = 450
_BYTES_WHEN_GIVEN = 100


def extraction_cost(study: Study) -> Cost:
    """Return the cost of solving the antenna for every port, at all the study's frequencies."""
    return SOLVERS[study.solver_name].cost(study.antenna.size(study.frequency), len(study.frequency))


def solving_cost(study: Study, solver: str) -> Cost:
    """Return the cost of solving the antenna with its loads in place at all its frequencies, by the named solver."""
    size = study.antenna.size(study.frequency)
    cost = SOLVERS[solver].cost(size, 1)
    memory = max(extraction_cost(study).memory, cost.memory)
    if SOLVERS[solver].is_nec:
        # Each load may be a line with a segment for its far end, and each drive solves again for every line.
        terminated = Size(size.segments + size.ports, size.ports * (len(study.feeds) + 1))
        cost = SOLVERS[solver].cost(terminated, 1)
    return Cost(memory, cost.seconds * len(study.frequency))


def far_field_readings(specification: Specification) -> int:
    """Return how many directions the goals look in, each counted once for every frequency at which they do."""
    return sum(len(scenario.directions) * len(scenario.frequencies) for scenario in specification.scenarios)


def far_field_memory(study: Study, specification: Specification) -> float:
    """Return the least memory in bytes that a design takes for all those readings."""
    bytes_each = _BYTES_WHEN_GIVEN if study.optimizer.method == "none" else _BYTES_WHEN_SEARCHED
    return bytes_each * far_field_readings(specification) * (len(specification.loads.ports) + 1)
