"""A bound, with what it is for and what certifies it."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from reactenna.basics.arrays import FloatArray, decibels
from reactenna.basics.errors import InputError
from reactenna.basics.tables import ShownAsTable
from reactenna.synthesis.bounds.lifting import Lift
from reactenna.synthesis.bounds.settings import Scope
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.figures import RCS, Figures

PROVEN_WITHIN_DB = 0.01
# A least cost as high as this shows that no design keeps the limits.
NO_COST = 1e11
# An error in linear gain as small as this is an exact fit, where a ratio to the bound means nothing.
_EXACT_FIT = 1e-6


def whole_circles(loads: int) -> FloatArray:
    return np.tile([0.0, np.pi], (loads, 1))


@dataclass(frozen=True)
class Leaf:
    """The designs whose loads lie in these `arcs` of their domains, and a dual point that bounds them.

    Arcs are (load, centre and half width). The dual point is for `dual_arcs`, which are the same or wider.
    """

    arcs: FloatArray
    dual_arcs: FloatArray
    multipliers: FloatArray


@dataclass(frozen=True)
class Certificate:
    """Leaves that between them cover every design. A plain relaxation has one. A `lift` bounds them all at once."""

    scope: Scope
    leaves: list[Leaf]
    lift: Lift | None = None


@dataclass(frozen=True, repr=False)
class Bound(ShownAsTable):
    """What no design can beat.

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
    unit: Literal["dBi", "dBsm", "cost"]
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

    def _rows(self) -> list[tuple[str, str]]:
        value = (
            "none"
            if self.value is None
            else f"at most {self.value:.3f} {self.unit}"
            if self.unit != "cost"
            else f"a cost of at least {self.value:.5g}"
        )
        rows = [
            ("Bound", "the goal cannot be met" if self.impossible else value),
            ("Method", self.method),
            ("Problem", self.problem),
        ]
        return (
            rows
            if self.design is None
            else [*rows, ("Proven optimal", f"{'yes' if self.proven_optimal else 'no'}, after {self.nodes:,} nodes")]
        )

    def gap_db(self, design: Design) -> float | None:
        """How far a design for the same goal may be from the best possible; None if it misses a limit."""
        if self.goal and (own := design.goal or design.sections.get("goals")) and self.goal != own:
            raise InputError("This design was made for another goal than the bound. Pass the same goal to both.")
        return gap_db(self.value, self.unit, design.figures)

    @property
    def proven_optimal(self) -> bool:
        """Whether `design` is within 0.01 dB of the global optimum."""
        return self.design is not None and is_closed(self.gap_db(self.design))


def is_closed(gap: float | None) -> bool:
    """A design well past its bound is not of the problem that was bounded, so that proves nothing."""
    return gap is not None and abs(gap) <= PROVEN_WITHIN_DB


def is_exact_fit(figures: Figures) -> bool:
    """A cross section can be small in itself, so its error is taken relative to it."""
    scale = min(10 ** (figures.values.get(RCS.key, 0) / 10), 1)
    return figures.sidelobe_db is None and figures.cost is not None and figures.cost < _EXACT_FIT * scale


def gap_db(value: float | None, unit: str, figures: Figures) -> float | None:
    """None if the design does not keep its limits, since the bound is for those that do."""
    if value is None or not figures.goal_met:
        return None
    if unit != "cost":
        return value - figures.strength_db
    if is_exact_fit(figures):
        return 0.0
    return float(decibels((figures.cost or 0) / value)) if value > 0 else None


def in_users_units(certified: float, sign: int, *, has_limits: bool) -> tuple[float | None, bool]:
    """A bound's `value`, and whether it shows that no design keeps the limits. A weak gain alone does not."""
    if has_limits and certified >= (NO_COST if sign > 0 else 0):
        return None, True
    if not np.isfinite(certified):
        return None, False
    return max(certified, 0.0) if sign > 0 else float(decibels(-certified)), False
