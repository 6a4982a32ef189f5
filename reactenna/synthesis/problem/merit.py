"""One smooth number that ranks designs, with its exact gradient and Hessian.

The worst aim becomes a p-norm and each limit a quadratic penalty on amplitude. Both are
sharpened in steps, so that a search first finds the right valley and then its floor.
"""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.synthesis.problem.load_variables import Space
from reactenna.synthesis.problem.objective import Figures, Objective, assess
from reactenna.synthesis.problem.reduced_network import Layout, ReducedNetwork

# Limits are aimed at from this far inside, in amplitude, so that a second solution still keeps them.
_LIMIT_MARGIN = 1e-4
_TINY = 1e-30


@dataclass(frozen=True)
class Sharpness:
    """`least_room` is the amplitude that every ceiling leaves, however low it is."""

    norm: float
    penalty: float
    least_room: float = 0.0


def _flat(values: FloatArray) -> FloatArray:
    return values.reshape(len(values), -1)


def _rows(values: FloatArray) -> FloatArray:
    return values.reshape(len(values), -1, values.shape[-1])


def _weighted_products(left: FloatArray, weights: FloatArray, right: FloatArray) -> FloatArray:
    """The sum of weight·left·rightᵀ over all terms, for each design in the batch."""
    return _rows(left * weights[..., None]).swapaxes(1, 2) @ _rows(right)


