"""Wire stubs, retuned against the solver.

Each solution has a port at the far end of every stub. Loading that port with a short length of line,
even a negative one, predicts what a change of the stub's length does, radiation and coupling included.
"""

from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import Unbuildable
from reactenna.basics.progress import announce, listening
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.as_built import AsBuilt, design_for
from reactenna.synthesis.problem.design import Design, FullSolution
from reactenna.synthesis.problem.merit import Sharpness
from reactenna.synthesis.problem.problem import Caveat, Problem, Refinement
from reactenna.synthesis.problem.search_record import Budget
from reactenna.synthesis.search import auto
from reactenna.synthesis.variables.loads import BuiltStubs, LoadSettings

# How far a stub may change in one step, in wavelengths.
_FIRST_TRIM, _LAST_TRIM = 0.06, 2e-4
_WORTH_A_SOLUTION = 2e-4
# Sharp enough to stand for the true figure, yet a null that is nearly kept is not a disaster.
_JUDGE = Sharpness(2048, 1e4)


def _score(built: AsBuilt, adjustments: FloatArray) -> float:
    return float(built.problem.merit.value(built.problem.powers_of(adjustments[None]), _JUDGE)[0])


@dataclass(frozen=True)
class WireStubs(Refinement):
    """Builds the stubs that the search took for ideal lines, and retunes all the loads."""

    name = "wire stubs"
    sections = ("loads",)
    most_solutions = 12

    @property
    def full_solutions(self) -> int:
        # About ten, of a model with more segments.
        return 30

    @property
    def caveat(self) -> Caveat:
        sentence = "It takes the stubs as ideal lines: real ones radiate, and can do worse or even better."
        return Caveat(sentence, "ideal lines", can_prove_impossible=False)

    def improve(self, problem: Problem, design: Design, budget: Budget) -> Design:
        def built_with(settings: FloatArray, trim: float, network: Multiport | None = None) -> AsBuilt:
            with listening(None):
                return AsBuilt.of(
                    problem, design.with_variables(LoadSettings(settings), BuiltStubs(settings)), network, trim
                )

        trim, is_stub = _FIRST_TRIM, problem.loads.of_wire
        best = built_with(design.settings_of(problem.loads), trim)
        score = _score(best, best.adjustments)
        solutions = [FullSolution(best.settings, best.problem.figures(best.adjustments), accepted=True)]
        while len(solutions) < self.most_solutions * max(budget.effort, 1) and trim > _LAST_TRIM:
            announce(len(solutions) / self.most_solutions, "retuning the stubs")
            best = built_with(best.settings, trim, best.problem.network)
            with listening(None):
                start = best.reflection[problem.network.middle]
                adjustments = auto.search(replace(best.problem, start=start), budget).values
            if score - _score(best, adjustments) < _WORTH_A_SOLUTION:
                break
            try:
                trial = built_with(best.settings_after(adjustments), trim)
            except Unbuildable:
                pass
            else:
                trial_score = _score(trial, trial.adjustments)
                figures = trial.problem.figures(trial.adjustments)
                solutions.append(FullSolution(trial.settings, figures, accepted=trial_score < score))
                if trial_score < score:
                    best, score = trial, trial_score
                    continue
            trim = min(trim, np.abs(adjustments[is_stub]).max() / problem.loads.band.wavelength) / 3
        retuned = design_for(problem, best.design, best.settings, best.problem.network)
        return replace(retuned, before=design, solutions=tuple(solutions))


class PrintedLines(WireStubs):
    """The same for a board's lines. Each solution is slow and has a mesh of its own, so that few are worth making."""

    name = "printed lines"
    most_solutions = 4

    @property
    def full_solutions(self) -> int:
        return self.most_solutions

    @property
    def caveat(self) -> Caveat:
        return replace(
            super().caveat, sentence=super().caveat.sentence.replace("stubs as ideal lines", "lines as ideal")
        )
