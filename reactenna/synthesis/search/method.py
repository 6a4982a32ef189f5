"""The interface that every optimizer of loads offers."""

from collections.abc import Callable
from dataclasses import dataclass

from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem, Specification
from reactenna.synthesis.problem.search_record import Budget, SearchResult


@dataclass(frozen=True)
class Method:
    """A method is an optimizer of loads, which a study can name as its `optimizer.method`.

    Attributes:
        search: Finds the values of a problem's loads within a budget.
        objection: Says why the method cannot serve a problem, in words that follow its name, or returns None if it can.
        prepared: Returns the problem that the method works on, from the study's and from any design to start from.
    """

    search: Callable[[Problem, Budget], SearchResult]
    objection: Callable[[Specification], str | None] = lambda specification: None
    prepared: Callable[[Problem, Design | None], Problem] = lambda problem, start: problem
