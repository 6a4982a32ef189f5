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
from reactenna.synthesis.problem.search_record import SearchResult

GoalLike = Goal | Mapping[str, Any] | Sequence[Goal | Mapping[str, Any]]


def study_for(array: Array, goal: GoalLike | None, **sections: Any) -> Study:
    """The array's study with another goal, if one is given."""
    if not isinstance(goal, Goal | Mapping | list | tuple | None):
        raise InputError(
            f"`goal` is a {type(goal).__name__}, not a Goal. Pass the goal of a study, or a mapping like "
            '{"kind": "beam", "direction": {"theta": 90, "phi": 0}}.'
        )
    key = "goals" if isinstance(goal, list | tuple) else "goal"
    study = array._study_with(**sections, **({} if goal is None else {key: goal}))
    if not study.has_goal:
        raise InputError("The study has no goal. Add one to it, or pass one.")
    return study


def made_with(design: Design, study: Study, *more: str) -> Design:
    return replace(
        design, sections={name: getattr(study, name) for name in (*GOAL_SECTIONS, "optimizer", "vary", *more)}
    )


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
    """The best `Design` found for a goal, with the loads that the array's study allows.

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
    settings = array.study.optimizer.model_dump() | {key: value for key, value in given.items() if value is not None}
    if start is not None and settings["method"] == "none":
        settings["method"] = "auto"
    study = study_for(array, goal, optimizer=settings)
    if start is not None:
        array._check_ports(start, "start")
    with one_thread():
        problem = array._problem(study)
        own = start_of(study, problem) if start is None else start
        return made_with(synthesis.optimize(problem, study.optimizer, own), study)


def bound(
    array: Array,
    goal: GoalLike | None = None,
    *,
    kind: str | None = None,
    time_limit: float | None = None,
    start: Design | None = None,
) -> Bound:
    """The `Bound` that no design for a goal can beat, with the array's elements where they are.

    Args:
        kind: "relaxation" or "prove". By default as the study says.
        time_limit: Of a proof, in seconds.
        start: The design that a proof begins from. By default that of a new search.
    """
    from reactenna.synthesis.bounds.bounding import proven_bound, with_caveats
    from reactenna.synthesis.bounds.tightest import tightest_bound

    check_array(array)
    own = array.study.bound
    kind = kind or ("prove" if own.kind == "prove" else "relaxation")
    study = study_for(array, goal, bound={"kind": kind, "time_limit": f"{time_limit or own.time_limit} s"})
    problem = array._problem(study)
    if study.bound.kind == "none" or not has_a_bound(problem):
        raise InputError("There is no bound for this. The manual's page on bounds says which goals have one.")
    if start is not None:
        array._check_ports(start, "start")
    with one_thread():
        if study.bound.kind != "prove":
            found = with_caveats(tightest_bound(problem), problem, "starting")
            return replace(
                found, goal=study.goal or study.goals, design=found.design and made_with(found.design, study)
            )
        if start is None:
            start = synthesis.optimize(problem, study.optimizer, start_of(study, problem))
        else:
            # It may have been made for another goal, or of other parts.
            angles = problem.variables.angles_at(start.reflection, start.settings_of(problem.loads))
            start = problem.design(SearchResult(problem.variables.values(angles), start.history))
        proof = proven_bound(problem, start, study.bound.time_limit)
    return replace(proof, goal=study.goal or study.goals, design=made_with(proof.design or start, study))
