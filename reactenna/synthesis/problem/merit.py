"""The merit function: one smooth number that ranks designs, with its exact gradient and Hessian. Lower is better.

A problem asks for the least worst error of its aims, subject to its limits. The merit function replaces the worst
error by a p-norm, and each limit by a quadratic penalty on amplitude (Nocedal and Wright, Numerical Optimization,
section 17.1):

    merit = ln(Σ error^p) / p + penalty·Σ excess²

The first sum is over every reading of every aim, and the second over every reading of every limit. A search raises p
and the penalty in stages, so that it first finds the right valley and then the floor of that valley.

Errors are power ratios, so a difference of 0.23 in the merit is 1 dB.
"""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import BoolArray, ComplexArray, FloatArray
from reactenna.synthesis.problem.figures import Figures
from reactenna.synthesis.problem.layout import Layout, Term
from reactenna.synthesis.problem.requirements import LIMIT_SLACK_DB, TINY, Aim, Limit
from reactenna.synthesis.problem.scenario import Readings, assess_goals

# A search aims this far inside each limit, in amplitude, so that a second solution still keeps the limit.
_LIMIT_MARGIN = 1e-4
# A penalty always leaves a small violation. So it aims at the whole margin, and half the margin counts as kept.
_MARGINS_PENALIZED = 1.0
_MARGINS_KEPT = 0.5
# A method with explicit constraints meets them only to first order, so it aims further inside. A null deeper than
# 60 dB has too little amplitude to spare for that.
_MARGINS_CONSTRAINED = 2.0
_DEEP_NULL_LEVEL = 1e-6
# This floor under a reference power only keeps the search's arithmetic finite. No figure is made with it.
_MIN_REFERENCE = 1e-18
# This is far more than any log error, so that a design which breaks a limit ranks behind all that do not.
_INFEASIBLE_SCORE = 1e3


@dataclass(frozen=True)
class Sharpness:
    """The sharpness says how closely the merit function follows the true worst case and the true limits.

    Attributes:
        norm: The p of the p-norm of the aims' errors.
        penalty: The weight of the limits' squared excess. It is one number, or one for each design of a batch.
        least_amplitude: A limit on a lower amplitude than this is raised to it, which widens deep nulls.
    """

    norm: float
    penalty: float | FloatArray
    least_amplitude: float = 0.0


def _flat(values: FloatArray) -> FloatArray:
    """Reshape (batch, ...) to (batch, reading)."""
    return values.reshape(len(values), -1)


def _jacobian(slopes: FloatArray) -> FloatArray:
    """Reshape derivatives (batch, ..., variable) to (batch, reading, variable)."""
    return slopes.reshape(len(slopes), -1, slopes.shape[-1])


def _weighted_outer_products(slopes: FloatArray, weights: FloatArray) -> FloatArray:
    """Return Jᵀ·diag(weights)·J, shaped (batch, variable, variable), for derivatives J (batch, ..., variable)."""
    return _jacobian(slopes * weights[..., None]).swapaxes(1, 2) @ _jacobian(slopes)


def _finite_readings(term: Term, powers: FloatArray) -> FloatArray:
    """Return a term's readings (batch, frequency, point, drive), kept finite where the reference is not positive."""
    if term.reference is None:
        return term.numerator(powers)
    return powers[term.power] / np.maximum(powers[term.reference], _MIN_REFERENCE)


def _amplitude(readings: FloatArray) -> FloatArray:
    """Return the square root of power ratios. It is never quite zero, so it can be divided by."""
    return np.asarray(np.sqrt(np.maximum(readings, TINY)))


def _tightened_amplitude(limit: Limit, margins: float) -> float:
    """Return a limit's level as an amplitude, moved to its safe side by so many times the margin."""
    amplitude: float = limit.level**0.5
    return amplitude - limit.side * margins * min(_LIMIT_MARGIN, amplitude)


def level_kept(limit: Limit) -> float:
    """Return the power ratio up to which a search counts a limit as kept, which is a little inside the limit."""
    return _tightened_amplitude(limit, _MARGINS_KEPT) ** 2


