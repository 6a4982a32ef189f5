"""What a competent rival would write with SciPy, given our own network algebra and its exact gradients.

Each runs until it holds a design of real parts that keeps the limits and reaches the target, or until a cap.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import cycle
from time import perf_counter

import numpy as np
from scipy.optimize import OptimizeResult, differential_evolution, dual_annealing, minimize

from reactenna.synthesis.methods import ralm
from reactenna.synthesis.problem.circuit import Circuit
from reactenna.synthesis.problem.load_variables import Phases
from reactenna.synthesis.problem.problem import Problem

# From a problem, the score to reach, a seed and a cap in seconds, to the seconds taken; infinite if the cap came first.
Rival = Callable[[Problem, float, int, float], float]


class _Over(Exception):
    pass


class _Watch:
    def __init__(self, enough: float, cap: float) -> None:
        self.enough, self.cap, self.began, self.seconds = enough, cap, perf_counter(), np.inf

    def see(self, score: float) -> None:
        if score <= self.enough:
            self.seconds = perf_counter() - self.began
        if score <= self.enough or perf_counter() - self.began > self.cap:
            raise _Over


def _slsqp(problem: Problem, start: np.ndarray, see: Callable[[float], None]) -> np.ndarray:
    """In epigraph form: the least t that is over every aim's error, with each limit on an amplitude.

    A deep null is two equations, on the real and the imaginary part of its field, which SLSQP meets far sooner.
    """
    model, merit, variables = problem.model, problem.merit, problem.variables
    deep = [term for term, limit in merit.limits if limit.role == "null" and limit.level < 1e-4]
    asked_of = [pair for pair in (*merit.aims, *merit.limits) if all(pair[0] is not term for term in deep)]
    components = model.layout.components
    nulls = [
        output for term in deep for output in range(components * term.power[2].start, components * term.power[2].stop)
    ]

    @lru_cache(maxsize=1)
    def constraints(point: bytes) -> tuple[np.ndarray, ...]:
        angles, level = np.frombuffer(point)[None, :-1], np.frombuffer(point)[-1]
        reflection, rates, _ = variables.derivatives(angles)
        response = model.respond(reflection)
        powers = model.layout.powers(response.outputs)
        slopes = model.layout.power_slopes(response.outputs, moved := response.slopes(rates))
        fields, field_rates = response.outputs[:, :, nulls].ravel(), moved[:, :, nulls].reshape(-1, len(start))
        see(merit.score(powers)[0])
        values, rows = [], []
        for term, asked in asked_of:
            reading, rate = powers[term.power], slopes[term.power]
            if term.reference is not None:
                reading = reading / powers[term.reference]
                rate = (rate - reading[..., None] * slopes[term.reference]) / powers[term.reference][..., None]
            if is_aim := asked.limit is None:
                value, factor = level - asked.log_errors(reading) - term.offset, -asked.log_error_slopes(reading)[0]
            else:
                amplitude = np.sqrt(reading + 1e-30)
                value = asked.side * (asked.limit**0.5 - amplitude) - min(2e-4, asked.limit**0.5 / 5)
                factor = -asked.side / (2 * amplitude)
            values.append(value.ravel())
            rows.append(np.column_stack([(factor[..., None] * rate).reshape(value.size, -1), [is_aim] * value.size]))
        of_nulls = np.pad(np.vstack([field_rates.real, field_rates.imag]), ((0, 0), (0, 1)))
        return np.concatenate(values), np.vstack(rows), np.append(fields.real, fields.imag), of_nulls

    first, last = np.append(start, merit.standing(problem.powers(start[None]))[0]), np.eye(len(start) + 1)[-1]
    kept = [
        {
            "type": kind,
            "fun": lambda x, place=place: constraints(x.tobytes())[place],
            "jac": lambda x, place=place: constraints(x.tobytes())[place + 1],
        }
        for kind, place in (("ineq", 0), ("eq", 2))[: 1 + bool(nulls)]
    ]
    options = {"maxiter": 150, "ftol": 1e-5}
    found = minimize(lambda x: x[-1], first, jac=lambda _: last, constraints=kept, method="SLSQP", options=options)
    return found.x[:-1]


def restarted_slsqp(problem: Problem, enough: float, seed: int, cap: float) -> float:
    """Switches are drawn at random for each start. Parts take any value, and are rounded if that is good enough."""
    watch, generator, pairs = _Watch(enough, cap), np.random.default_rng(seed), []
    for real in (circuit.problem for circuit in Circuit.choices(problem)):
        kinds = tuple(kind.smooth_stand_in() or kind for kind in real.loads.kinds)
        pairs.append(
            (real, real if kinds == real.loads.kinds else replace(real, loads=replace(real.loads, kinds=kinds)))
        )
    with suppress(_Over):
        for real, smooth in cycle(pairs):
            start = smooth.variables.random(generator, (1, len(real.loads.ports)))[0]
            found = _slsqp(smooth, start, watch.see if smooth is real else lambda _: watch.see(np.inf))
            if smooth is not real and smooth.merit.score(smooth.powers(found[None]))[0] <= enough:
                rounded = real.variables.angles_near(smooth.variables.reflection(found)[real.network.middle])
                _slsqp(real, np.where(real.variables.steps, rounded, found), watch.see)
    return watch.seconds


def evolution(problem: Problem, enough: float, seed: int, cap: float) -> float:
    """SciPy's differential evolution, with a whole population in each call. It starts again once it converges."""
    watch, generator = _Watch(enough, cap), np.random.default_rng(seed)
    with suppress(_Over):
        for plain in cycle([circuit.problem for circuit in Circuit.choices(problem)]):

            def scores(columns: np.ndarray, plain: Problem = plain) -> np.ndarray:
                values = np.nan_to_num(plain.merit.score(plain.powers(columns.T)), nan=1e9)
                watch.see(values.min())
                return values

            ranges = [(-np.pi * isinstance(plain.variables, Phases), np.pi)] * len(plain.loads.ports)
            differential_evolution(
                scores, ranges, seed=generator, vectorized=True, updating="deferred", polish=False, tol=0, atol=1e-3
            )
    return watch.seconds


def annealing(problem: Problem, enough: float, seed: int, cap: float) -> float:
    """SciPy's dual annealing on ideal loads, with SLSQP as its local search."""
    watch = _Watch(enough, cap)

    def score(angles: np.ndarray) -> float:
        watch.see(value := problem.merit.score(problem.powers(angles[None]))[0])
        return value

    def local_search(function: Callable[[np.ndarray], float], start: np.ndarray, **_: object) -> OptimizeResult:
        found = np.angle(np.exp(1j * _slsqp(problem, start, watch.see)))
        return OptimizeResult(x=found, fun=function(found))

    circles = [(-np.pi, np.pi)] * len(problem.loads.ports)
    with suppress(_Over):
        dual_annealing(score, circles, maxiter=10**9, minimizer_kwargs={"method": local_search}, seed=seed)
    return watch.seconds


def restarted_ralm(problem: Problem, enough: float, seed: int, cap: float) -> float:
    """The published method, stopped within a start as soon as any point of it is good enough."""
    watch, generator = _Watch(enough, cap), np.random.default_rng(seed)

    class Watched(ralm.Lagrangian):
        def constraints(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            values, slopes = super().constraints(point)
            watch.see(np.log(values.max() + point[0]))
            return values, slopes

    with suppress(_Over):
        while True:
            ralm.solve(Watched(problem), problem.variables.random(generator, (1, len(problem.loads.ports)))[0])
    return watch.seconds


RIVALS: dict[str, Rival] = {"SLSQP": restarted_slsqp, "differential evolution": evolution}
