"""The best point of a surrogate within a trust region, by SciPy's SLSQP."""

import warnings
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.synthesis.geometry.design_space import SolvedGeometry, Space

# In radians. SLSQP starts from unit curvature, which is about right in this unit.
_UNIT = 0.2
# A rule that is curved is kept by this much, so that a step along it stays inside.
_RULE_MARGIN = 1e-4


@dataclass(frozen=True)
class Standing:
    """The logarithm of the worst aim's error, and by how much the worst limit is passed, or 0.

    `values` has every aim's and limit's own. After a step, `weights` are their Lagrange multipliers.
    """

    error: float
    excess: float
    values: FloatArray
    weights: FloatArray | None = None

    @classmethod
    def of(cls, values: FloatArray, aims: int) -> "Standing":
        values = np.nan_to_num(values, nan=1e6)
        return cls(float(values[:aims].max()), float(values[aims:].max(initial=0)), values)

    def cost(self, penalty: float) -> float:
        return self.error + penalty * self.excess


def costs_of(space: Space, solved: SolvedGeometry, points: FloatArray, penalty: float) -> FloatArray:
    """`Standing.cost` of many points at once."""
    merit, powers = solved.surrogate.merit, space.powers(solved.surrogate, points)
    values = np.nan_to_num(merit.as_constraints(powers, powers[..., None][..., :0])[0], nan=1e6)
    return np.asarray(
        values[:, : merit.aim_count].max(axis=1) + penalty * values[:, merit.aim_count :].max(axis=1, initial=0)
    )


def _rules(space: Space, solved: SolvedGeometry, radius: float) -> tuple[FloatArray, FloatArray]:
    """The limits on positions and the modelling rules that a step could reach: their room, and its gradients."""
    sizes, centre = space.sizes, solved.surrogate.centre
    room, gradients = sizes.moves.room(centre[: sizes.moves.size])
    wires, steps = sizes.structure(centre).wire_sizes, 1e-6 * solved.wire_slopes[..., : len(sizes.start.wires)]
    near = sizes.margins.near_pairs(wires, (0.2 + 3 * radius) / sizes.wavenumber)
    margins = sizes.margins.of(wires, near)
    rates = (sizes.margins.of(wires + steps, near) - margins).T / 1e-6
    room = np.append(room, margins - np.minimum(_RULE_MARGIN, np.maximum(margins, 0)))
    gradients = np.vstack([np.pad(gradients, ((0, 0), (0, sizes.count - sizes.moves.size))), rates])
    reach = np.abs(gradients).sum(axis=1)
    kept = (room < radius * reach) & (reach > 1e-6)
    return room[kept] / reach[kept], gradients[kept] / reach[kept, None]


def best_step(
    space: Space,
    solved: SolvedGeometry,
    start: FloatArray,
    radius: float,
    penalty: float,
    bend: FloatArray | None = None,
) -> tuple[FloatArray, Standing, int]:
    """The point of least cost whose sizes are within `radius` of the solution's, and the evaluations that it took.

    `bend` is a curvature by the sizes that the surrogate is known to lack. It is added to every aim.
    """
    from scipy.optimize import minimize

    surrogate, count, aims = solved.surrogate, space.sizes.count, solved.surrogate.merit.aim_count
    centre, free = surrogate.centre, np.flatnonzero(space.is_tuned)[0 if radius else count :]
    low, high = np.full((2, len(start)), [[-np.inf], [np.inf]])
    low[:count], high[:count] = (
        np.maximum(space.sizes.low, centre - radius),
        np.minimum(space.sizes.high, centre + radius),
    )
    room, gradients = _rules(space, solved, radius) if radius else (np.zeros(0), np.zeros((0, count)))
    rules = np.pad(gradients, ((0, 0), (0, len(start) - count)))[:, free] * _UNIT
    seen: list[tuple[float, FloatArray, Standing]] = []

    @lru_cache(maxsize=1)
    def constraints(packed: bytes) -> tuple[FloatArray, FloatArray]:
        """The last two unknowns are a level over every aim's error, and one over every limit's excess."""
        unknowns, point = np.frombuffer(packed), start.copy()
        point[free] = np.clip(_UNIT * unknowns[:-2], low[free], high[free])
        (values, slopes), left = space.constraints(surrogate, point), room + gradients @ (point[:count] - centre)
        if bend is not None:
            slopes[:aims, :count] += (pull := bend @ (point[:count] - centre))
            values[:aims] += pull @ (point[:count] - centre) / 2
        standing, is_aim = Standing.of(values, aims), np.arange(len(values)) < aims
        seen.append((standing.cost(penalty) if left.min(initial=0) > -1e-9 else np.inf, point, standing))
        rows = np.column_stack([-_UNIT * slopes[:, free], is_aim, ~is_aim / penalty])
        slack = np.where(is_aim, unknowns[-2], unknowns[-1] / penalty) - values
        return np.nan_to_num(np.append(slack, left), nan=-1e6), np.nan_to_num(
            np.vstack([rows, np.pad(rules, ((0, 0), (0, 2)))])
        )

    first = np.append(start[free] / _UNIT, [0, 0])
    constraints(first.tobytes())
    first[-2:], levels = [seen[0][2].error, penalty * seen[0][2].excess], np.append(np.zeros(len(free)), [1, 1])
    if len(free):
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            found = minimize(  # type: ignore[call-overload]
                lambda unknowns: unknowns[-2] + unknowns[-1],
                first,
                jac=lambda _: levels,
                bounds=[*zip(low[free] / _UNIT, high[free] / _UNIT, strict=True), (None, None), (0, None)],
                constraints={
                    "type": "ineq",
                    "fun": lambda own: constraints(own.tobytes())[0],
                    "jac": lambda own: constraints(own.tobytes())[1],
                },
                method="SLSQP",
                options={"maxiter": 40 + len(free), "ftol": 1e-5},
            )
    _, point, standing = min(seen, key=lambda entry: entry[0])
    if len(free) and found.success:
        standing = replace(standing, weights=found.multipliers[: len(standing.values)])
    return point, standing, len(seen)
