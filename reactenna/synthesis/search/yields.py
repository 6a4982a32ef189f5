"""The design that suffers least from errors on its loads."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import Unbuildable
from reactenna.basics.progress import announce, listening
from reactenna.loads.tolerances import Tolerances
from reactenna.synthesis.problem.as_built import AsBuilt, design_for
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.load_variables import Settings
from reactenna.synthesis.problem.merit import Sharpness
from reactenna.synthesis.problem.problem import Problem, Refinement
from reactenna.synthesis.problem.search_record import Budget
from reactenna.synthesis.problem.yield_limits import worst_misses_db, yield_limits
from reactenna.synthesis.search import auto

# Streams of errors. The yield is reported on stream 0, so that it is never judged on its own samples.
_TRAINING, _CHOOSING = 1, 2
_TRAINING_SAMPLES, _CHOOSING_SAMPLES = 160, 1000
_SOFTNESS_DB = (1.0, 0.3, 0.1)
# Designs for a lossier antenna carry smaller currents, and so lie in broader valleys.
_EXTRA_LOSS_OHMS = (2.0, 8.0)
_DIFFERENCE_STEP = 1e-6
# How far a stub that is built may still change, in wavelengths.
_TRIM = 0.02
_WORST_MISS_DB = 300.0
_NEAREST_CHOICES, _ROUNDS_OF_CHOICES = 8, 4


class _SoftFailures:
    """The share of some fixed builds that fail, with each verdict softened so that it has a gradient."""

    def __init__(self, problem: Problem, tolerances: Tolerances, samples: int) -> None:
        self.problem, self.variables = problem, Settings(problem.loads)
        self.limits = yield_limits(problem.scenarios, tolerances)
        errors = tolerances.draw(problem.loads, samples // 2, _TRAINING)
        # The first is the nominal design, which must keep the goal's own limits.
        self.errors = np.vstack([0 * errors[:1], errors, -errors])

    def _total(self, powers: FloatArray, softness: float) -> float:
        merit, weight = self.problem.merit, 1e3 / softness**2
        misses = np.minimum(worst_misses_db(self.limits, merit.layout.readings(powers[1:])), _WORST_MISS_DB)
        # A step that rises on slowly, so that builds which fail by far still pull.
        losses = np.log1p(np.logaddexp(0, 2 * misses / softness)) / len(self.errors)
        nominal = merit.value(powers[:1], Sharpness(2, weight)) - merit.value(powers[:1], Sharpness(2, 0))
        return float(nominal[0] + losses.sum())

    def value(self, settings: FloatArray, softness: float) -> float:
        return self._total(self.problem.model.powers(self.problem.loads.with_errors(settings, self.errors)), softness)

    def with_gradient(self, angles: FloatArray, softness: float) -> tuple[float, FloatArray]:
        model, steps = self.problem.model, 1e-5 * np.outer([-1, 0, 1], ~self.variables.steps)
        below, at, above = (
            self.problem.loads.with_errors(own, self.errors) for own in self.variables.values(angles + steps)
        )
        response = model.respond(at)
        powers = model.layout.powers(response.outputs)
        slopes = model.layout.power_slopes(response.outputs, response.slopes((above - below) / 2e-5))
        slopes, total = self.problem.loads.by_leaders(slopes), self._total(powers, softness)
        moved = [
            self._total(np.abs(powers + _DIFFERENCE_STEP * slope), softness) for slope in np.moveaxis(slopes, -1, 0)
        ]
        return total, (np.array(moved) - total) / _DIFFERENCE_STEP

    def tuned(self, settings: FloatArray, softness: float) -> FloatArray:
        """With the loads that can be tuned at the nearest optimum."""
        from scipy.optimize import minimize

        if self.variables.steps.all():
            return settings
        angles = self.variables.angles_of(settings)
        angles = np.where(self.variables.wrap, angles, np.clip(angles, 0.02, np.pi - 0.02))
        found = minimize(
            self.with_gradient, angles, (softness,), "BFGS", jac=True, options={"maxiter": 60, "gtol": 1e-4}
        )
        return self.variables.values(found.x)

    def rechosen(self, settings: FloatArray, softness: float) -> FloatArray:
        """With each load that has separate choices changed in turn, for as long as that helps."""
        loads, best = self.problem.loads, settings
        for _ in range(_ROUNDS_OF_CHOICES):
            before = best
            for index, kind in enumerate(loads.kinds):
                if (choices := kind.choices(loads.band)) is not None:
                    nearest = choices[np.argsort(np.abs(choices - best[index]), kind="stable")[:_NEAREST_CHOICES]]
                    options = [np.where(np.arange(len(best)) == index, choice, best) for choice in nearest]
                    best = min(options, key=lambda option: self.value(option, softness))
            if np.array_equal(before, best):
                break
        return best


@dataclass(frozen=True)
class ForYield(Refinement):
    """Changes the loads for the best yield. Positions and weights stay those of the nominal design."""

    name = "design for yield"
    sections = ("loads", "tolerances")

    tolerances: Tolerances

    def _rank(self, built: AsBuilt, adjustments: FloatArray) -> tuple[bool, float, float]:
        """Lower is better: a nominal design within the goal's limits, then the share that fails, then how badly."""
        problem, errors = built.problem, self.tolerances.draw(built.problem.loads, _CHOOSING_SAMPLES, _CHOOSING)
        nominal_miss = problem.merit.standing(problem.model.powers(problem.loads.reflection(adjustments[None])))[1][0]
        limits = yield_limits(problem.scenarios, self.tolerances)
        misses = np.minimum(worst_misses_db(limits, built.readings_with(errors, adjustments)), _WORST_MISS_DB)
        return bool(nominal_miss > 0.06), float(np.mean(misses > 0)), float(np.quantile(misses, 0.9))

    def _calmer_starts(self, problem: Problem, budget: Budget) -> list[FloatArray]:
        network, loads, starts = problem.network, problem.loads, []
        for ohms in _EXTRA_LOSS_OHMS:
            lossy = replace(problem, network=network.seen_through(ohms, network.reference_impedance))
            with listening(None):
                values = auto.search(lossy, Budget(budget.seed, budget.effort / 4)).values
            settings = lossy.variables.settings_of(values)
            starts.append(loads.settings_for(np.exp(1j * values), loads.band.centre) if settings is None else settings)
        return starts

    def improve(self, problem: Problem, design: Design, budget: Budget) -> Design:
        built = AsBuilt.of(problem, design, trim=_TRIM)
        failures = _SoftFailures(built.problem, self.tolerances, round(_TRAINING_SAMPLES * max(budget.effort, 0.5)))
        starts, candidates = [built.adjustments, *self._calmer_starts(built.problem, budget)], [built.adjustments]
        for index, adjustments in enumerate(starts):
            for step, softness in enumerate(_SOFTNESS_DB):
                announce((index + step / len(_SOFTNESS_DB)) / len(starts), "yield")
                adjustments = failures.tuned(failures.rechosen(adjustments, softness), softness)
                candidates.append(adjustments)
        best = min(candidates, key=lambda adjustments: self._rank(built, adjustments))

        # Stubs of other lengths make another network, so the gain in yield is confirmed on that.
        options = [design_for(problem, design, built.settings, built.problem.network)]
        with suppress(Unbuildable):
            changed = AsBuilt.of(problem, found := design_for(problem, design, built.settings_after(best)))
            if self._rank(changed, changed.adjustments) <= self._rank(built, built.adjustments):
                options.append(found)
        return replace(options[-1], before=design, solutions=() if design.stubs is not None else design.solutions)
