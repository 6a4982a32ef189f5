"""What it costs to solve a study's antenna, as estimated before any solver starts."""

from reactenna.geometry.antenna import Size
from reactenna.solvers.registry import SOLVERS
from reactenna.solvers.solver import Cost
from reactenna.study.schema import Study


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
