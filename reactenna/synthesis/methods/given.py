"""No search: the design is the one that it starts from."""

from dataclasses import replace

import numpy as np

from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.load_variables import Phases
from reactenna.synthesis.problem.problem import Problem, Specification
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.search.method import Method
from reactenna.synthesis.search.wire_stubs import WireStubs


def _objection(specification: Specification) -> str | None:
    if any(part.full_solutions and not isinstance(part, WireStubs) for part in specification.refinements):
        return "cannot vary the wires"
    return None


def _prepared(problem: Problem, start: Design | None) -> Problem:
    """Stubs are still built and retuned, since the start has only the ideal lines that they stand for."""
    built = replace(problem, refinements=tuple(part for part in problem.refinements if isinstance(part, WireStubs)))
    return built if start is None else built.driven_with(start.excitation)


def _search(problem: Problem, budget: Budget) -> SearchResult:
    assert problem.resumed is not None
    if isinstance(problem.variables, Phases):
        return SearchResult(np.angle(problem.resumed.reflection), History())
    return SearchResult(problem.resumed.settings_of(problem.loads), History())


METHOD = Method(_search, _objection, _prepared)
