"""Figures of merit: a requirement's reading as engineers quote it, such as a gain in dBi, a null's depth or a VSWR.

A `Figure` carries all that is needed to show it and to find its worst value. Stored results describe their own
figures, so the summary, the report and a sweep need no list of them, and no code of the goal that made them.
"""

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
    """A figure of merit whose value is the linear power ratio itself. Subclasses quote it on other scales.

    Attributes:
        key: Its name in summary.json, in a sweep's files and in the datasets.
        title: Its name for people.
        unit: Its unit, which is empty for a pure number.
        style: Its digits, as a format specification.
        higher_is_better: Its sense. If this is left out, the requirement that quotes the figure fills it in.
        dimensionless: What a label says in place of the unit of a pure number.
    """

    key: str
    title: str
    unit: str = ""
    style: str = ".4g"
    higher_is_better: bool | None = field(default=None, kw_only=True)
    dimensionless: str = field(default="linear", kw_only=True)

    def of(self, power: ArrayLike) -> FloatArray:
        """Return the figure's value for linear power ratios of any shape."""
        return np.asarray(power, dtype=float)

    def power(self, value: ArrayLike) -> FloatArray:
        """Return the linear power ratios for which the figure has these values."""
        return np.asarray(value, dtype=float)

    @property
    def rises_with_power(self) -> bool:
        """Whether more power gives a higher value, as for a gain, and not a lower one, as for a null's depth."""
        return bool(self.of(0.5) > self.of(0.25))

    @property
    def label(self) -> str:
        """The title with the unit, for an axis or a column, like `Gain (dBi)`."""
        return f"{self.title} ({self.unit or self.dimensionless})"

    def number(self, value: float) -> str:
        """Write a value with the figure's digits and no unit, like `12.88`."""
        return f"{value:{self.style}}"

    def text(self, value: float) -> str:
        """Write a value with its unit, like `12.88 dBi`. One that no physical antenna has is called so."""
        if not np.isfinite(value):
            return "not physical"
        return f"{self.number(value)} {self.unit}".strip()

    def worst(self, values: ArrayLike, axis: int | None = None) -> FloatArray:
        """Return the worst of some values, or the worst along an axis. NaN is not physical, and the worst of all."""
        if self.higher_is_better:
            return np.asarray(np.min(values, axis=axis))
        return np.asarray(np.max(values, axis=axis))

    def description(self) -> dict[str, Any]:
        """Return the figure as plain data, from which a result can be shown without the code that made it."""
        return {entry.name: getattr(self, entry.name) for entry in fields(Figure)}


@dataclass(frozen=True)
class Decibels(Figure):
    """A power in dB: its level above `zero_db` or, with `below`, its depth under that level."""

    unit: str = "dB"
    style: str = ".2f"
    below: bool = False
    zero_db: float = 0.0

    def of(self, power: ArrayLike) -> FloatArray:
        level = decibels(power) - self.zero_db
        return -level if self.below else level

    def power(self, value: ArrayLike) -> FloatArray:
        level = np.asarray(value, dtype=float)
        if self.below:
            level = -level
        return np.asarray(10 ** ((self.zero_db + level) / 10))


@dataclass(frozen=True)
class StandingWaveRatio(Figure):
    """The ratio (1 + |Γ|) / (1 - |Γ|), for a reading that is the reflected power |Γ|²."""

    style: str = ".2f"
    dimensionless: str = field(default="ratio", kw_only=True)

    def of(self, power: ArrayLike) -> FloatArray:
        return vswr_of(np.sqrt(np.asarray(power, dtype=float)))

    def power(self, value: ArrayLike) -> FloatArray:
        # This form of (VSWR - 1) / (VSWR + 1) also holds for an infinite VSWR.
        reflection = 1 - 2 / (np.asarray(value, dtype=float) + 1)
        return np.asarray(reflection**2)


