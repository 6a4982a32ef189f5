"""Memory and time of each stage, from the model's size. Schedulers and `reactenna check` use them."""

from collections import defaultdict
from dataclasses import replace

from reactenna.analysis.response import frequencies_around, is_held_still, uses_nearby_networks
from reactenna.solvers.moment.solver import objection
from reactenna.solvers.registry import SOLVERS
from reactenna.solvers.solver import Cost
from reactenna.study.checks import extraction_cost, solving_cost
from reactenna.study.problems import searches_sizes, specification_of
from reactenna.study.schema import Study
from reactenna.synthesis.bounds.settings import MOST_UNKNOWNS

STARTING_AND_DRAWING_SECONDS = 6.0


def stage_costs(study: Study) -> dict[str, Cost]:
    size, count, extraction = study.antenna.size(study.frequency), len(study.frequency), extraction_cost(study)
    # Every later stage has the network in memory, and a few copies of its square matrices.
    holding = 5e8 + count * size.ports * (200 * size.segments + 3e5 + 1e3 * size.ports)
    costs: dict[str, Cost] = defaultdict(lambda: Cost(holding, 0.05))
    costs["network"] = extraction
    if not study.has_goal:
        return costs
    feeds, loads = len(study.feeds), len(study.load_set.ports)
    search = 0.1 + 1.2 * study.optimizer.effort * count * min(loads / 24, 8) ** 2 + 2e-7 * loads**3
    specification = specification_of(study)
    if study.matching:
        search = 4 * search + 3 * study.optimizer.effort * feeds
    search *= len(specification.modes)
    directions = sum(len(part.directions) * len(part.frequencies) for part in specification.scenarios)
    search += 5e-8 * directions * feeds * (loads + 10) * min(400 * loads, 8000 * study.optimizer.effort)
    costs["design"] = costs["search"] = Cost(holding, study.optimizer.time_limit or search)
    costs["surface"] = costs["design"]
    if specification.changes_the_wires:
        solutions = sum(part.full_solutions for part in specification.refinements) * extraction.seconds
        # Stubs of wire add segments, and lines on a board next to nothing.
        more = 1.1 if size.unknowns else 2
        costs["design"] = Cost(
            more * extraction.memory,
            costs["design"].seconds + solutions + (15 if study.vary.changes_the_wires else 0),
            extraction.can_use_every_core or searches_sizes(study),
        )
        costs["built"] = Cost(more * extraction.memory, more**1.6 * extraction.seconds, extraction.can_use_every_core)
    relaxing = 0.05 + 6e-7 * min(feeds * loads, MOST_UNKNOWNS) ** 3
    costs["bound"] = Cost(
        holding + 3e8 * (relaxing > 1), relaxing + (study.bound.time_limit if study.bound.kind == "prove" else 0)
    )
    solving = solving_cost(study, study.verifier or study.solver_name)
    solved = sum(len(goal.frequency or study.frequency) for goal in study.keyed_goals.values())
    solving = Cost(solving.memory, solving.seconds * solved / count)
    costs["verification"] = Cost(
        max(holding, solving.memory) * (2 if specification.loads.of_wire.any() and size.segments else 1),
        solving.seconds + 0.1,
        bool(size.unknowns),
    )
    share_nearby = len(frequencies_around(study, study.frequency)) / count
    if uses_nearby_networks(study, specification):
        costs["nearby"] = SOLVERS[study.solver_name].cost(size, max(round(share_nearby * count) - count, 1))
        costs["response"] = Cost(max(holding, costs["nearby"].memory), 0.05)
    elif not is_held_still(study):
        costs["response"] = replace(
            extraction, seconds=solving_cost(study, study.solver_name).seconds * solved / count * share_nearby
        )
    if study.tolerances:
        costs["tolerances"] = Cost(holding + 1e8, 0.1 + 2e-8 * study.tolerances.samples * count * (loads + 10) ** 2.2)
    return costs


def seconds_saved_by_moment(study: Study) -> float:
    """By `solver: moment` on the network and the response, if it takes the model and has no mirror plane to use."""
    if study.solver_name != "pynec" or not study.antenna.size(study.frequency).segments:
        return 0.0
    structure = study.antenna.structure(study.frequency)
    if structure is None or objection(structure):
        return 0.0
    own, other = (stage_costs(part) for part in (study, study.model_copy(update={"solver": "moment"})))
    return sum(own[name].seconds - other[name].seconds for name in ("network", "nearby", "built"))
