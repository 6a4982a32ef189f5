"""The search for several modes. The worst of them sets the shared parts, and each then does its best with those."""

from dataclasses import replace
from functools import partial

import numpy as np

from reactenna.basics.arrays import BoolArray, FloatArray
from reactenna.basics.progress import listening
from reactenna.synthesis.problem.circuit import Circuit
from reactenna.synthesis.problem.load_variables import Settings
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.search.enumeration import best_combination, is_enumerable
from reactenna.synthesis.search.method import Method
from reactenna.synthesis.search.multistart import descents_for

# Of the budget, where there are shared parts.
_SHARE_FOR_MODES = 0.25


def _score(problem: Problem, settings: FloatArray) -> FloatArray:
    powers = problem.model.powers(problem.loads.reflection(np.atleast_2d(settings)))
    return np.asarray(np.nan_to_num(problem.merit.score(powers), nan=np.inf))


def _mode_alone(circuit: Circuit, plain: Problem, settings: FloatArray, mode: int) -> tuple[Problem, BoolArray]:
    """The problem of one mode's tunable loads with all others as they are set, and which loads those are."""
    slots = np.array([place for place, (own, _) in enumerate(circuit.slots) if own == mode])
    is_own = np.isin(np.arange(len(settings)), circuit.members[mode]) & plain.loads.is_tunable
    network = plain.network.at(slots).partly_terminated(~is_own, plain.loads.reflection(settings)[slots])
    scenarios = tuple(replace(part, slots=None) for part in plain.scenarios if (part.slots or ())[0] in slots)
    loads = plain.loads.only(is_own).at(*network.frequencies)
    return replace(plain, scenarios=scenarios, loads=loads, network=network, start=None), is_own


def _best_for(problem: Problem, method: Method, budget: Budget) -> tuple[FloatArray, int]:
    """The settings, and how many evaluations they took."""
    with listening(None):
        design = problem.design(best_combination(problem) if is_enumerable(problem) else method.search(problem, budget))
    return design.settings_of(problem.loads), design.evaluations


def _each_mode(circuit: Circuit, method: Method, plain: Problem, settings: FloatArray, budget: Budget) -> int:
    """Improve the settings in place, and return the count of evaluations."""
    spent = 0
    for mode in range(len(circuit.members)):
        problem, is_own = _mode_alone(circuit, plain, settings, mode)
        found, evaluations = _best_for(problem, method, budget)
        options, spent = np.array([settings[is_own], found]), spent + evaluations
        settings[is_own] = options[_score(problem, options).argmin()]
    return spent


def _search(circuit: Circuit, method: Method, plain: Problem, budget: Budget) -> SearchResult:
    variables, is_tunable, count = Settings(plain.loads), plain.loads.is_tunable, len(circuit.members)
    if plain.start is not None or not is_tunable.any():
        return method.search(plain, budget)
    if is_tunable.all():
        settings, history = (
            variables.values(np.full(len(is_tunable), np.pi / 2)),
            History(stop_reason=budget.when_spent),
        )
        spent = _each_mode(circuit, method, plain, settings, budget.share(1 / count, of_effort=1))
    else:
        joint = method.search(plain, budget.share(1 - _SHARE_FOR_MODES, of_effort=1))
        if joint.history.stop_reason == "target":
            return joint
        settings, history, alone = joint.values.copy(), joint.history, budget.share(_SHARE_FOR_MODES / count / 2)
        spent = max(history.evaluations, default=0) + _each_mode(circuit, method, plain, settings, alone)
        if not np.array_equal(settings, joint.values):
            retuned = variables.values(descents_for(plain).finish(variables.angles_of(settings)[None], 3))
            if _score(plain, retuned)[0] < _score(plain, settings)[0] - 1e-4:
                settings = retuned
                spent += _each_mode(circuit, method, plain, settings, alone)
    history.record(spent, plain.merit, plain.powers_of(settings[None]))
    return SearchResult(settings, history)


def for_modes(circuit: Circuit, method: Method) -> Method:
    return method if len(circuit.members) == 1 else replace(method, search=partial(_search, circuit, method))