COST = Figure("cost", "Cost", higher_is_better=False)
SIDELOBE = Decibels("sidelobe_db", "Highest sidelobe", higher_is_better=False)
GAIN = Decibels("gain_dbi", "Gain", "dBi", higher_is_better=True)
RCS = Decibels("rcs_dbsm", "Cross section", "dBsm", higher_is_better=True)
NULL_DEPTH = Decibels("null_depth_db", "Null depth", style=".1f", below=True, higher_is_better=True)
MASK_MARGIN = Decibels("mask_margin_db", "Mask margin", style="z.2f", below=True, higher_is_better=True)
EFFICIENCY = Figure("efficiency", "Total efficiency", style=".3f", higher_is_better=True, dimensionless="fraction")
COUPLING = Decibels("coupling_db", "Coupling", higher_is_better=False)
VSWR = StandingWaveRatio("vswr", "VSWR", higher_is_better=False)

# The format of summary.json promises these keys whatever the goal, and the results of early releases hold them without
# describing them. They are shown in this order, before any others. A new figure does not belong here.
STANDARD_FIGURES = (COST, SIDELOBE, GAIN, RCS, NULL_DEPTH, MASK_MARGIN, EFFICIENCY, COUPLING, VSWR)
_STANDARD_BY_KEY = {figure.key: figure for figure in STANDARD_FIGURES}

# The two ways to quote how strong a far field is: from feeds, and under a plane wave.
STRENGTHS = (GAIN, RCS)
# The title of each measure of a far field, by the name that studies and datasets give it.
MEASURES = {
    "realized_gain": "Realized gain",
    "gain": "Gain without mismatch",
    "directivity": "Directivity",
    "rcs": RCS.title,
}


def strength_of(measure: str) -> Figure:
    """Return the figure in which a far field of one of the `MEASURES` is quoted."""
    return RCS if measure == "rcs" else GAIN


def strength_among(figures: Iterable[Figure]) -> Figure:
    """Return the one of a study's figures that quotes the strength of its far field, or the gain if none does."""
    return next((figure for figure in figures if figure in STRENGTHS), GAIN)


def in_order(figures: Iterable[Figure]) -> list[Figure]:
    """Return one figure for each key, in the order in which figures are shown."""
    by_key = {figure.key: figure for figure in figures}
    standard = [by_key.pop(key) for key in _STANDARD_BY_KEY if key in by_key]
    return [*standard, *by_key.values()]


def describe(figures: Iterable[Figure]) -> list[dict[str, Any]]:
    """Return the figures as plain data, once each and in order. `from_descriptions` reads them back."""
    return [figure.description() for figure in in_order(figures)]


def from_descriptions(descriptions: Iterable[Mapping[str, Any]]) -> list[Figure]:
    """Return figures that can show and rank stored values. Only the standard ones can also convert a power."""
    figures = []
    for description in descriptions:
        standard = _STANDARD_BY_KEY.get(description["key"])
        if standard is not None and standard.description() == description:
            figures.append(standard)
        else:
            figures.append(Figure(**description))
    return figures


def describe_others(figures: Iterable[Figure]) -> list[dict[str, str]]:
    """Return `other_figures` as the releases store it: the figures that are not standard, without their sense."""
    others = [figure for figure in in_order(figures) if figure.key not in _STANDARD_BY_KEY]
    return [{"key": other.key, "title": other.title, "unit": other.unit, "style": other.style} for other in others]


def standard_and(others: Iterable[Mapping[str, Any]]) -> list[Figure]:
    """Return the figures that a result of a release may hold, given its `other_figures`.

    Those others are the correlation and the active VSWR, which are both better when lower.
    """
    return [*STANDARD_FIGURES, *(Figure(**other, higher_is_better=False) for other in others)]


