"""No search: the design is the one that it starts from."""

from dataclasses import replace

import numpy as np

from reactenna.synthesis.problem.as_built import reassessed
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.load_variables import Phases
from reactenna.synthesis.problem.problem import Problem, Refinement, Specification
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.search.method import Method
from reactenna.synthesis.search.wire_stubs import WireStubs
from reactenna.synthesis.variables.loads import BuiltStubs, LoadSettings


def _objection(specification: Specification) -> str | None:
    if any(part.full_solutions and not isinstance(part, WireStubs) for part in specification.refinements):
        return "cannot vary the wires"
    return None


class _AsWritten(Refinement):
    """The start's own lengths, where shorter lines would reflect alike. Stubs are built, and not retuned."""

    name = "a given design"

    def improve(self, problem: Problem, design: Design, budget: Budget) -> Design:
        assert problem.resumed is not None
        given = design.with_variables(LoadSettings(settings := problem.resumed.settings_of(problem.loads)))
        return reassessed(problem, given.with_variables(BuiltStubs(settings))) if problem.loads.of_wire.any() else given


def _prepared(problem: Problem, start: Design | None) -> Problem:
    given = replace(problem, refinements=(_AsWritten(),))
    return given if start is None else given.driven_with(start.excitation)


def _search(problem: Problem, budget: Budget) -> SearchResult:
    assert problem.resumed is not None
    if isinstance(problem.variables, Phases):
        return SearchResult(np.angle(problem.resumed.reflection), History())
    return SearchResult(problem.resumed.settings_of(problem.loads), History())


METHOD = Method(_search, _objection, _prepared)