class Merit:
    """The merit of an objective on a model; lower is better. Arrays are (batch, frequency, probe, feed)."""

    def __init__(self, model: Layout, objective: Objective) -> None:
        self.model, self.objective = model, objective
        self.aims = np.flatnonzero(objective.having("aim"))
        self.relative = np.flatnonzero(objective.relative)
        self.over_accepted = np.flatnonzero(~objective.relative & objective.over_accepted)
        self.targets = objective.levels[self.aims, None]
        limits = {
            int(probe): (objective.levels[probe], 1) for probe in np.flatnonzero(objective.having("null", "mask"))
        }
        if objective.max_reflection:
            limits[model.direction_count] = (objective.max_reflection**2, 1)
        if objective.min_gain:
            limits[0] = (objective.min_gain, -1)
        self.limits = np.array(list(limits), dtype=np.intp)
        levels, self.sides = np.array(list(limits.values())).reshape(-1, 2).T[:, :, None]
        self.amplitudes = np.sqrt(levels)
        self.margins = np.minimum(_LIMIT_MARGIN, self.amplitudes)

    @property
    def is_smooth(self) -> bool:
        """Whether there is just one term, so that sharpening changes nothing."""
        aims = 1 if self.objective.aim == "lower_mean" else len(self.aims)
        return not len(self.limits) and aims * self.model.feed_count * self.model.frequency_count == 1

    def _of_aims(self, values: FloatArray) -> FloatArray:
        """Where the goal is on the aims' mean, each of them stands for that mean."""
        own = values[:, :, self.aims]
        return (
            np.broadcast_to(own.mean(axis=2, keepdims=True), own.shape) if self.objective.aim == "lower_mean" else own
        )

    def _divisors(self, powers: FloatArray) -> FloatArray:
        divisors = np.ones_like(powers)
        divisors[:, :, self.relative] = powers[:, :, :1] + _TINY
        divisors[:, :, self.over_accepted] = np.maximum(1 - powers[:, :, -1:], 1e-9)
        return divisors

    def _errors(self, ratios: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The logarithm of each aim's error, and its first two derivatives by the ratio."""
        if self.objective.aim == "fit":
            miss, floor = ratios[:, :, self.aims] - self.targets, (1e-6 * self.targets.max()) ** 2
            square = miss**2 + floor
            return np.log(square) / 2, miss / square, (floor - miss**2) / square**2
        sign, level = self.objective.sign, self._of_aims(ratios) + _TINY
        return sign * np.log(level), sign / level, -sign / level**2

    def _excess(self, ratios: FloatArray, sharpness: Sharpness) -> tuple[FloatArray, FloatArray]:
        """How far each amplitude is past its limit, margin included, and the amplitude itself."""
        amplitude = np.sqrt(ratios[:, :, self.limits] + _TINY)
        allowed = np.maximum(self.amplitudes - self.sides * self.margins, sharpness.least_room)
        return np.maximum(self.sides * (amplitude - allowed), 0), amplitude

    def _value(self, errors: FloatArray, excess: FloatArray, sharpness: Sharpness) -> tuple[FloatArray, FloatArray]:
        """The merit, and each aim's share in the norm."""
        norm, worst = sharpness.norm, _flat(errors).max(axis=1)
        shares = np.exp(norm * (errors - worst[:, None, None, None]))
        total = _flat(shares).sum(axis=1)
        value = worst + np.log(total) / norm + sharpness.penalty * _flat(excess**2).sum(axis=1)
        return value, shares / total[:, None, None, None]

    def value(self, powers: FloatArray, sharpness: Sharpness) -> FloatArray:
        ratios = powers / self._divisors(powers)
        return self._value(self._errors(ratios)[0], self._excess(ratios, sharpness)[0], sharpness)[0]

    def standing(self, powers: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The logarithm of the true error, and the worst miss of a limit in nepers of amplitude.

        A limit counts as kept within half of its margin.
        """
        ratios = powers / self._divisors(powers)
        errors, amplitude = _flat(self._errors(ratios)[0]), np.sqrt(ratios[:, :, self.limits] + _TINY)
        miss = self.sides * np.log(amplitude / (self.amplitudes - self.sides * self.margins / 2))
        return errors.max(axis=1), _flat(miss).max(axis=1, initial=0)

    def figures(self, powers: FloatArray) -> Figures:
        """Of one design's powers, (frequency, probe, feed)."""
        return assess(self.objective, powers[:, :-1].swapaxes(1, 2), powers[:, -1])

    def score(self, powers: FloatArray) -> FloatArray:
        """The final ranking: any design that keeps the limits beats any that does not."""
        error, miss = self.standing(powers)
        return np.where(miss > 0, 1e3 * (1 + miss) + error, error)

    def expand_outputs(
        self, outputs: ComplexArray, slopes: ComplexArray, sharpness: Sharpness
    ) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """The merit, its gradient, and its Hessian but for the outputs' own curvature.

        That part is Re Σ weight·conj(output)·d²output, and the weights come last.
        """
        model, norm, powers = self.model, sharpness.norm, self.model.powers(outputs)
        power_slopes, divisors = model.power_slopes(outputs, slopes), self._divisors(powers)
        ratios = powers / divisors

        # The merit's first and second derivatives by each ratio.
        errors, error_first, error_second = self._errors(ratios)
        excess, amplitude = self._excess(ratios, sharpness)
        value, shares = self._value(errors, excess, sharpness)
        first, second = np.zeros_like(ratios), np.zeros_like(ratios)
        first[:, :, self.aims] = shares * error_first
        second[:, :, self.aims] = shares * (error_second + norm * error_first**2)
        first[:, :, self.limits] = sharpness.penalty * self.sides * excess / amplitude
        curvature = ((excess > 0) - self.sides * excess / amplitude) / (2 * amplitude**2)
        second[:, :, self.limits] = sharpness.penalty * curvature

        # Through the quotients, to a weight on each power.
        weights, ratio_slopes = first / divisors, power_slopes.copy()
        hessian = np.zeros((len(outputs), slopes.shape[-1], slopes.shape[-1]))
        for probes, divisor, sign in ((self.relative, 0, 1), (self.over_accepted, -1, -1)):
            if len(probes):
                divisor_slopes, own = sign * power_slopes[:, :, divisor], (first / divisors)[:, :, probes]
                ratio_slopes[:, :, probes] -= ratios[:, :, probes, :, None] * divisor_slopes[:, :, None]
                ratio_slopes[:, :, probes] /= divisors[:, :, probes, :, None]
                weights[:, :, divisor] -= sign * (own * ratios[:, :, probes]).sum(axis=2)
                pull = np.einsum("bfpn,bfpnm->bfnm", own, ratio_slopes[:, :, probes])
                cross = _rows(pull).swapaxes(1, 2) @ _rows(divisor_slopes)
                hessian -= cross + cross.swapaxes(1, 2)
        if self.objective.aim == "lower_mean":
            ratio_slopes[:, :, self.aims] = self._of_aims(ratio_slopes)
        gradient = (_flat(first)[:, None] @ _rows(ratio_slopes))[:, 0]
        of_norm = (_flat(first[:, :, self.aims])[:, None] @ _rows(ratio_slopes[:, :, self.aims]))[:, 0]
        hessian += (
            _weighted_products(ratio_slopes, second, ratio_slopes) - norm * of_norm[:, :, None] * of_norm[:, None]
        )

        on_outputs = 2 * model.spread(weights)
        parts = np.stack([slopes.real, slopes.imag], axis=1)
        return value, gradient, hessian + _weighted_products(parts, on_outputs[:, None], parts), on_outputs

    def expand(
        self, space: Space, angles: FloatArray, sharpness: Sharpness
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """For a model of loads: the merit (batch), its gradient (batch, load) and its Hessian (batch, load, load)."""
        assert isinstance(self.model, ReducedNetwork)
        reflection, rates, bends = space.derivatives(angles)
        response = self.model.respond(reflection)
        value, gradient, hessian, on_outputs = self.expand_outputs(
            response.outputs, self.model.slopes(response, rates), sharpness
        )
        # d²y/dr[m]dr[k] = influence[m]·between_loads[m, k]·outgoing[k], plus its mirror.
        adjoint = response.influence.swapaxes(-1, -2) @ (on_outputs * response.outputs.conj())
        paths = (adjoint * rates[..., None]) @ (response.outgoing * rates[..., None]).swapaxes(-1, -2)
        bounces = (paths * response.between_loads).real.sum(axis=1)
        hessian += bounces + bounces.swapaxes(1, 2)
        np.einsum("bmm->bm", hessian)[...] += ((adjoint * response.outgoing).sum(axis=-1) * bends).real.sum(axis=1)
        return value, gradient, hessian
