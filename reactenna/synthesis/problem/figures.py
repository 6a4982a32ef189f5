"""A requirement's reading as engineers quote it: a gain in dBi, a null's depth, a VSWR."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reactenna.basics.arrays import FloatArray, decibels
from reactenna.network.multiport import vswr_of


@dataclass(frozen=True)
class Figure:
    """A figure that is the linear power ratio itself.

    `key` names it in summary.json and in the datasets, and `style` is its format for people.
    """

    key: str
    title: str
    unit: str = ""
    style: str = ".4g"

    def of(self, power: ArrayLike) -> FloatArray:
        """The figure for a linear power ratio."""
        return np.asarray(power, dtype=float)

    def power(self, value: ArrayLike) -> FloatArray:
        """The inverse of `of`."""
        return np.asarray(value, dtype=float)

    def text(self, value: float) -> str:
        """Like `12.88 dBi`. A value that no physical antenna has is called so."""
        return f"{value:{self.style}} {self.unit}".strip() if np.isfinite(value) else "not physical"


@dataclass(frozen=True)
class Decibels(Figure):
    """The power in dB: its level above `zero_db`, or with `below`, its depth under it."""

    unit: str = "dB"
    style: str = ".2f"
    below: bool = False
    zero_db: float = 0.0

    def of(self, power: ArrayLike) -> FloatArray:
        level = decibels(power) - self.zero_db
        return -level if self.below else level

    def power(self, value: ArrayLike) -> FloatArray:
        level = np.asarray(value, dtype=float)
        return np.asarray(10 ** ((self.zero_db + (-level if self.below else level)) / 10))


@dataclass(frozen=True)
class StandingWaveRatio(Figure):
    """(1 + |Γ|) / (1 - |Γ|), of the reflected power |Γ|²."""

    style: str = ".2f"

    def of(self, power: ArrayLike) -> FloatArray:
        return vswr_of(np.sqrt(np.asarray(power, dtype=float)))

    def power(self, value: ArrayLike) -> FloatArray:
        return np.asarray((1 - 2 / (np.asarray(value, dtype=float) + 1)) ** 2)


COST = Figure("cost", "Cost")
SIDELOBE = Decibels("sidelobe_db", "Highest sidelobe")
GAIN = Decibels("gain_dbi", "Gain", "dBi")
RCS = Decibels("rcs_dbsm", "Cross section", "dBsm")
NULL_DEPTH = Decibels("null_depth_db", "Null depth", style=".1f", below=True)
MASK_MARGIN = Decibels("mask_margin_db", "Mask margin", style="z.2f", below=True)
VSWR = StandingWaveRatio("vswr", "VSWR")
EFFICIENCY = Figure("efficiency", "Total efficiency", style=".3f")
COUPLING = Decibels("coupling_db", "Coupling")
# Every summary has these keys, whatever its goal, and they are shown in this order.
STANDARD_FIGURES = (COST, SIDELOBE, GAIN, RCS, NULL_DEPTH, MASK_MARGIN, EFFICIENCY, COUPLING, VSWR)
# How strong a far field is: from feeds, or under a plane wave.
STRENGTHS = (GAIN, RCS)
MEASURES = {
    "realized_gain": "Realized gain",
    "gain": "Gain without mismatch",
    "directivity": "Directivity",
    "rcs": RCS.title,
}
_HIGHER_IS_BETTER = {figure.key for figure in (GAIN, RCS, NULL_DEPTH, MASK_MARGIN, EFFICIENCY)}


def strength_of(measure: str) -> Figure:
    return RCS if measure == "rcs" else GAIN


def describe_others(figures: Iterable[Figure]) -> list[dict[str, str]]:
    """Those that are not standard, as plain data, so that a result can be shown without the code that made it."""
    standard = {figure.key for figure in STANDARD_FIGURES}
    others = {figure.key: figure for figure in figures if figure.key not in standard}
    return [{entry.name: getattr(figure, entry.name) for entry in fields(Figure)} for figure in others.values()]


def standard_and(others: Iterable[Mapping[str, str]]) -> list[Figure]:
    """The standard figures, and those that `describe_others` has described."""
    return [*STANDARD_FIGURES, *(Figure(**entry) for entry in others)]


def worst_of(sets: Iterable[Mapping[str, float]]) -> dict[str, float]:
    """Each figure at its worst over several goals. One that is not physical is the worst of all."""
    values: dict[str, float] = {}
    for key, value in (entry for own in sets for entry in own.items()):
        values[key] = float((np.minimum if key in _HIGHER_IS_BETTER else np.maximum)(value, values.get(key, value)))
    return values


def figures_of_dataset(attributes: Mapping[str, Any]) -> list[Figure]:
    """The standard figures, and any others that a stored dataset describes."""
    return standard_and(json.loads(attributes.get("other_figures", "[]")))


@dataclass(frozen=True)
class Figures:
    """How well a design does, at its worst over frequencies and drives.

    `values` has each figure of the goal by its key. `shortfalls` has each limit that is missed, in words. With several
    goals, `of_goals` has each one's own by its name.
    """

    values: Mapping[str, float] = field(default_factory=dict)
    shortfalls: tuple[str, ...] = ()
    of_goals: Mapping[str, "Figures"] = field(default_factory=dict)

    @property
    def goal_met(self) -> bool:
        return not self.shortfalls

    def among(self, names: Iterable[str]) -> "Figures":
        """Those of some of the goals."""
        goals = {name: self.of_goals[name] for name in names}
        values = worst_of(own.values for own in goals.values())
        return Figures(
            values, tuple(f"{name}: {line}" for name, own in goals.items() for line in own.shortfalls), goals
        )

    @property
    def strength_db(self) -> float:
        """The gain or the cross section."""
        return self.values.get(RCS.key, self.gain_dbi)

    @property
    def gain_dbi(self) -> float:
        return self.values.get(GAIN.key, np.nan)

    @property
    def cost(self) -> float | None:
        return self.values.get(COST.key)

    @property
    def sidelobe_db(self) -> float | None:
        return self.values.get(SIDELOBE.key)
