"""What every optimizer of loads offers."""

from collections.abc import Callable
from dataclasses import dataclass

from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem, Specification
from reactenna.synthesis.problem.search_record import Budget, SearchResult


@dataclass(frozen=True)
class Method:
    """`objection` says why the method cannot serve a problem, or returns None if it can.

    `prepared` is the problem that it works on, from the study's and from any design to start from.
    """

    search: Callable[[Problem, Budget], SearchResult]
    objection: Callable[[Specification], str | None] = lambda specification: None
    prepared: Callable[[Problem, Design | None], Problem] = lambda problem, start: problem
