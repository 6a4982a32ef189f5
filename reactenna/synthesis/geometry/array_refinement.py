"""The elements' positions and the feeds' weights as a part of a design."""

from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.progress import listening
from reactenna.synthesis.geometry.array_surrogates import EmpiricalSearch
from reactenna.synthesis.geometry.vary import Vary
from reactenna.synthesis.problem.as_built import AsBuilt, reassessed
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Caveat, Problem, Refinement
from reactenna.synthesis.problem.requirements import Lower
from reactenna.synthesis.problem.search_record import Budget, SearchResult
from reactenna.synthesis.search import auto
from reactenna.synthesis.variables.sizes import Positions
from reactenna.synthesis.variables.weights import Weights

_ROUNDS_OF_CHOICES = 4


def _score(problem: Problem, design: Design) -> float:
    driven = problem.driven_with(design.excitation)
    return float(driven.merit.score(driven.model.powers(design.band_reflection[None]))[0])


@dataclass(frozen=True, eq=False)
class ArrayVariables(Refinement):
    """What `vary` allows, searched together with the loads. `places` (element, xyz) are where the elements start."""

    name = "positions or excitations that vary"

    vary: Vary
    places: FloatArray

    @property
    def full_solutions(self) -> int:
        return 30 if self.vary.positions else 0

    @property
    def caveat(self) -> Caveat | None:
        caveat = Caveat("It is for the {positions} positions only.", "{loads} at these positions")
        return caveat if self.vary.positions else None

    @property
    def _in_place(self) -> Vary:
        return self.vary.model_copy(update={"positions": None})

    def _searched(self, problem: Problem, design: Design, vary: Vary, budget: Budget) -> tuple[Problem, Design]:
        """The problem on the wires where the search leaves them, and its design."""
        search = EmpiricalSearch(problem, vary, design, self.places, budget)
        places, weights, values = search.run()
        if vary.positions:
            assert problem.wires is not None
            problem = replace(problem, network=problem.wires.network(places))
        found = (problem if weights is None else problem.driven_with(weights)).design(
            SearchResult(values, search.history)
        )
        if vary.positions:
            found = replace(found.with_variables(Positions(places)), solutions=tuple(search.solutions))
        return problem, found

    def _rechosen(self, problem: Problem, design: Design, budget: Budget) -> Design:
        """No descent changes a load's choice, so the choices and the weights take turns."""
        for _ in range(_ROUNDS_OF_CHOICES):
            driven = replace(problem.driven_with(design.excitation), start=design.reflection)
            with listening(None):
                trial = driven.design(auto.search(driven, budget))
                if _score(problem, trial) > _score(problem, design) - 1e-6:
                    break
                if self.vary.has_excitations:
                    trial = self._searched(problem, trial, self._in_place, budget)[1]
            design = replace(
                trial,
                history=design.history,
                variables={**design.variables, **trial.variables},
                solutions=design.solutions,
            )
        return design

    def improve(self, problem: Problem, design: Design, budget: Budget) -> Design:
        start, are_lobes = design, all(isinstance(aim, Lower) for part in problem.scenarios for aim in part.aims)
        if self.vary.positions and self.vary.has_excitations and not are_lobes:
            # So that moving the elements never does worse than leaving them. One descent finds the lowest lobes.
            with listening(None):
                start = self._searched(problem, design, self._in_place, budget)[1]
        final, found = self._searched(problem, start, self.vary, budget)
        return replace(self._rechosen(final, found, budget) if problem.loads.has_choices else found, before=design)

    def retune(self, problem: Problem, design: Design, budget: Budget) -> Design:
        """Only the weights follow, since any other change would need a new solution."""
        if not self.vary.has_excitations:
            return design
        built, no_loads = AsBuilt.of(problem, design), problem.loads.only(np.zeros(len(design.ports), dtype=bool))
        loaded = replace(built.problem, network=built.antenna, loads=no_loads)
        start = loaded.design(SearchResult(np.zeros(0), design.history))
        weights = self._searched(loaded, start, self._in_place, budget)[1].excitation
        return reassessed(problem, design.with_variables(Weights(weights)), built.problem.network)
