"""The best design for a goal, and what no design can beat."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from reactenna.api.array import Array, check_array
from reactenna.basics.errors import InputError
from reactenna.basics.threads import one_thread
from reactenna.study.schema import GOAL_SECTIONS, Study
from reactenna.study.starts import start_of
from reactenna.synthesis import optimize as synthesis
from reactenna.synthesis.bounds.applicability import has_a_bound
from reactenna.synthesis.bounds.result import Bound
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import SearchResult

GoalLike = Goal | Mapping[str, Any] | Sequence[Goal | Mapping[str, Any]]


def study_for(array: Array, goal: GoalLike | None, **sections: Any) -> Study:
    """Return the array's study with these sections replaced, and with another goal if one is given."""
    if not isinstance(goal, Goal | Mapping | list | tuple | None):
        raise InputError(
            f"`goal` is a {type(goal).__name__}, not a Goal. Pass the goal of a study, or a mapping like "
            '{"kind": "beam", "direction": {"theta": 90, "phi": 0}}.'
        )
    if goal is not None:
        sections["goals" if isinstance(goal, list | tuple) else "goal"] = goal
    study = array._study_with(**sections)
    if not study.has_goal:
        raise InputError("The study has no goal. Add one to it, or pass one.")
    return study


def made_with(design: Design, study: Study, *more: str) -> Design:
    """Return the design with a record of the study's goal, optimizer and `vary`, and of any `more` sections."""
    names = (*GOAL_SECTIONS, "optimizer", "vary", *more)
    return replace(design, sections={name: getattr(study, name) for name in names})


def optimize(
    array: Array,
    goal: GoalLike | None = None,
    *,
    method: str | None = None,
    seed: int | None = None,
    effort: float | None = None,
    time_limit: float | None = None,
    start: Design | None = None,
) -> Design:
    """Return the best `Design` found for a goal, with the loads that the array's study allows.

    A goal that cannot be met raises nothing: check `design.goal_met`.

    Args:
        goal: A mapping with the keys of a study's `goal`, or the goal of a study; or a list of them, like a study's
            `goals`. By default the array's own.
        method, seed, effort: As in a study's `optimizer`, and by default from there.
        time_limit: The same, in seconds.
        start: A design to move to the nearest optimum, which is fast when the goal has changed little.
    """
    check_array(array)
    given = {"method": method, "seed": seed, "effort": effort, "time_limit": time_limit and f"{time_limit} s"}
    settings = array.study.optimizer.model_dump()
    settings |= {key: value for key, value in given.items() if value is not None}
    if start is not None and settings["method"] == "none":
        settings["method"] = "auto"
    study = study_for(array, goal, optimizer=settings)
    if start is not None:
        array._check_ports(start, "start")
    with one_thread():
        return made_with(_searched(study, array._problem(study), start), study)


def _searched(study: Study, problem: Problem, start: Design | None = None) -> Design:
    """Return the result of the study's search, from `start` or else from any start that the study gives."""
    return synthesis.optimize(problem, study.optimizer, start or start_of(study, problem))


def bound(
    array: Array,
    goal: GoalLike | None = None,
    *,
    kind: str | None = None,
    time_limit: float | None = None,
    start: Design | None = None,
) -> Bound:
    """Return the `Bound` that no design for a goal can beat. As in a run, it is worked out from its certificate.

    If the study varies positions or sizes, the bound is for those of a design: that of `start`, or of a new search.

    Args:
        kind: "relaxation" or "prove". By default as the study says.
        time_limit: Of a proof, in seconds.
        start: The design that a proof begins from, or whose positions and sizes are bounded. By default that of a new
            search.
    """
    # The solvers are imported only by the programs that need them.
    from reactenna.synthesis.bounds.bounding import certified_bound

    check_array(array)
    defaults = array.study.bound
    kind = kind or ("prove" if defaults.kind == "prove" else "relaxation")
    study = study_for(array, goal, bound={"kind": kind, "time_limit": f"{time_limit or defaults.time_limit} s"})
    problem = array._problem(study)
    if study.bound.kind == "none" or not has_a_bound(problem):
        raise InputError("There is no bound for this. The manual's page on bounds says which goals have one.")
    if start is not None:
        array._check_ports(start, "start")
    with one_thread():
        found = certified_bound(problem, study.bound, _design_to_bound(study, problem, start))
    design = None if found.design is None else made_with(found.design, study)
    return replace(found, goal=study.goal or study.goals, design=design)


def _design_to_bound(study: Study, problem: Problem, start: Design | None) -> Design | None:
    """Return the design that a proof starts from or whose geometry is bounded, or None if the bound needs neither."""
    if study.bound.kind == "prove":
        return _searched(study, problem) if start is None else _as_design_of(problem, start)
    if study.vary.changes_the_wires:
        return start or _searched(study, problem)
    return None


def _as_design_of(problem: Problem, design: Design) -> Design:
    """Return the problem's nearest design to one that may have been made for another goal, or of other parts."""
    variables = problem.variables
    angles = variables.angles_at(design.reflection, design.settings_of(problem.loads))
    return problem.design(SearchResult(variables.values(angles), design.history))
