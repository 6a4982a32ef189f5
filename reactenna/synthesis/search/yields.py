"""Design for yield: the loads that suffer least from errors in building them.

The yield is the fraction of builds that keep every limit. Over a fixed sample of errors it is a staircase, with no
gradient. So each build's verdict is softened, the mean of those losses is minimized, and the softness is lowered in
stages. The candidates that this gives are then ranked on a second, larger sample.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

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

# These are independent streams of errors. The yield is reported on stream 0, so a design is never judged on the
# samples that made it.
_TRAINING_STREAM = 1
_RANKING_STREAM = 2


@dataclass(frozen=True)
class YieldSettings:
    """These are the thresholds of the search for the best yield.

    Attributes:
        training_samples: The soft loss is the mean over so many builds, times the effort.
        min_effort: A lower effort than this does not shrink that sample, since a design would then fit its accidents.
        ranking_samples: The candidates are ranked on so many other builds, which gives a yield to about 1.5 %.
        softnesses_db: The width of the softened verdict at each stage, in dB. A wide one feels builds that are far from
            a limit, and a narrow one is nearly the true count.
        max_miss_db: A build that is not physical counts as missing by this much, which keeps the loss finite.
        nominal_penalty: The weight on the goal's own limits at the nominal settings, at a softness of 1 dB. It rises
            with the inverse square of the softness, so that both sharpen together.
        max_nominal_violation: A candidate whose nominal design misses a limit by more, in nepers of amplitude (0.5 dB),
            ranks behind all that do not.
        tie_quantile: Candidates with equal yields are ranked by this quantile of their builds' misses.
        extra_loss_ohms: Further starts are the best designs with so much more loss in every port. They carry smaller
            currents, and so lie in broader valleys.
        start_effort: The search for each such start has this fraction of the effort.
        trim_wavelengths: A stub that is built already may change by this much. A short line on its port predicts no
            more.
        angle_step: The step in a load's angle for the central differences of its reflection.
        power_step: The step in a load's angle for the forward difference of the loss, along the powers' derivatives.
        end_clearance: A load starts at least so many radians from an end of its range, where it has no gradient.
        max_iterations, gradient_tolerance: These end BFGS. The sample's own noise is larger than what more would gain.
        nearest_choices: A load that is chosen from a list tries so many choices, its own included.
        max_choice_passes: All such loads are gone through at most so many times in one stage.
    """

    training_samples: int = 160
    min_effort: float = 0.5
    ranking_samples: int = 1000
    softnesses_db: tuple[float, ...] = (1.0, 0.3, 0.1)
    max_miss_db: float = 300.0
    nominal_penalty: float = 1e3
    max_nominal_violation: float = 0.06
    tie_quantile: float = 0.9
    extra_loss_ohms: tuple[float, ...] = (2.0, 8.0)
    start_effort: float = 0.25
    trim_wavelengths: float = 0.02
    angle_step: float = 1e-5
    power_step: float = 1e-6
    end_clearance: float = 0.02
    max_iterations: int = 60
    gradient_tolerance: float = 1e-4
    nearest_choices: int = 8
    max_choice_passes: int = 4


YIELD = YieldSettings()


class SoftYieldLoss:
    """This is a smooth stand-in for the fraction of a fixed sample of builds that fail. Lower is better.

    A build that misses its worst limit by m dB has the loss ln(1 + ln(1 + exp(2·m / softness))). That is nearly 0 for
    one that keeps its limits, and goes on rising slowly, so that a build which fails by far still has a gradient.
    """

    def __init__(
        self, problem: Problem, tolerances: Tolerances, samples: int, thresholds: YieldSettings = YIELD
    ) -> None:
        self.problem = problem
        self.thresholds = thresholds
        self.variables = Settings(problem.loads)
        self.limits = yield_limits(problem.scenarios, tolerances)
        errors = tolerances.draw(problem.loads, samples // 2, _TRAINING_STREAM)
        # The first build is the nominal design. Each error comes with its opposite, so that the sample has no bias.
        self.errors = np.vstack([np.zeros_like(errors[:1]), errors, -errors])

    def _of_powers(self, powers: FloatArray, softness_db: float) -> float:
        """Return the loss from the powers of all builds, with a penalty if the nominal one breaks a limit."""
        merit = self.problem.merit
        misses_db = worst_misses_db(self.limits, merit.layout.readings(powers[1:]))
        misses_db = np.minimum(misses_db, self.thresholds.max_miss_db)
        losses = np.log1p(np.logaddexp(0, 2 * misses_db / softness_db)) / len(self.errors)
        # The aims cancel in this difference, whatever the norm, and leave the penalty on the limits.
        weight = self.thresholds.nominal_penalty / softness_db**2
        penalty = merit.value(powers[:1], Sharpness(2, weight)) - merit.value(powers[:1], Sharpness(2, 0))
        return float(penalty[0] + losses.sum())

    def value(self, settings: FloatArray, softness_db: float) -> float:
        """Return the loss of the design that has these settings, shaped (load,)."""
        reflection = self.problem.loads.with_errors(settings, self.errors)
        return self._of_powers(self.problem.model.powers(reflection), softness_db)

    def with_gradient(self, angles: FloatArray, softness_db: float) -> tuple[float, FloatArray]:
        """Return the loss at these angles, shaped (load,), and its gradient by them, from one solution per build."""
        model = self.problem.model
        loads = self.problem.loads
        angle_step = self.thresholds.angle_step
        shifted_angles = angles + angle_step * np.outer([-1, 0, 1], ~self.variables.steps)
        below, reflection, above = (
            loads.with_errors(settings, self.errors) for settings in self.variables.values(shifted_angles)
        )
        solution = model.respond(reflection)
        powers = model.layout.powers(solution.outputs)
        output_slopes = solution.slopes((above - below) / (2 * angle_step))
        power_slopes = loads.by_leaders(model.layout.power_slopes(solution.outputs, output_slopes))

        # The loss is cheap once the powers are known, so it is differenced along each load's derivative of them.
        power_step = self.thresholds.power_step
        loss = self._of_powers(powers, softness_db)
        stepped_losses = [
            self._of_powers(np.abs(powers + power_step * slopes), softness_db)
            for slopes in np.moveaxis(power_slopes, -1, 0)
        ]
        return loss, (np.array(stepped_losses) - loss) / power_step

    def tuned(self, settings: FloatArray, softness_db: float) -> FloatArray:
        """Return the settings (load,) with the loads that are tuned moved to the nearest minimum of the loss."""
        from scipy.optimize import minimize

        if self.variables.steps.all():
            return settings
        thresholds = self.thresholds
        angles = self.variables.angles_of(settings)
        inside_range = np.clip(angles, thresholds.end_clearance, np.pi - thresholds.end_clearance)
        result = minimize(
            self.with_gradient,
            np.where(self.variables.wrap, angles, inside_range),
            args=(softness_db,),
            method="BFGS",
            jac=True,
            options={"maxiter": thresholds.max_iterations, "gtol": thresholds.gradient_tolerance},
        )
        return self.variables.values(result.x)

    def _with_best_choice(self, settings: FloatArray, load: int, choices: FloatArray, softness_db: float) -> FloatArray:
        """Return the settings with one load at the best of the choices that are near its own."""
        nearest_first = np.argsort(np.abs(choices - settings[load]), kind="stable")
        nearest = choices[nearest_first[: self.thresholds.nearest_choices]]
        candidates = np.tile(settings, (len(nearest), 1))
        candidates[:, load] = nearest
        return np.asarray(min(candidates, key=lambda candidate: self.value(candidate, softness_db)))

    def rechosen(self, settings: FloatArray, softness_db: float) -> FloatArray:
        """Return the settings (load,) after changing each chosen load in turn, for as long as that lowers the loss."""
        loads = self.problem.loads
        for _ in range(self.thresholds.max_choice_passes):
            before = settings
            for load, kind in enumerate(loads.kinds):
                choices = kind.choices(loads.band)
                if choices is not None:
                    settings = self._with_best_choice(settings, load, choices, softness_db)
            if np.array_equal(before, settings):
                break
        return settings


class _Rank(NamedTuple):
    """Candidates are compared by these fields in turn. Lower is better."""

    nominal_misses_limits: bool
    failing_fraction: float
    high_miss_db: float


@dataclass(frozen=True)
class ForYield(Refinement):
    """This refinement changes the loads for the best yield. Positions and weights stay those of the nominal design."""

    name = "design for yield"
    sections = ("loads", "tolerances")

    tolerances: Tolerances
    thresholds: YieldSettings = YIELD

    def _rank(self, built: AsBuilt, adjustments: FloatArray) -> _Rank:
        """Rank the design with its loads at these adjustments, on a sample that played no part in finding it."""
        problem = built.problem
        thresholds = self.thresholds
        _, violation = problem.merit.standing(problem.model.powers(problem.loads.reflection(adjustments[None])))
        errors = self.tolerances.draw(problem.loads, thresholds.ranking_samples, _RANKING_STREAM)
        limits = yield_limits(problem.scenarios, self.tolerances)
        misses_db = worst_misses_db(limits, built.readings_with(errors, adjustments))
        misses_db = np.minimum(misses_db, thresholds.max_miss_db)
        return _Rank(
            nominal_misses_limits=bool(violation[0] > thresholds.max_nominal_violation),
            failing_fraction=float(np.mean(misses_db > 0)),
            high_miss_db=float(np.quantile(misses_db, thresholds.tie_quantile)),
        )

    def _best_with_extra_loss(self, problem: Problem, ohms: float, budget: Budget) -> FloatArray:
        """Return the best settings (load,) for the antenna with so much more resistance in every port."""
        network = problem.network
        lossy = replace(problem, network=network.seen_through(ohms, network.reference_impedance))
        with listening(None):
            values = auto.search(lossy, Budget(budget.seed, budget.effort * self.thresholds.start_effort)).values
        settings = lossy.variables.settings_of(values)
        if settings is None:
            # The search was over the phases of ideal reactances.
            return problem.loads.settings_for(np.exp(1j * values), problem.loads.band.centre)
        return settings

    def _candidates(self, built: AsBuilt, budget: Budget) -> list[FloatArray]:
        """Return the nominal adjustments, and those at the end of each stage of softness from each start."""
        thresholds = self.thresholds
        samples = round(thresholds.training_samples * max(budget.effort, thresholds.min_effort))
        loss = SoftYieldLoss(built.problem, self.tolerances, samples, thresholds)
        starts = [built.adjustments]
        starts += [self._best_with_extra_loss(built.problem, ohms, budget) for ohms in thresholds.extra_loss_ohms]

        candidates = [built.adjustments]
        for index, adjustments in enumerate(starts):
            for stage, softness_db in enumerate(thresholds.softnesses_db):
                announce((index + stage / len(thresholds.softnesses_db)) / len(starts), "yield")
                adjustments = loss.rechosen(adjustments, softness_db)
                adjustments = loss.tuned(adjustments, softness_db)
                candidates.append(adjustments)
        return candidates

    def improve(self, problem: Problem, design: Design, budget: Budget) -> Design:
        """Return the design with the loads of the best yield found, which has the nominal one `before` it."""
        built = AsBuilt.of(problem, design, trim=self.thresholds.trim_wavelengths)
        best = min(self._candidates(built, budget), key=lambda adjustments: self._rank(built, adjustments))

        # Stubs of other lengths make another network, so the gain in yield is confirmed on that.
        chosen = design_for(problem, design, built.settings, built.problem.network)
        with suppress(Unbuildable):
            found = design_for(problem, design, built.settings_after(best))
            changed = AsBuilt.of(problem, found)
            if self._rank(changed, changed.adjustments) <= self._rank(built, built.adjustments):
                chosen = found
        for refinement in problem.refinements:
            chosen = refinement.after_loads_changed(chosen)
        return replace(chosen, before=design)
