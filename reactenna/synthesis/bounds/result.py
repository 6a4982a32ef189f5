"""A bound as its user sees it, and the gap between it and a design."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from reactenna.basics.arrays import decibels
from reactenna.basics.errors import InputError
from reactenna.basics.tables import ShownAsTable
from reactenna.synthesis.bounds.certificate import Certificate
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.figures import RCS, Figures
from reactenna.synthesis.variables.loads import BuiltStubs

Unit = Literal["dBi", "dBsm", "cost"]

# A design is called optimal when nothing can be better by more than this.
PROVEN_WITHIN_DB = 0.01
# The dual of an infeasible problem is unbounded. A least cost as high as this shows that no design keeps the limits.
_INFEASIBLE_COST = 1e11
# An error in linear gain as small as this is an exact fit, where a ratio to the bound means nothing.
_EXACT_FIT = 1e-6
# Two searches with one seed end at sizes that agree to this share, even if their solver uses several threads.
_SAME_GEOMETRY = 1e-6


@dataclass(frozen=True, repr=False)
class Bound(ShownAsTable):
    """A bound is a figure that no design for a goal can beat.

    Attributes:
        value: The most gain or cross section, or the least cost. None if none was certified, or if `impossible`.
        unit: "dBi", "dBsm" or "cost".
        method: How it was found, in words.
        problem: What exactly is bounded, in words.
        loads: The same for the loads alone.
        impossible: Whether no loads can keep the goal's limits.
        all_driven_dbi: A beam's gain with a source on every port.
        all_driven_nulls_dbi: The same with the nulls at the goal's depth.
        design: After a proof or an enumeration, the best design known.
        nodes: How many relaxations the proof solved, or how many combinations were tried.
    """

    value: float | None
    unit: Unit
    method: str
    problem: str
    loads: str
    impossible: bool = False
    all_driven_dbi: float | None = None
    all_driven_nulls_dbi: float | None = None
    design: Design | None = field(default=None, repr=False)
    nodes: int = 1
    certificate: Certificate | None = field(default=None, repr=False)
    goal: Goal | tuple[Goal, ...] | None = field(default=None, repr=False)
    # Whether a proof has found `design`, and not the search that it started from.
    improves_on_search: bool = field(default=False, repr=False)
    # The `geometry_of` the design whose wires were bounded. It is empty for the antenna as the study describes it.
    geometry: tuple[float, ...] = field(default=(), repr=False)

    def _in_words(self) -> str:
        if self.impossible:
            return "the goal cannot be met"
        if self.value is None:
            return "none"
        if self.unit == "cost":
            return f"a cost of at least {self.value:.5g}"
        return f"at most {self.value:.3f} {self.unit}"

    def _rows(self) -> list[tuple[str, str]]:
        rows = [("Bound", self._in_words()), ("Method", self.method), ("Problem", self.problem)]
        if self.design is not None:
            verdict = "yes" if self.proven_optimal else "no"
            rows.append(("Proven optimal", f"{verdict}, after {self.nodes:,} nodes"))
        return rows

    def gap_db(self, design: Design) -> float | None:
        """Return how far a design for the same goal may be from the best possible, or None if it misses a limit."""
        goal_of_design = design.goal or design.sections.get("goals")
        if self.goal and goal_of_design and self.goal != goal_of_design:
            raise InputError("This design was made for another goal than the bound. Pass the same goal to both.")
        if self.geometry and not _is_same_geometry(self.geometry, geometry_of(design)):
            raise InputError("The bound is for other positions or sizes than this design has. Pass it as `start`.")
        return gap_db(self.value, self.unit, design.figures)

    @property
    def proven_optimal(self) -> bool:
        """Whether `design` is within 0.01 dB of the global optimum."""
        return self.design is not None and is_closed(self.gap_db(self.design))


def geometry_of(design: Design) -> tuple[float, ...]:
    """Return in one row every value with which a design changes the wires that are bounded. Stubs are not bounded."""
    variables = design.without(BuiltStubs).variables
    chosen = [variables[name] for name in sorted(variables) if variables[name].changes_the_wires]
    return tuple(value for variable in chosen for value in variable.values.ravel().tolist())


def _is_same_geometry(first: tuple[float, ...], second: tuple[float, ...]) -> bool:
    return len(first) == len(second) and np.allclose(first, second, rtol=_SAME_GEOMETRY, atol=1e-9)


def is_closed(gap: float | None) -> bool:
    """Return whether a gap in dB proves its design optimal.

    A design well past its bound is not of the problem that was bounded, so a large negative gap proves nothing.
    """
    return gap is not None and abs(gap) <= PROVEN_WITHIN_DB


def is_exact_fit(figures: Figures) -> bool:
    """Return whether a shaped pattern meets its targets to within rounding."""
    # A cross section can be small in itself, so its error is taken relative to it.
    scale = min(10 ** (figures.values.get(RCS.key, 0) / 10), 1)
    return figures.sidelobe_db is None and figures.cost is not None and figures.cost < _EXACT_FIT * scale


def gap_db(value: float | None, unit: str, figures: Figures) -> float | None:
    """Return the optimality gap in dB between a bound's `value` and a design with these figures.

    For a cost it is the ratio of the design's cost to the bound. It is None if the design misses a limit, since the
    bound is for the designs that keep them all.
    """
    if value is None or not figures.goal_met:
        return None
    if unit != "cost":
        return value - figures.strength_db
    if is_exact_fit(figures):
        return 0.0
    if value <= 0:
        return None
    return float(decibels((figures.cost or 0) / value))


def infeasible_level(sign: int) -> float:
    """Return the lower bound on the objective that shows that no design keeps the limits.

    `sign` is that of the objective: 1 for a cost, and -1 for a gain, which every design has some of.
    """
    return _INFEASIBLE_COST if sign > 0 else 0.0


def in_users_units(lower_bound: float, sign: int, *, has_limits: bool) -> tuple[float | None, bool]:
    """Turn a lower bound on the objective into a `Bound`'s `value` and its `impossible`.

    A goal without limits is never impossible, however weak its gain must be.
    """
    if has_limits and lower_bound >= infeasible_level(sign):
        return None, True
    if not np.isfinite(lower_bound):
        return None, False
    if sign > 0:
        return max(lower_bound, 0.0), False
    return float(decibels(-lower_bound)), False
