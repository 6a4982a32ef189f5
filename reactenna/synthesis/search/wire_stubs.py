"""Stubs of wire and printed lines, retuned against the solver.

Each full solution has a port at the far end of every stub. A short line on that port, even one of negative length,
predicts what a change of the stub's length does, with radiation and coupling included. The prediction holds only for a
small change, so this is a trust-region search, whose trust radius is the length that those short lines may have.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import Unbuildable
from reactenna.basics.progress import announce, listening
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.as_built import AsBuilt, reassessed
from reactenna.synthesis.problem.design import Design, FullSolution
from reactenna.synthesis.problem.merit import Sharpness
from reactenna.synthesis.problem.problem import Caveat, Problem, Refinement
from reactenna.synthesis.problem.search_record import Budget
from reactenna.synthesis.rounding.allowance import Allowance
from reactenna.synthesis.rounding.design import with_round_settings
from reactenna.synthesis.rounding.loads import RoundSettings, round_settings
from reactenna.synthesis.search import auto
from reactenna.synthesis.variables.loads import BuiltStubs, LoadSettings


@dataclass(frozen=True)
class RetuningSettings:
    """The thresholds of the retuning.

    Attributes:
        max_solutions: how many full solutions it may ask for, at an effort of 1 or less.
        initial_trust_radius: how far a stub may change in the first step, in wavelengths. Real stubs seldom differ
            from ideal lines by more.
        min_trust_radius: the radius at which it gives up, since no one cuts more finely.
        shrink_factor: what a step that failed is divided by, to give the next radius.
        min_predicted_reduction: a step that promises the merit function less than this, about 0.001 dB, is not worth a
            full solution.
        sharpness: that of the merit function. It is sharp enough to stand for the true figure, and yet a null that is
            nearly kept is no disaster.
    """

    max_solutions: int = 12
    initial_trust_radius: float = 0.06
    min_trust_radius: float = 2e-4
    shrink_factor: float = 3.0
    min_predicted_reduction: float = 2e-4
    sharpness: Sharpness = Sharpness(2048, 1e4)  # noqa: RUF009


def _with_stubs_built(problem: Problem, design: Design) -> Design:
    settings = design.settings_of(problem.loads)
    return design.with_variables(LoadSettings(settings), BuiltStubs(settings))


def _rounded(built: AsBuilt, adjustments: FloatArray) -> RoundSettings:
    """Round a step before it is built, so that the lengths which win are the very ones that were solved."""
    powers = built.problem.model.powers(built.problem.loads.reflection(adjustments[None]))
    return round_settings(built, adjustments, Allowance.around(built.problem, powers))


@dataclass(frozen=True)
class WireStubs(Refinement):
    """Builds the stubs that the search took for ideal lines, and retunes all the loads."""

    name = "wire stubs"
    sections = ("loads",)
    settings: ClassVar[RetuningSettings] = RetuningSettings()

    @property
    def full_solutions(self) -> int:
        """It takes about ten solutions, each of a model with three times the cost."""
        return 30

    @property
    def caveat(self) -> Caveat:
        """A bound knows only the ideal lines."""
        sentence = "It takes the stubs as ideal lines: real ones radiate, and can do worse or even better."
        return Caveat(sentence, "ideal lines", can_prove_impossible=False)

    @property
    def can_be_given(self) -> bool:
        """A start states the stubs' lengths."""
        return True

    def build_as_given(self, problem: Problem, design: Design) -> Design:
        """Return the design with its stubs built, and not retuned."""
        return reassessed(problem, _with_stubs_built(problem, design))

    def after_loads_changed(self, design: Design) -> Design:
        """Return the design without the record of the retuning, which ended at other lengths."""
        return replace(design, solutions=())

    def _merit(self, built: AsBuilt, adjustments: FloatArray) -> float:
        powers = built.problem.powers_of(adjustments[None])
        return float(built.problem.merit.value(powers, self.settings.sharpness)[0])

    def _predicted_step(self, problem: Problem, best: AsBuilt, budget: Budget) -> RoundSettings:
        """Return the best adjustments within the trust radius, by the network of the last solution."""
        start = best.reflection[problem.network.middle]
        with listening(None):
            return _rounded(best, auto.search(replace(best.problem, start=start), budget).values)

    def improve(self, problem: Problem, design: Design, budget: Budget) -> Design:
        """Return the design with its stubs built and all its loads retuned, at round settings."""
        settings = self.settings
        trust_radius = settings.initial_trust_radius

        def solved(candidate: Design, network: Multiport | None = None) -> AsBuilt:
            with listening(None):
                return AsBuilt.of(problem, _with_stubs_built(problem, candidate), network, trust_radius)

        def recorded(built: AsBuilt, *, accepted: bool) -> FullSolution:
            return FullSolution(built.settings, built.problem.figures(built.adjustments), accepted)

        ideal = AsBuilt.of(problem, design)
        best = solved(with_round_settings(problem, ideal, _rounded(ideal, ideal.adjustments)))
        merit = self._merit(best, best.adjustments)
        solutions = [recorded(best, accepted=True)]
        max_solutions = settings.max_solutions * max(budget.effort, 1)
        while len(solutions) < max_solutions and trust_radius > settings.min_trust_radius:
            announce(len(solutions) / settings.max_solutions, "retuning the stubs")
            best = solved(best.design, best.problem.network)
            step = self._predicted_step(problem, best, budget)
            if merit - self._merit(best, step.adjustments) < settings.min_predicted_reduction:
                break
            try:
                trial = solved(with_round_settings(problem, best, step))
            except Unbuildable:
                pass
            else:
                trial_merit = self._merit(trial, trial.adjustments)
                solutions.append(recorded(trial, accepted=trial_merit < merit))
                if trial_merit < merit:
                    best, merit = trial, trial_merit
                    continue
            step_length = np.abs(step.adjustments[problem.loads.of_wire]).max() / problem.loads.band.wavelength
            trust_radius = min(trust_radius, step_length) / settings.shrink_factor
        retuned = reassessed(problem, best.design, best.problem.network)
        return replace(retuned, before=design, solutions=tuple(solutions))


class PrintedLines(WireStubs):
    """Builds and retunes a board's lines. Each solution is slow and has its own mesh, so few are worth making."""

    name = "printed lines"
    settings = RetuningSettings(max_solutions=4)

    @property
    def full_solutions(self) -> int:
        """It takes all the solutions that it may."""
        return self.settings.max_solutions

    @property
    def caveat(self) -> Caveat:
        """A bound knows only the ideal lines."""
        sentence = "It takes the lines as ideal: real ones radiate, and can do worse or even better."
        return replace(super().caveat, sentence=sentence)