def _excess(limit: Limit, amplitude: FloatArray, sharpness: Sharpness) -> FloatArray:
    """Return how far each amplitude is past its limit, margin included. It is 0 where the limit is kept."""
    threshold = max(_tightened_amplitude(limit, _MARGINS_PENALIZED), sharpness.least_amplitude)
    beyond = amplitude - threshold if limit.side > 0 else threshold - amplitude
    return np.asarray(np.maximum(beyond, 0))


def _limit_constraint(limit: Limit, readings: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return a limit as constraints that must not be positive, and their derivatives by the readings.

    An amplitude √reading has a corner at a null. So the constraint is √(2·(reading + level)) - 2·√level, which is
    smooth, is zero at the level, and grows like an amplitude far from it.
    """
    margins = _MARGINS_CONSTRAINED if limit.level > _DEEP_NULL_LEVEL else _MARGINS_KEPT
    level = _tightened_amplitude(limit, margins) ** 2
    smooth_amplitude = np.sqrt(2 * np.maximum(readings + level, TINY))
    return limit.side * (smooth_amplitude - 2 * level**0.5), limit.side / smooth_amplitude


def _reading_slopes(term: Term, readings: FloatArray, powers: FloatArray, power_slopes: FloatArray) -> FloatArray:
    """Return the derivatives of a term's readings, shaped (batch, frequency, point, drive, variable)."""
    slopes = power_slopes[term.power]
    if term.reference is not None:
        reference = np.maximum(powers[term.reference], _MIN_REFERENCE)
        slopes = (slopes - readings[..., None] * power_slopes[term.reference]) / reference[..., None]
    by_drive = term.requirement.probe.combined_slopes(powers[term.power])
    if by_drive is not None:
        slopes = (by_drive @ slopes[:, :, 0])[:, :, :, None]
    return slopes


class Merit:
    """This is the merit function of a layout's aims and limits.

    Its methods take the layout's powers, shaped (batch, frequency, power, drive).

    Attributes:
        aims, limits: The layout's terms of each kind, each with its requirement.
        aim_count: How many readings the aims have in all.
        is_smooth: Whether there is one such reading and no limit, so that the sharpness changes nothing.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.aims = [(term, term.requirement) for term in layout.terms if isinstance(term.requirement, Aim)]
        self.limits = [(term, term.requirement) for term in layout.terms if isinstance(term.requirement, Limit)]
        power_count = layout.direction_count + len(layout.sums)
        one_design = np.zeros((1, layout.frequency_count, power_count, layout.drive_count))
        self.aim_count = sum(one_design[term.power].size for term, _ in self.aims)
        self.is_smooth = not self.limits and self.aim_count == 1

    def _log_errors(self, powers: FloatArray) -> FloatArray:
        """Return the natural logarithm of the error of every aim's every reading, shaped (batch, reading)."""
        errors = [_flat(aim.log_errors(_finite_readings(term, powers))) + term.offset for term, aim in self.aims]
        return np.concatenate(errors, axis=1)

    def _log_norm(self, powers: FloatArray, norm: float) -> tuple[FloatArray, FloatArray]:
        """Return the log of the errors' p-norm, (batch,), and its derivatives by the log errors, (batch, reading).

        Those derivatives are each error's share of the sum, and add up to 1.
        """
        log_errors = self._log_errors(powers)
        # Taking out the largest keeps the exponentials from overflowing.
        largest = log_errors.max(axis=1)
        relative = np.exp(norm * (log_errors - largest[:, None]))
        total = relative.sum(axis=1)
        return largest + np.log(total) / norm, relative / total[:, None]

    def value(self, powers: FloatArray, sharpness: Sharpness) -> FloatArray:
        """Return the merit function of each design, shaped (batch,)."""
        value, _ = self._log_norm(powers, sharpness.norm)
        for term, limit in self.limits:
            excess = _excess(limit, _amplitude(_finite_readings(term, powers)), sharpness)
            value += sharpness.penalty * _flat(excess**2).sum(axis=1)
        return value

    def standing(self, powers: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return each design's true objective and its constraint violation, with no smoothing, both shaped (batch,).

        The objective is the natural logarithm of the worst aim's error. The violation is that of the worst limit, in
        nepers of amplitude, and is 0 if every limit is kept with half of its margin to spare.
        """
        violation = np.zeros(len(powers))
        for term, limit in self.limits:
            worst = _amplitude(limit.worst(_finite_readings(term, powers)))
            violation = np.maximum(violation, limit.side * np.log(worst / _tightened_amplitude(limit, _MARGINS_KEPT)))
        return self._log_errors(powers).max(axis=1), violation

    def meets_limits(self, readings: Readings, count: int) -> BoolArray:
        """Return whether each of `count` designs keeps every limit as it is stated, without a search's margin."""
        misses_db = [limit.miss_db(limit.worst(readings[limit]), limit.level) for _, limit in self.limits]
        return np.asarray(np.max([np.zeros(count), *misses_db], axis=0) <= LIMIT_SLACK_DB)

    def score(self, powers: FloatArray) -> FloatArray:
        """Return the number by which finished designs are ranked, shaped (batch,). Lower is better.

        It is the worst log error if every limit is kept. Any design that breaks a limit ranks behind all of those, and
        among its like mainly by its violation.
        """
        log_error, violation = self.standing(powers)
        return np.where(violation > 0, _INFEASIBLE_SCORE * (1 + violation) + log_error, log_error)

    def as_constraints(self, powers: FloatArray, slopes: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return every reading as a function of its own, for a method that keeps explicit constraints.

        `slopes` holds the powers' derivatives, with the variables along a last axis.

        Returns:
            The values, shaped (batch, reading), and their Jacobian, shaped (batch, reading, variable). The first
            `aim_count` are the aims' log errors. The others say by about how much amplitude each limit is passed, and
            must not be positive.
        """
        values = []
        jacobians = []
        for term, requirement in (*self.aims, *self.limits):
            readings = _finite_readings(term, powers)
            if isinstance(requirement, Aim):
                value = requirement.log_errors(readings) + term.offset
                by_reading, _ = requirement.log_error_slopes(readings)
            else:
                assert isinstance(requirement, Limit)
                value, by_reading = _limit_constraint(requirement, readings)
            value = _flat(value)
            by_variable = by_reading[..., None] * _reading_slopes(term, readings, powers, slopes)
            values.append(value)
            jacobians.append(by_variable.reshape(*value.shape, slopes.shape[-1]))
        return np.concatenate(values, axis=1), np.concatenate(jacobians, axis=1)

    def figures(self, powers: FloatArray) -> Figures:
        """Return the figures and the shortfalls of a batch that holds one design."""
        return assess_goals(self.layout.scenarios, self.layout.readings_of_one(powers))

    def expand(
        self, outputs: ComplexArray, slopes: ComplexArray, sharpness: Sharpness
    ) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Return the merit function's Taylor expansion to second order, taking the outputs as linear in the variables.

        Args:
            outputs: The layout's outputs, shaped (batch, frequency, output, drive).
            slopes: Their derivatives, with the variables along one more axis.

        Returns:
            The value (batch,), the gradient (batch, variable), the Hessian (batch, variable, variable), and weights
            that are shaped like the outputs. A caller that knows the outputs' second derivatives makes the Hessian
            exact by adding Re Σ weight·conj(output)·d²output.
        """
        powers = self.layout.powers(outputs)
        chain = _ChainRule(powers, self.layout.power_slopes(outputs, slopes))
        value = self._expand_aims(chain, sharpness.norm)
        for term, limit in self.limits:
            value += _expand_penalty(chain, term, limit, sharpness)

        # Even a linear output y gives its power a curvature: d²|y|² = 2·|dy|² + 2·Re(y*·d²y).
        weights = 2 * self.layout.spread(chain.by_power)
        real_slopes = np.stack([slopes.real, slopes.imag], axis=1)
        hessian = chain.hessian + _weighted_outer_products(real_slopes, weights[:, None])
        return value, chain.gradient, hessian, weights

    def _expand_aims(self, chain: "_ChainRule", norm: float) -> FloatArray:
        """Add the derivatives of the aims' log norm to a chain rule that is still empty, and return its value.

        With shares w of the log errors e, the gradient is g = Σ w·∇e, and the Hessian is Σ w·(∇²e + p·∇e·∇eᵀ) - p·g·gᵀ.
        """
        value, all_shares = self._log_norm(chain.powers, norm)
        start = 0
        for term, aim in self.aims:
            readings = _finite_readings(term, chain.powers)
            stop = start + readings[0].size
            shares = all_shares[:, start:stop].reshape(readings.shape)
            first, second = aim.log_error_slopes(readings)
            chain.add(term, readings, shares * first, shares * (second + norm * first**2))
            start = stop
        chain.hessian -= norm * chain.gradient[:, :, None] * chain.gradient[:, None]
        return value


def _expand_penalty(chain: "_ChainRule", term: Term, limit: Limit, sharpness: Sharpness) -> FloatArray:
    """Add the derivatives of one limit's penalty to the chain rule, and return the penalty, shaped (batch,)."""
    readings = _finite_readings(term, chain.powers)
    amplitude = _amplitude(readings)
    excess = _excess(limit, amplitude, sharpness)
    # These are the derivatives of excess² by the reading, which is amplitude².
    first = limit.side * excess / amplitude
    second = ((excess > 0) - first) / (2 * amplitude**2)
    chain.add(term, readings, sharpness.penalty * first, sharpness.penalty * second)
    return np.asarray(sharpness.penalty * _flat(excess**2).sum(axis=1))


class _ChainRule:
    """This accumulates the derivatives of a sum of functions, each of one reading.

    Attributes:
        gradient: The sum's derivatives by the variables, shaped (batch, variable).
        hessian: Its second derivatives (batch, variable, variable), taking the powers as linear in the variables.
        by_power: Its derivatives by the powers, from which the powers' own curvature can be added afterwards.
    """

    def __init__(self, powers: FloatArray, power_slopes: FloatArray) -> None:
        batch = len(powers)
        variable_count = power_slopes.shape[-1]
        self.powers = powers
        self.power_slopes = power_slopes
        self.gradient = np.zeros((batch, variable_count))
        self.hessian = np.zeros((batch, variable_count, variable_count))
        self.by_power = np.zeros_like(powers)

    def add(self, term: Term, readings: FloatArray, first: FloatArray, second: FloatArray) -> None:
        """Add a function that has these `first` and `second` derivatives by each of a term's readings."""
        slopes = self.power_slopes[term.power]
        by_power = first
        if term.reference is not None:
            # For a reading r = P/Q, the quotient rule gives ∇r = (∇P - r·∇Q)/Q. With P and Q linear, its curvature is
            # ∇²r = -(∇r·∇Qᵀ + ∇Q·∇rᵀ)/Q.
            reference = np.maximum(self.powers[term.reference], _MIN_REFERENCE)
            reference_slopes = self.power_slopes[term.reference]
            slopes = (slopes - readings[..., None] * reference_slopes) / reference[..., None]
            by_power = first / reference
            self.by_power[term.reference] -= (by_power * readings).sum(axis=2, keepdims=True)
            summed_slopes = np.einsum("bfpn,bfpnm->bfnm", by_power, slopes)
            cross = _jacobian(summed_slopes).swapaxes(1, 2) @ _jacobian(reference_slopes)
            self.hessian -= cross + cross.swapaxes(1, 2)
        by_drive = term.requirement.probe.combined_slopes(self.powers[term.power])
        if by_drive is not None:
            # Each reading combines several drives. The curvature of that combination is left out, as in Gauss-Newton.
            slopes = (by_drive @ slopes[:, :, 0])[:, :, :, None]
            by_power = (first * by_drive).sum(axis=2, keepdims=True)
        self.by_power[term.power] += by_power
        self.gradient += (_flat(first)[:, None] @ _jacobian(slopes))[:, 0]
        self.hessian += _weighted_outer_products(slopes, second)
