"""What errors on the loads do to a design, and the design that suffers least from them."""

from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import BoolArray, FloatArray, decibels
from reactenna.basics.progress import announce, listening
from reactenna.loads.tolerances import Tolerances
from reactenna.network.multiport import vswr_of
from reactenna.synthesis.problem.load_variables import Settings
from reactenna.synthesis.problem.merit import Sharpness
from reactenna.synthesis.problem.problem import Budget, History, Problem
from reactenna.synthesis.search.multistart import best_angles

# The yield is reported on one stream of errors and optimized on another, so that it is never judged on its own samples.
_REPORTING, _TRAINING, _CHOOSING = 0, 1, 2
_TRAINING_SAMPLES = 160
_SOFTNESS_DB = (1.0, 0.3, 0.1)
# Designs for a lossier antenna carry smaller currents, and so lie in broader valleys.
_EXTRA_LOSS_OHMS = (2.0, 8.0)
_DIFFERENCE_STEP = 1e-6


@dataclass(frozen=True)
class Builds:
    """The figures of a batch of designs, each at its worst over band and feeds. NaN where one does not apply."""

    gain_dbi: FloatArray
    null_depth_db: FloatArray
    vswr: FloatArray
    cost: FloatArray
    sidelobe_db: FloatArray

    @classmethod
    def of(cls, problem: Problem, powers: FloatArray) -> "Builds":
        objective, by_feed = problem.objective, powers.swapaxes(2, 3)
        gain = objective.measured(by_feed[..., :-1], by_feed[..., -1])
        ratios = objective.ratios(gain)

        def worst(values: FloatArray, which: BoolArray) -> FloatArray:
            return np.asarray(values[..., which].max(axis=(1, 2, 3))) if which.any() else np.full(len(powers), np.nan)

        return cls(
            decibels(-worst(-gain, objective.main)),
            -decibels(worst(ratios, objective.having("null"))),
            vswr_of(np.sqrt(np.abs(by_feed[..., -1]).max(axis=(1, 2)))),
            worst(np.abs(ratios - objective.levels), objective.having("aim") & (objective.aim == "fit")),
            decibels(worst(ratios, objective.lobes)),
        )

    def misses_db(self, limits: Tolerances) -> FloatArray:
        """By how much each build misses its worst limit; negative if it keeps them all."""
        misses = [np.full(len(self.vswr), -np.inf)]
        if limits.min_gain is not None:
            misses.append(limits.min_gain - self.gain_dbi)
        if limits.min_null_depth is not None:
            misses.append(limits.min_null_depth - self.null_depth_db)
        if limits.max_vswr is not None:
            misses.append(
                2 * decibels((self.vswr - 1) / (self.vswr + 1) * (limits.max_vswr + 1) / (limits.max_vswr - 1))
            )
        if limits.max_cost is not None:
            misses.append(decibels(self.cost / limits.max_cost))
        if limits.max_sidelobe is not None:
            misses.append(self.sidelobe_db - limits.max_sidelobe)
        return np.asarray(np.max(misses, axis=0))


def builds_with(problem: Problem, settings: FloatArray, errors: FloatArray) -> Builds:
    """The design with each row of `errors` (sample, load) on its loads."""
    model = problem.model
    size = max(
        2_000_000 // (model.frequency_count * (model.load_count**2 + model.coupling.shape[1] * model.feed_count)), 1
    )
    parts = [problem.loads.with_errors(settings, errors[first : first + size]) for first in range(0, len(errors), size)]
    return Builds.of(problem, np.concatenate([model.powers(model.outputs(reflection)) for reflection in parts]))


def monte_carlo(problem: Problem, settings: FloatArray, tolerances: Tolerances) -> Builds:
    return builds_with(problem, settings, tolerances.draw(problem.loads, tolerances.samples, _REPORTING))


class _SoftFailures:
    """The share of some fixed builds that fail, with each verdict softened so that it has a gradient."""

    def __init__(self, problem: Problem, space: Settings, tolerances: Tolerances, samples: int) -> None:
        self.problem, self.space, self.tolerances = problem, space, tolerances
        errors = tolerances.draw(problem.loads, samples // 2, _TRAINING)
        # The first is the nominal design, which must keep the goal's own limits.
        self.errors = np.vstack([0 * errors[:1], errors, -errors])

    def _losses(self, powers: FloatArray, softness: float) -> FloatArray:
        misses = Builds.of(self.problem, powers).misses_db(self.tolerances) / softness
        # A step that rises on slowly, so that builds which fail by far still pull.
        losses = np.log1p(np.logaddexp(0, 2 * misses)) / len(self.errors)
        merit, weight = self.problem.merit, 1e3 / softness**2
        losses[0] = (merit.value(powers[:1], Sharpness(2, weight)) - merit.value(powers[:1], Sharpness(2, 0)))[0]
        return np.asarray(losses)

    def __call__(self, angles: FloatArray, softness: float) -> tuple[float, FloatArray]:
        model, loads = self.problem.model, self.problem.loads
        below, at, above = (
            loads.with_errors(self.space.settings(angles + step), self.errors) for step in (-1e-5, 0, 1e-5)
        )
        response = model.respond(at)
        powers = model.powers(response.outputs)
        slopes = model.power_slopes(response.outputs, model.slopes(response, (above - below) / 2e-5))
        total = self._losses(powers, softness).sum()
        moved = [
            self._losses(np.abs(powers + _DIFFERENCE_STEP * slopes[..., load]), softness).sum()
            for load in range(len(angles))
        ]
        return float(total), (np.array(moved) - total) / _DIFFERENCE_STEP


def best_for_yield(problem: Problem, nominal: FloatArray, tolerances: Tolerances, budget: Budget) -> FloatArray:
    """The settings with the best yield found, starting from the `nominal` ones and from some calmer designs."""
    from scipy.optimize import minimize

    loads, multiport = problem.loads, problem.multiport
    space = Settings(loads, *np.array([kind.span(loads.band) for kind in loads.kinds]).T)
    starts = [nominal]
    for ohms in _EXTRA_LOSS_OHMS:
        lossy = replace(problem, multiport=multiport.seen_through(ohms, multiport.reference_impedance))
        with listening(None):
            values = lossy.values(best_angles(lossy, Budget(budget.seed, budget.effort / 4), History())[0])
        starts.append(loads.settings_for(np.exp(1j * values), loads.band.centre) if loads.free_phases else values)
    failures, candidates = (
        _SoftFailures(problem, space, tolerances, round(_TRAINING_SAMPLES * max(budget.effort, 0.5))),
        [nominal],
    )
    for index, start in enumerate(starts):
        angles = np.clip(space.angles_of(start), 0.02, np.pi - 0.02)
        for step, softness in enumerate(_SOFTNESS_DB):
            announce((index + step / len(_SOFTNESS_DB)) / len(starts), "yield")
            angles = minimize(failures, angles, (softness,), "BFGS", jac=True, options={"maxiter": 60, "gtol": 1e-4}).x
            candidates.append(space.settings(angles))
    errors = tolerances.draw(loads, 1000, _CHOOSING)

    def rank(settings: FloatArray) -> tuple[bool, float, float]:
        powers = problem.model.powers(problem.model.outputs(loads.reflection(settings[None])))
        misses = builds_with(problem, settings, errors).misses_db(tolerances)
        return (
            bool(problem.merit.standing(powers)[1][0] > 0.06),
            float(np.mean(misses > 0)),
            float(np.quantile(misses, 0.9)),
        )

    return min(candidates, key=rank)
