"""Rough estimates of the memory and the time that each stage needs, for schedulers and for `reactenna check`.

Memory is in bytes, and time in seconds on one core. The coefficients are empirical, and only their order of magnitude
matters: no result depends on them.
"""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cached_property

from reactenna.analysis.nearby import frequencies_around, is_held_still
from reactenna.pipeline.stages.graph import stages_of
from reactenna.pipeline.workflow.job_list import searching_stage
from reactenna.solvers.moment.solver import objection
from reactenna.solvers.registry import SOLVERS
from reactenna.solvers.solver import Cost
from reactenna.study.checks import extraction_cost, solving_cost
from reactenna.study.costs import far_field_memory, far_field_readings
from reactenna.study.problems import searches_sizes, specification_of
from reactenna.study.schema import Study
from reactenna.synthesis.bounds.settings import MOST_UNKNOWNS
from reactenna.synthesis.problem.problem import Specification

STARTING_AND_DRAWING_SECONDS = 6.0
# What Python and the libraries take before any work.
_BASE_MEMORY = 5e8
# The time of a stage that only rearranges what earlier ones found.
_LIGHT_STAGE_SECONDS = 0.05
# What a search of the geometry spends on its surrogates, besides its full solutions.
_SURROGATE_SECONDS = 15


class _Estimator:
    """The costs of the stages of one study. Each is worked out only if it is asked for."""

    def __init__(self, study: Study, stages: Collection[str]) -> None:
        self.study = study
        self.stages = stages
        self.size = study.antenna.size(study.frequency)
        self.frequency_count = len(study.frequency)
        self.extraction = extraction_cost(study)
        # Every later stage holds the network: each port's currents and pattern, and a few copies of the S-matrix.
        bytes_per_port = 200 * self.size.segments + 3e5 + 1e3 * self.size.ports
        self.held_memory = _BASE_MEMORY + self.frequency_count * self.size.ports * bytes_per_port

    def cost_of(self, stage: str) -> Cost:
        """Return the cost of a stage. One that has no estimate of its own counts as light."""
        estimates: dict[str, Callable[[], Cost]] = {
            "network": lambda: self.extraction,
            "nearby": self._nearby,
            searching_stage(self.stages): self._search,
            "built": self._built,
            "bound": self._bound,
            "verification": self._verification,
            "response": self._response,
            "surface": self._search_of_loads,
            "tolerances": self._tolerances,
        }
        return estimates.get(stage, self._light)()

    @cached_property
    def _specification(self) -> Specification:
        return specification_of(self.study)

    @property
    def _load_count(self) -> int:
        return len(self._specification.loads.ports)

    @property
    def _growth_when_built(self) -> float:
        """How much larger the model may be as built. Wire stubs add segments, and printed lines next to nothing."""
        return 1.1 if self.size.unknowns else 2

    @property
    def _response_frequency_count(self) -> int:
        return len(frequencies_around(self.study, self.study.bands))

    def _light(self) -> Cost:
        return Cost(self.held_memory, _LIGHT_STAGE_SECONDS)

    def _solving_each_goal(self, solver_name: str) -> Cost:
        """Return the cost of solving the antenna once at every frequency of every goal."""
        study = self.study
        solutions = sum(len(goal.frequency or study.frequency) for goal in study.keyed_goals.values())
        over_the_band = solving_cost(study, solver_name)
        return Cost(over_the_band.memory, over_the_band.seconds * solutions / self.frequency_count)

    def _nearby(self) -> Cost:
        further_frequencies = max(self._response_frequency_count - self.frequency_count, 1)
        return SOLVERS[self.study.solver_name].cost(self.size, further_frequencies)

    def _search_of_loads(self) -> Cost:
        """Return the cost of a search on the network as it is, with no further full solution."""
        study = self.study
        effort = study.optimizer.effort
        loads = self._load_count
        feeds = len(study.feeds)
        # The first term is scaled from 24 loads, and the second is the inverse of their matrix.
        seconds = 0.1 + 1.2 * effort * self.frequency_count * min(loads / 24, 8) ** 2 + 2e-7 * loads**3
        if study.matching:
            seconds = 4 * seconds + 3 * effort * feeds
        seconds *= len(self._specification.modes)
        # Each evaluation also finds the far field in every direction of every scenario.
        evaluations = min(400 * loads, 8000 * effort)
        seconds += 5e-8 * far_field_readings(self._specification) * feeds * (loads + 10) * evaluations
        memory = self.held_memory + far_field_memory(study, self._specification)
        return Cost(memory, study.optimizer.time_limit or seconds)

    def _search(self) -> Cost:
        """Return the cost of the whole search, with the full solutions that its refinements ask for."""
        of_loads = self._search_of_loads()
        if not self._specification.changes_the_wires:
            return of_loads
        full_solutions = sum(refinement.full_solutions for refinement in self._specification.refinements)
        seconds = of_loads.seconds + full_solutions * self.extraction.seconds + _SURROGATE_SECONDS
        can_use_every_core = self.extraction.can_use_every_core or searches_sizes(self.study)
        return Cost(self._growth_when_built * self.extraction.memory, seconds, can_use_every_core)

    def _built(self) -> Cost:
        growth = self._growth_when_built
        extraction = self.extraction
        return replace(extraction, memory=growth * extraction.memory, seconds=growth**1.6 * extraction.seconds)

    def _bound(self) -> Cost:
        unknowns = min(len(self.study.feeds) * self._load_count, MOST_UNKNOWNS)
        relaxation_seconds = 0.05 + 6e-7 * unknowns**3
        relaxation_memory = 3e8 if relaxation_seconds > 1 else 0
        proof_seconds = self.study.bound.time_limit if self.study.bound.kind == "prove" else 0
        return Cost(self.held_memory + relaxation_memory, relaxation_seconds + proof_seconds)

    def _verification(self) -> Cost:
        solving = self._solving_each_goal(self.study.verifier or self.study.solver_name)
        has_more_segments = self._specification.loads.of_wire.any() and self.size.segments
        memory = max(self.held_memory, solving.memory) * (2 if has_more_segments else 1)
        return Cost(memory, solving.seconds + 0.1, can_use_every_core=bool(self.size.unknowns))

    def _response(self) -> Cost:
        if "nearby" in self.stages:
            return Cost(max(self.held_memory, self._nearby().memory), _LIGHT_STAGE_SECONDS)
        if is_held_still(self.study):
            return self._light()
        solving = self._solving_each_goal(self.study.solver_name)
        return replace(self.extraction, seconds=solving.seconds * self._response_frequency_count / self.frequency_count)

    def _tolerances(self) -> Cost:
        assert self.study.tolerances is not None
        builds = self.study.tolerances.samples * self.frequency_count
        return Cost(self.held_memory + 1e8, 0.1 + 2e-8 * builds * (self._load_count + 10) ** 2.2)


def stage_costs(study: Study, stages: Collection[str]) -> dict[str, Cost]:
    """Return the cost of each of a study's `stages`, which must be all that it has, and that of its `report`."""
    estimator = _Estimator(study, stages)
    return {name: estimator.cost_of(name) for name in (*stages, "report")}


def seconds_saved_by_moment(study: Study) -> float:
    """Return the time that `solver: moment` would save on extracting networks, or 0 if it does not take the model.

    The estimate counts on no mirror plane, with which that solver is quicker still.
    """
    if study.solver_name != "pynec" or not study.antenna.size(study.frequency).segments:
        return 0.0
    structure = study.antenna.structure(study.frequency)
    if structure is None or objection(structure):
        return 0.0
    stages = stages_of(study)
    as_written = _Estimator(study, stages)
    with_moment = _Estimator(study.model_copy(update={"solver": "moment"}), stages)
    extractions = [name for name in ("network", "nearby", "built") if name in stages]
    return sum(as_written.cost_of(name).seconds - with_moment.cost_of(name).seconds for name in extractions)
