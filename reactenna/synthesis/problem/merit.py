"""One smooth number that ranks designs, with its exact gradient and Hessian.

The worst aim becomes a p-norm and each limit a quadratic penalty on amplitude. Both are
sharpened in steps, so that a search first finds the right valley and then its floor.
"""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import BoolArray, ComplexArray, FloatArray
from reactenna.synthesis.problem.figures import Figures
from reactenna.synthesis.problem.layout import Layout, Term
from reactenna.synthesis.problem.requirements import LIMIT_SLACK_DB, TINY, Aim, Limit
from reactenna.synthesis.problem.scenario import Readings, assess_goals

# Limits are aimed at from this far inside, in amplitude, so that a second solution still keeps them.
_LIMIT_MARGIN = 1e-4
# Only so that the search's arithmetic stays finite. No figure is made with it.
_LEAST_REFERENCE = 1e-18


@dataclass(frozen=True)
class Sharpness:
    """`norm` is the p of the p-norm, and `penalty` the weight of the limits, for all designs or for each.

    `least_amplitude` is what every ceiling allows, however low it is.
    """

    norm: float
    penalty: float | FloatArray
    least_amplitude: float = 0.0


def _flat(values: FloatArray) -> FloatArray:
    return values.reshape(len(values), -1)


def _rows(values: FloatArray) -> FloatArray:
    return values.reshape(len(values), -1, values.shape[-1])


def _weighted_products(slopes: FloatArray, weights: FloatArray) -> FloatArray:
    """The sum of weight·slope·slopeᵀ over all terms, for each design in the batch."""
    return _rows(slopes * weights[..., None]).swapaxes(1, 2) @ _rows(slopes)


def _readings(term: Term, powers: FloatArray) -> FloatArray:
    if term.reference is None:
        return term.numerator(powers)
    return powers[term.power] / np.maximum(powers[term.reference], _LEAST_REFERENCE)


def _amplitude(readings: FloatArray) -> FloatArray:
    return np.asarray(np.sqrt(np.maximum(readings, TINY)))


def _aimed_amplitude(limit: Limit, share_of_margin: float) -> float:
    amplitude: float = limit.level**0.5
    return amplitude - limit.side * share_of_margin * min(_LIMIT_MARGIN, amplitude)


def _excess(limit: Limit, amplitude: FloatArray, sharpness: Sharpness) -> FloatArray:
    """How far each amplitude is past its limit, margin included."""
    allowed = max(_aimed_amplitude(limit, 1), sharpness.least_amplitude)
    return np.asarray(np.maximum(amplitude - allowed if limit.side > 0 else allowed - amplitude, 0))


