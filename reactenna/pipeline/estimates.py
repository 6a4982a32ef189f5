"""Memory and time of each stage, from the model's size. Schedulers and `reactenna check` use them."""

from collections import defaultdict

from reactenna.geometry.antenna import Size
from reactenna.pipeline.checks import extraction_cost
from reactenna.pipeline.study import Study
from reactenna.solvers.registry import SOLVERS
from reactenna.solvers.solver import Cost


def stage_costs(study: Study) -> dict[str, Cost]:
    size, count, extraction = study.antenna.size(study.frequency), len(study.frequency), extraction_cost(study)
    # Every later stage has the network in memory, and a few copies of its square matrices.
    holding = 5e8 + count * size.ports * (200 * size.segments + 3e5 + 1e3 * size.ports)
    costs: dict[str, Cost] = defaultdict(lambda: Cost(holding, 0.05))
    costs["network"] = extraction
    if study.goal is None:
        return costs
    feeds = sum(study.antenna.port_roles().values())
    loads = size.ports - feeds
    search = 0.1 + 1.2 * study.optimizer.effort * count * min(loads / 24, 8) ** 2 + 2e-7 * loads**3
    costs["design"] = Cost(holding, study.optimizer.time_limit or search)
    if study.verifier:
        solving = SOLVERS[study.verifier].cost(Size(size.segments + loads, 2 * size.ports * feeds), count)
        costs["verification"] = Cost(max(holding, solving.memory), solving.seconds + 0.1)
    return costs
