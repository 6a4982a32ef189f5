"""The trust-region subproblem of a model that has gradients, solved by SciPy's SLSQP.

The merit function is the worst aim plus a penalty on the worst limit, and so has corners. Its epigraph form is smooth:
two more unknowns, a ceiling over every aim and one over every limit, are lowered with all readings kept under them.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray
from reactenna.synthesis.geometry.settings import SearchSettings
from reactenna.synthesis.geometry.surrogate import MeritValue, Proposal

# SLSQP keeps a linear constraint only to within its rounding.
_FEASIBILITY_SLACK = 1e-9
# This stands for the slack of a reading that is not a number, so that SLSQP steps back from there.
_UNREADABLE_SLACK = -1e6


@dataclass(frozen=True)
class Region:
    """Where a step may go. Every array but `room` has the variables along its last axis.

    Attributes:
        free: The indices of the variables that may change.
        low, high: The bounds of every variable.
        centre, room, gradients: The linear constraints  room + gradients·(point − centre) ≥ 0.
    """

    free: IntArray
    low: FloatArray
    high: FloatArray
    centre: FloatArray
    room: FloatArray
    gradients: FloatArray


class Subproblem:
    """The least of a model's penalized merit function within a `region`, sought from a `start`.

    `readings` returns, for one point, the value of each aim and then of each limit, (reading,), and their gradients,
    (reading, variable). The first `aim_count` are the aims.
    """

    def __init__(
        self,
        readings: Callable[[FloatArray], tuple[FloatArray, FloatArray]],
        aim_count: int,
        region: Region,
        start: FloatArray,
        penalty: float,
        settings: SearchSettings,
    ) -> None:
        self._readings = readings
        self._aim_count = aim_count
        self._region = region
        self._start = start
        self._penalty = penalty
        self._settings = settings
        self._unit = settings.subproblem_unit
        self._region_jacobian = np.pad(region.gradients[:, region.free] * self._unit, ((0, 0), (0, 2)))
        # Every point that was evaluated: its penalized merit, or infinity outside the region; itself; and its merit.
        self._seen: list[tuple[float, FloatArray, MeritValue]] = []
        self._last: tuple[bytes, FloatArray, FloatArray] | None = None

    def _constraints(self, unknowns: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the slack of every constraint of the epigraph form, and their Jacobian.

        The unknowns are the free variables, the ceiling over the aims, and the penalty times that over the limits.
        SLSQP asks for the two results in turn, so the last ones are kept.
        """
        if self._last is not None and self._last[0] == unknowns.tobytes():
            return self._last[1:]
        region = self._region
        point = self._start.copy()
        point[region.free] = np.clip(self._unit * unknowns[:-2], region.low[region.free], region.high[region.free])
        values, gradients = self._readings(point)
        room = region.room + region.gradients @ (point - region.centre)
        merit = MeritValue.of(values, self._aim_count)
        is_inside = room.min(initial=0) > -_FEASIBILITY_SLACK
        self._seen.append((merit.penalized(self._penalty) if is_inside else np.inf, point, merit))

        is_aim = np.arange(len(values)) < self._aim_count
        ceilings = np.where(is_aim, unknowns[-2], unknowns[-1] / self._penalty)
        slack = np.nan_to_num(np.append(ceilings - values, room), nan=_UNREADABLE_SLACK)
        jacobian = np.column_stack([-self._unit * gradients[:, region.free], is_aim, ~is_aim / self._penalty])
        jacobian = np.nan_to_num(np.vstack([jacobian, self._region_jacobian]))
        self._last = (unknowns.tobytes(), slack, jacobian)
        return slack, jacobian

    def solve(self) -> Proposal:
        """Return the best point that SLSQP has passed through, which need not be its last."""
        free = self._region.free
        unknowns = np.append(self._start[free] / self._unit, [0, 0])
        self._constraints(unknowns)
        _, _, at_start = self._seen[0]
        unknowns[-2:] = [at_start.objective, self._penalty * at_start.violation]
        multipliers = self._run_slsqp(unknowns) if len(free) else None
        _, point, merit = min(self._seen, key=lambda entry: entry[0])
        if multipliers is not None:
            multipliers = multipliers[: len(merit.constraints)]
        return Proposal(point, merit, len(self._seen), multipliers)

    def _run_slsqp(self, unknowns: FloatArray) -> FloatArray | None:
        """Lower the two ceilings from these unknowns, and return the Lagrange multipliers if SLSQP converges."""
        from scipy.optimize import minimize

        region = self._region
        bounds = zip(region.low[region.free] / self._unit, region.high[region.free] / self._unit, strict=True)
        gradient = np.append(np.zeros(len(region.free)), [1, 1])
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            result = minimize(  # type: ignore[call-overload]
                lambda trial: trial[-2] + trial[-1],
                unknowns,
                jac=lambda trial: gradient,
                bounds=[*bounds, (None, None), (0, None)],
                constraints={
                    "type": "ineq",
                    "fun": lambda trial: self._constraints(trial)[0],
                    "jac": lambda trial: self._constraints(trial)[1],
                },
                method="SLSQP",
                options={
                    "maxiter": self._settings.subproblem_iterations + len(region.free),
                    "ftol": self._settings.subproblem_tolerance,
                },
            )
        return np.asarray(result.multipliers) if result.success else None
