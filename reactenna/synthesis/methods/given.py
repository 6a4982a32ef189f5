"""`method: none`, which does no search. The design is the one that the study gives as its start, to the last digit."""

from dataclasses import dataclass, replace

import numpy as np

from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.load_variables import Phases
from reactenna.synthesis.problem.problem import Problem, Refinement, Specification
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.search.method import Method
from reactenna.synthesis.variables.loads import LoadSettings


def _objection(specification: Specification) -> str | None:
    if not all(refinement.can_be_given for refinement in specification.refinements):
        return "cannot vary the wires"
    return None


@dataclass(frozen=True)
class _AsWritten(Refinement):
    """Takes the place of the study's `refinements`, and has each build its part without changing anything."""

    name = "a given design"

    refinements: tuple[Refinement, ...]

    def improve(self, problem: Problem, design: Design, budget: Budget) -> Design:
        assert problem.resumed is not None
        # The start's own lengths are kept, even where shorter lines would reflect alike.
        design = design.with_variables(LoadSettings(problem.resumed.settings_of(problem.loads)))
        for refinement in self.refinements:
            design = refinement.build_as_given(problem, design)
        return design


def _prepared(problem: Problem, start: Design | None) -> Problem:
    given = replace(
        problem,
        refinements=(_AsWritten(problem.refinements),),
        rounding=replace(problem.rounding, is_wanted=False),
    )
    return given if start is None else given.driven_with(start.excitation)


def _search(problem: Problem, budget: Budget) -> SearchResult:
    assert problem.resumed is not None
    if isinstance(problem.variables, Phases):
        return SearchResult(np.angle(problem.resumed.reflection), History())
    return SearchResult(problem.resumed.settings_of(problem.loads), History())


METHOD = Method(_search, _objection, _prepared)