def figure_attributes(figures: Iterable[Figure]) -> dict[str, str]:
    """Return the attributes by which a dataset describes its figures. `figures_of_dataset` reads them back."""
    figures = list(figures)
    attributes = {"figures": json.dumps(describe(figures), ensure_ascii=False)}
    if others := describe_others(figures):
        attributes["other_figures"] = json.dumps(others, ensure_ascii=False)
    return attributes


def figures_of_dataset(attributes: Mapping[str, Any]) -> list[Figure]:
    """Return the figures that a dataset describes. For one of a release, they are all that it may hold."""
    if "figures" in attributes:
        return from_descriptions(json.loads(attributes["figures"]))
    return standard_and(json.loads(attributes.get("other_figures", "[]")))


def described_in_summary(summary: Mapping[str, Any]) -> list[Figure]:
    """Return the figures that a case's summary describes. For one of a release, they are all that it may hold."""
    if "figures" in summary:
        return from_descriptions(summary["figures"])
    return standard_and(summary.get("other_figures", ()))


def figures_of_summary(summary: Mapping[str, Any]) -> list[Figure]:
    """Return the figures that have a value in a case's summary."""
    return [figure for figure in described_in_summary(summary) if summary.get(figure.key) is not None]


def worst_of(figures: Iterable[Figure], goals: Iterable[Mapping[str, float]]) -> dict[str, float]:
    """Return each figure's worst value over several goals, by its key. A figure that no goal has is left out."""
    goals = list(goals)
    worst = {}
    for figure in figures:
        values = [goal[figure.key] for goal in goals if figure.key in goal]
        if values:
            worst[figure.key] = float(figure.worst(values))
    return worst


@dataclass(frozen=True)
class Figures:
    """How well a design does, at its worst over frequencies and drives.

    Attributes:
        values: The value of each figure of the goal, by its key.
        shortfalls: A sentence for each limit that is missed.
        of_goals: With several goals, the figures of each, by its name.
        definitions: The figures whose values these are. The standard ones may be left out.
    """

    values: Mapping[str, float] = field(default_factory=dict)
    shortfalls: tuple[str, ...] = ()
    of_goals: Mapping[str, "Figures"] = field(default_factory=dict)
    definitions: tuple[Figure, ...] = field(default=(), compare=False, repr=False)

    @property
    def goal_met(self) -> bool:
        """Whether every limit is kept."""
        return not self.shortfalls

    @property
    def quoted(self) -> list[tuple[Figure, float]]:
        """Each figure with its value, in the order in which figures are shown."""
        figures = in_order([*STANDARD_FIGURES, *self.definitions])
        return [(figure, self.values[figure.key]) for figure in figures if figure.key in self.values]

    def among(self, names: Iterable[str]) -> "Figures":
        """Return the figures of some of the goals. A shortfall of the design as a whole stays one."""
        goals = {name: self.of_goals[name] for name in names}
        figures = tuple(figure for figure, _ in self.quoted)
        values = worst_of(figures, (goal.values for goal in goals.values()))
        of_any_goal = _named_shortfalls(self.of_goals)
        of_the_whole = [line for line in self.shortfalls if line not in of_any_goal]
        return Figures(values, (*of_the_whole, *_named_shortfalls(goals)), goals, figures)

    @property
    def strength_db(self) -> float:
        """The gain in dBi or, under a plane wave, the cross section in dBsm."""
        return self.values.get(RCS.key, self.gain_dbi)

    @property
    def gain_dbi(self) -> float:
        """The gain, which is NaN if the goal has none."""
        return self.values.get(GAIN.key, np.nan)

    @property
    def cost(self) -> float | None:
        """The linear error that the goal minimizes, if it has one."""
        return self.values.get(COST.key)

    @property
    def sidelobe_db(self) -> float | None:
        """The highest sidelobe relative to the beam, if the goal has a region of sidelobes."""
        return self.values.get(SIDELOBE.key)


def _named_shortfalls(goals: Mapping[str, Figures]) -> list[str]:
    return [f"{name}: {line}" for name, goal in goals.items() for line in goal.shortfalls]
