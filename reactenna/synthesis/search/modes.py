"""The search for an antenna with several modes, in each of which the tunable loads are set anew.

The worst mode sets the parts that all modes share. That leaves the other modes no better than they need to be, so each
then does its best with those parts.

Everything here works on a `Circuit`'s plain problem, which has one load for each shared part, and one for each tunable
load in each mode.
"""

from dataclasses import dataclass, replace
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


@dataclass(frozen=True)
class ModesSettings:
    """These are the thresholds of the search for several modes that share some parts.

    Attributes:
        separate_fraction: This fraction of the budget goes to the searches of each mode alone, which are far smaller
            than the joint one. Half is for a first pass over the modes, and half for a second.
        retuning_stage: Between those passes all loads are retuned together, from this stage of the continuation. It is
            a late one, so that each mode stays in the valley that it has just found.
        min_improvement: The retuned design is taken, and the second pass is made, only if its score is lower by this
            much, the tolerance of a descent.
    """

    separate_fraction: float = 0.25
    retuning_stage: int = 3
    min_improvement: float = 1e-4


MODES = ModesSettings()


def _scores(problem: Problem, settings: FloatArray) -> FloatArray:
    """Return the score of each design of settings (design, load). One that cannot be solved ranks last."""
    powers = problem.model.powers(problem.loads.reflection(settings))
    return np.asarray(np.nan_to_num(problem.merit.score(powers), nan=np.inf))


def _problem_of_mode(circuit: Circuit, plain: Problem, settings: FloatArray, mode: int) -> tuple[Problem, BoolArray]:
    """Return the problem of one mode's tunable loads with all others at `settings`, and a mask of those loads."""
    slot_modes = np.array(circuit.slots)[:, 0]
    slots = np.flatnonzero(slot_modes == mode)
    is_free = np.isin(np.arange(len(settings)), circuit.members[mode]) & plain.loads.is_tunable
    network = plain.network.at(slots).partly_terminated(~is_free, plain.loads.reflection(settings)[slots])
    loads = plain.loads.only(is_free).at(*network.frequencies)
    scenarios = tuple(
        replace(scenario, slots=None)
        for scenario in plain.scenarios
        if scenario.indices_in(plain.network.frequencies)[0] in slots
    )
    return replace(plain, scenarios=scenarios, loads=loads, network=network, start=None), is_free


def _search_each_mode(
    circuit: Circuit, method: Method, plain: Problem, start: FloatArray, budget: Budget
) -> tuple[FloatArray, int]:
    """Search each mode's tunable loads in turn, with this budget for each. No mode ends worse than at `start`.

    Returns the settings (load,), and the number of evaluations that they took.
    """
    settings = start.copy()
    evaluations = 0
    for mode in range(len(circuit.members)):
        problem, is_free = _problem_of_mode(circuit, plain, settings, mode)
        with listening(None):
            result = best_combination(problem) if is_enumerable(problem) else method.search(problem, budget)
            design = problem.design(result)
        candidates = np.array([settings[is_free], design.settings_of(problem.loads)])
        settings[is_free] = candidates[_scores(problem, candidates).argmin()]
        evaluations += design.evaluations
    return settings, evaluations


def _search_independent_modes(circuit: Circuit, method: Method, plain: Problem, budget: Budget) -> SearchResult:
    """Search modes that share no part. Each has the whole effort, and its share of the time."""
    mid_range = Settings(plain.loads).values(np.full(len(plain.loads.ports), np.pi / 2))
    budget_per_mode = budget.share(1 / len(circuit.members), of_effort=1)
    settings, evaluations = _search_each_mode(circuit, method, plain, mid_range, budget_per_mode)
    return plain.result(settings, evaluations, History(stop_reason=budget.when_spent))


def _search_coupled_modes(
    circuit: Circuit, method: Method, plain: Problem, budget: Budget, modes: ModesSettings
) -> SearchResult:
    """Search modes that share some parts: all of them together first, and then each one alone."""
    joint = method.search(plain, budget.share(1 - modes.separate_fraction, of_effort=1))
    if joint.history.stop_reason == "target":
        return joint
    budget_per_mode = budget.share(modes.separate_fraction / len(circuit.members) / 2)
    settings, evaluations = _search_each_mode(circuit, method, plain, joint.values, budget_per_mode)
    evaluations += max(joint.history.evaluations, default=0)

    # A mode that has found a better valley may leave room for better shared parts, and those for better modes.
    if not np.array_equal(settings, joint.values):
        variables = Settings(plain.loads)
        angles = descents_for(plain).finish(variables.angles_of(settings)[None], modes.retuning_stage)
        retuned = variables.values(angles)
        if _scores(plain, retuned[None])[0] < _scores(plain, settings[None])[0] - modes.min_improvement:
            settings, more_evaluations = _search_each_mode(circuit, method, plain, retuned, budget_per_mode)
            evaluations += more_evaluations
    return plain.result(settings, evaluations, joint.history)


def _search(circuit: Circuit, method: Method, modes: ModesSettings, plain: Problem, budget: Budget) -> SearchResult:
    is_tunable = plain.loads.is_tunable
    if plain.start is not None or not is_tunable.any():
        return method.search(plain, budget)
    if is_tunable.all():
        return _search_independent_modes(circuit, method, plain, budget)
    return _search_coupled_modes(circuit, method, plain, budget, modes)


def for_modes(circuit: Circuit, method: Method, modes: ModesSettings = MODES) -> Method:
    """Return a method for the circuit's plain problem that optimizes every mode, and not only the worst."""
    if len(circuit.members) == 1:
        return method
    return replace(method, search=partial(_search, circuit, method, modes))
