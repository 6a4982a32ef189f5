"""Wire stubs, retuned against the solver.

Each solution has a port at the far end of every stub. Loading that port with a short length of line,
even a negative one, predicts what a change of the stub's length does, radiation and coupling included.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.progress import announce, listening
from reactenna.loads.load_set import LoadSet
from reactenna.loads.wire_stub import FittedStub
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.design import Design, FullSolution, finished_design
from reactenna.synthesis.problem.merit import Sharpness
from reactenna.synthesis.problem.problem import Budget, Problem, SearchResult
from reactenna.synthesis.search import auto

# From every load's setting to the network with the stubs built; None if a stub runs into something.
Solve = Callable[[FloatArray], Multiport | None]
_MOST_SOLUTIONS = 12
_FIRST_REACH, _LAST_REACH = 0.06, 2e-4
_WORTH_A_SOLUTION = 2e-4
# Sharp enough to stand for the true figure, yet a null that is nearly kept is not a disaster.
_JUDGE = Sharpness(2048, 1e4)


def trimmable(loads: LoadSet, settings: FloatArray, reach: float) -> tuple[LoadSet, FloatArray]:
    """The loads of the network with the stubs built, and their settings for the stubs as they are.

    Each stub becomes the change of its length, by up to `reach` wavelengths.
    """
    kinds, own, metres = list(loads.kinds), settings.copy(), reach * loads.band.wavelength
    for index, kind in enumerate(loads.kinds):
        if isinstance(kind, FittedStub):
            low, high = kind.span(loads.band)
            high = high if kind.line.max_length else high + 0.1 * loads.band.wavelength
            kinds[index], own[index] = (
                kind.trimming(min(metres, settings[index] - low), min(metres, high - settings[index])),
                0,
            )
    return replace(loads, kinds=tuple(kinds)), own


def retune(problem: Problem, ideal: Design, as_cut: FloatArray, solve: Solve, budget: Budget) -> Design | None:
    """The design with its stubs built and retuned, or None if they collide as cut."""
    loads, solutions = problem.loads, list[FullSolution]()
    is_stub = np.array([isinstance(kind, FittedStub) for kind in loads.kinds])

    def on(network: Multiport, settings: FloatArray, reach: float) -> tuple[Problem, FloatArray]:
        trims, own = trimmable(loads, settings, reach)
        return replace(problem, multiport=network, loads=trims, start=trims.reflection(own)[network.middle]), own

    def solved(settings: FloatArray, best: float) -> tuple[Multiport | None, float]:
        with listening(None):
            network = solve(settings)
        if network is None:
            return None, np.inf
        local, own = on(network, settings, _LAST_REACH)
        score = float(local.merit.value(local.powers_of(own[None]), _JUDGE)[0])
        solutions.append(FullSolution(settings, local.figures(own), score < best))
        return network, score

    settings, reach, (network, score) = as_cut, _FIRST_REACH, solved(as_cut, np.inf)
    if network is None:
        return None
    while len(solutions) < _MOST_SOLUTIONS * max(budget.effort, 1) and reach > _LAST_REACH:
        announce(len(solutions) / _MOST_SOLUTIONS, "retuning the stubs")
        local, _ = on(network, settings, reach)
        with listening(None):
            values = auto.search(local, budget).values
        if score - local.merit.value(local.powers_of(values[None]), _JUDGE)[0] < _WORTH_A_SOLUTION:
            break
        trial = np.where(is_stub, settings + values, values)
        trial_network, trial_score = solved(trial, score)
        if trial_network is not None and trial_score < score:
            settings, network, score = trial, trial_network, trial_score
        else:
            reach = min(reach, np.abs(values[is_stub]).max() / loads.band.wavelength) / 3
    local, own = on(network, settings, _LAST_REACH)
    built = finished_design(local, SearchResult(own, ideal.history))
    reflection = loads.reflection(settings)
    return replace(
        built,
        settings=settings,
        band_reflection=reflection,
        reflection=reflection[network.middle],
        before=ideal,
        solutions=tuple(solutions),
    )