class Merit:
    """Lower is better. It is a function of a layout's powers, (batch, frequency, power, drive)."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.aims = [(term, aim) for term in layout.terms if isinstance(aim := term.requirement, Aim)]
        self.limits = [(term, limit) for term in layout.terms if isinstance(limit := term.requirement, Limit)]
        one = np.zeros((1, layout.frequency_count, layout.direction_count + len(layout.sums), layout.drive_count))
        self.aim_count = sum(one[term.power].size for term, _ in self.aims)
        # With just one term, sharpening changes nothing.
        self.is_smooth = not self.limits and self.aim_count == 1

    def _log_errors(self, powers: FloatArray) -> FloatArray:
        """Of every aim's readings, (batch, reading)."""
        errors = [_flat(aim.log_errors(_readings(term, powers))) + term.offset for term, aim in self.aims]
        return np.concatenate(errors, axis=1)

    def _norm(self, powers: FloatArray, norm: float) -> tuple[FloatArray, FloatArray]:
        """The logarithm of the errors' p-norm, and each one's share in it."""
        errors = self._log_errors(powers)
        worst = errors.max(axis=1)
        shares = np.exp(norm * (errors - worst[:, None]))
        total = shares.sum(axis=1)
        return worst + np.log(total) / norm, shares / total[:, None]

    def value(self, powers: FloatArray, sharpness: Sharpness) -> FloatArray:
        value = self._norm(powers, sharpness.norm)[0]
        for term, limit in self.limits:
            excess = _excess(limit, _amplitude(_readings(term, powers)), sharpness)
            value += sharpness.penalty * _flat(excess**2).sum(axis=1)
        return value

    def standing(self, powers: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The logarithm of the true error, and the worst miss of a limit in nepers of amplitude.

        A limit counts as kept within half of its margin.
        """
        miss = np.zeros(len(powers))
        for term, limit in self.limits:
            worst = _amplitude(limit.worst(_readings(term, powers)))
            miss = np.maximum(miss, limit.side * np.log(worst / _aimed_amplitude(limit, 0.5)))
        return self._log_errors(powers).max(axis=1), miss

    def meets_limits(self, readings: Readings, count: int) -> BoolArray:
        """Whether each of `count` designs keeps every limit as it is stated, without the margin that a search adds."""
        misses = [limit.miss_db(limit.worst(readings[limit]), limit.level) for _, limit in self.limits]
        return np.asarray(np.max([np.zeros(count), *misses], axis=0) <= LIMIT_SLACK_DB)

    def score(self, powers: FloatArray) -> FloatArray:
        """The final ranking: any design that keeps the limits beats any that does not."""
        error, miss = self.standing(powers)
        return np.where(miss > 0, 1e3 * (1 + miss) + error, error)

    def as_constraints(self, powers: FloatArray, slopes: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For a method that keeps constraints: the logarithm of each aim's error, and then by how much each limit is
        passed, about in amplitude. They are (batch, reading), with their derivatives along one more axis."""
        values, rates = [], []
        for term, asked in (*self.aims, *self.limits):
            readings, own = _readings(term, powers), slopes[term.power]
            if term.reference is not None:
                reference = np.maximum(powers[term.reference], _LEAST_REFERENCE)
                own = (own - readings[..., None] * slopes[term.reference]) / reference[..., None]
            if (mixing := term.requirement.probe.combined_slopes(powers[term.power])) is not None:
                own = (mixing @ own[:, :, 0])[:, :, :, None]
            if isinstance(asked, Aim):
                value, factor = asked.log_errors(readings) + term.offset, asked.log_error_slopes(readings)[0]
            else:
                # An amplitude has a corner at a null, which this rounds off within the limit.
                assert isinstance(asked, Limit)
                level = _aimed_amplitude(asked, 2 if asked.level > 1e-6 else 0.5) ** 2
                rounded = np.sqrt(2 * np.maximum(readings + level, TINY))
                value, factor = asked.side * (rounded - 2 * level**0.5), asked.side / rounded
            values.append(_flat(value))
            rates.append((factor[..., None] * own).reshape(*values[-1].shape, own.shape[-1]))
        return np.concatenate(values, axis=1), np.concatenate(rates, axis=1)

    def figures(self, powers: FloatArray) -> Figures:
        """Of a batch of one design."""
        return assess_goals(self.layout.scenarios, self.layout.readings_of_one(powers))

    def expand(
        self, outputs: ComplexArray, slopes: ComplexArray, sharpness: Sharpness
    ) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """The merit, its gradient, and its Hessian but for the outputs' own curvature.

        That part is Re Σ weight·conj(output)·d²output, and the weights come last.
        """
        powers = self.layout.powers(outputs)
        chain = _ChainRule(powers, self.layout.power_slopes(outputs, slopes))
        value, all_shares = self._norm(powers, sharpness.norm)
        taken = 0
        for term, aim in self.aims:
            readings = _readings(term, powers)
            shares = all_shares[:, taken : (taken := taken + readings[0].size)].reshape(readings.shape)
            first, second = aim.log_error_slopes(readings)
            chain.add(term, readings, shares * first, shares * (second + sharpness.norm * first**2))
        chain.hessian -= sharpness.norm * chain.gradient[:, :, None] * chain.gradient[:, None]
        for term, limit in self.limits:
            readings = _readings(term, powers)
            amplitude = _amplitude(readings)
            excess = _excess(limit, amplitude, sharpness)
            value += sharpness.penalty * _flat(excess**2).sum(axis=1)
            pull = limit.side * excess / amplitude
            bend = ((excess > 0) - pull) / (2 * amplitude**2)
            chain.add(term, readings, sharpness.penalty * pull, sharpness.penalty * bend)

        weights = 2 * self.layout.spread(chain.weights)
        parts = np.stack([slopes.real, slopes.imag], axis=1)
        return value, chain.gradient, chain.hessian + _weighted_products(parts, weights[:, None]), weights


class _ChainRule:
    """Sums derivatives by the readings into those by the variables, and into a weight on each power."""

    def __init__(self, powers: FloatArray, power_slopes: FloatArray) -> None:
        batch, variables = len(powers), power_slopes.shape[-1]
        self.powers, self.power_slopes, self.weights = powers, power_slopes, np.zeros_like(powers)
        self.gradient, self.hessian = np.zeros((batch, variables)), np.zeros((batch, variables, variables))

    def add(self, term: Term, readings: FloatArray, first: FloatArray, second: FloatArray) -> None:
        """Add a function whose first and second derivatives by each of a term's readings are given."""
        slopes, weights = self.power_slopes[term.power], first
        if term.reference is not None:
            reference = np.maximum(self.powers[term.reference], _LEAST_REFERENCE)
            reference_slopes, weights = self.power_slopes[term.reference], first / reference
            slopes = (slopes - readings[..., None] * reference_slopes) / reference[..., None]
            self.weights[term.reference] -= (weights * readings).sum(axis=2, keepdims=True)
            cross = _rows(np.einsum("bfpn,bfpnm->bfnm", weights, slopes)).swapaxes(1, 2) @ _rows(reference_slopes)
            self.hessian -= cross + cross.swapaxes(1, 2)
        if (mixing := term.requirement.probe.combined_slopes(self.powers[term.power])) is not None:
            # The curvature of the combination itself is left out, as in the method of Gauss and Newton.
            slopes, weights = (mixing @ slopes[:, :, 0])[:, :, :, None], (first * mixing).sum(axis=2, keepdims=True)
        self.weights[term.power] += weights
        self.gradient += (_flat(first)[:, None] @ _rows(slopes))[:, 0]
        self.hessian += _weighted_products(slopes, second)
