"""What is asked of a probe's readings: to raise, lower or fit them, or to keep them within a limit.

The search, the bounds, verification, the frequency response, the tolerances and the report all loop over the same
requirements, and know them only through the methods here. Readings are linear power ratios, with the axes
(..., frequency, point, drive).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal

import numpy as np

from reactenna.basics.arrays import FloatArray, decibels
from reactenna.synthesis.problem.figures import COST, Figure
from reactenna.synthesis.problem.probes import Probe

# For a bound: the form  a·power + b·reference  is minimized if it is an "aim", and at most 0 if it is a "limit".
Condition = tuple[Literal["aim", "limit"], float, float]
# A limit counts as kept if it is missed by less than this, in dB.
LIMIT_SLACK_DB = 1e-3
# This is added to a power that may be zero, to keep its logarithm finite.
TINY = 1e-30
_FREQUENCY_POINT_AND_DRIVE = (-3, -2, -1)
# A gain under -100 dBi is a solver's rounding.
_NOTHING_RADIATED = 1e-10
# Deeper nulls leave a bound's solver no room. Asking for less only loosens the bound, by a negligible amount.
_DEEPEST_NULL = 1e-10
# Gains are compared down to this share of the highest. In a deeper dip, decibels magnify an error of no account.
_LOWEST_COMPARED_POWER = 1e-4
# A fitted level may always be off by this share of the peak field, which is -80 dB.
_LEAST_FIELD_MARGIN = 1e-4
# A miss of this share of the highest target is added in quadrature, to keep the logarithm of a perfect fit smooth.
_FIT_SMOOTHING = 1e-6


@dataclass(frozen=True, eq=False)
class Requirement:
    """A reading that a second solution must not find worse than predicted. Subclasses ask more of it.

    Attributes:
        name: What messages and the report call it, like "null depth".
        probe: What is read.
        figure: How the worst reading is quoted. A figure that states no sense gets that of this requirement.
        margin_db: How much worse the second solution may be. None stands for the study's `verify.tolerance`.
        noise: A reading below this is the solver's rounding, and is not held against a lower prediction.
        role: How the report marks the probe's directions, if it has any.
    """

    # This is 1 if a lower reading is better, and -1 if a higher one is.
    side: ClassVar[int] = 1

    name: str
    probe: Probe
    figure: Figure
    margin_db: float | None = field(default=1.0, kw_only=True)
    noise: float = field(default=0.0, kw_only=True)
    role: str = field(default="aim", kw_only=True)

    def __post_init__(self) -> None:
        if self.figure.higher_is_better is None:
            object.__setattr__(self, "figure", replace(self.figure, higher_is_better=self._wants_a_higher_figure))

    @property
    def _wants_a_higher_figure(self) -> bool:
        wants_more_power = self.side < 0
        return wants_more_power == self.figure.rises_with_power

    @property
    def figures(self) -> tuple[Figure, ...]:
        """Every figure in which its worst reading is quoted."""
        return (self.figure,)

    @property
    def limit(self) -> float | None:
        """The reading that a design must not be worse than, if there is one."""
        return None

    @property
    def levels(self) -> FloatArray | float:
        """The target or the limit of each point, for the report to mark. It is NaN if there is none."""
        return np.nan if self.limit is None else self.limit

    @property
    def asked(self) -> str:
        """What is asked, in the words of the report's table of checks."""
        return "as predicted"

    def badness(self, readings: FloatArray) -> FloatArray:
        """Return a number for each reading, of which the greatest marks the worst reading."""
        return self.side * readings

    def worst(self, readings: FloatArray) -> FloatArray:
        """Return the worst reading over frequencies, points and drives, as a linear power ratio."""
        return np.asarray(self.side * self.badness(readings).max(axis=_FREQUENCY_POINT_AND_DRIVE))

    def miss_db(self, worst: FloatArray | float, wanted: FloatArray | float) -> FloatArray:
        """Return by how many dB a reading is worse than `wanted`. One that is not physical misses by infinity."""
        miss = self.side * (decibels(worst) - decibels(wanted))
        return np.asarray(np.nan_to_num(miss, nan=np.inf))

    def quoted(self, worst: FloatArray | float) -> str:
        """Write one reading as its figure, like `12.88 dBi`."""
        return self.figure.text(float(self.figure.of(worst)))

    def where(self, readings: FloatArray) -> str:
        """Name the direction of the worst reading, like ` at θ = 90°, φ = 180°`, if the points are directions."""
        far_field = self.probe.far_field
        if far_field is None or len(far_field.directions) != readings.shape[1]:
            return ""
        worst_point = int(self.badness(readings).max(axis=(0, 2)).argmax())
        return f" at {far_field.directions.name(worst_point)}"

    def shortfall(self, readings: FloatArray) -> str | None:
        """Say how one design's readings miss what is asked, at their worst. Return None if they do not miss it."""
        return None

    def shortfalls(self, readings: FloatArray) -> list[str]:
        """Return a sentence for each limit that one design's readings miss. Most requirements are a single limit."""
        shortfall = self.shortfall(readings)
        return [shortfall] if shortfall else []

    def conditions(self, point: int) -> list[Condition]:
        """Return what a bound must ask at one point. A limit with none is left out; an aim with none has no bound."""
        return []

    def _margin_in_db(self, tolerance_db: float) -> float:
        return tolerance_db if self.margin_db is None else self.margin_db

    def margin(self, tolerance_db: float) -> str:
        """Say how far a second solution may fall short, given the study's `verify.tolerance`."""
        return f"{self._margin_in_db(tolerance_db):g} dB"

    def allowed(self, promised: float, tolerance_db: float) -> float:
        """Return the worst reading of a second solution that still passes, where `promised` was to be kept."""
        factor = 10 ** (self.side * self._margin_in_db(tolerance_db) / 10)
        return float(max(promised, self.noise) * factor)

    def failure(self, predicted: FloatArray, simulated: FloatArray, tolerance_db: float) -> str | None:
        """Say how a second solution's readings fall short of the prediction. Return None if they do not."""
        promised = float(self.worst(predicted))
        found = float(self.worst(simulated))
        # A design may use all the room that its limit gives.
        if self.limit is not None and self.miss_db(promised, self.limit) < 0:
            promised = self.limit
        if self.miss_db(found, self.allowed(promised, tolerance_db)) <= 0:
            return None
        expected = f"not {self.quoted(promised)}" if np.isfinite(promised) else "and its prediction is not physical"
        return f"The {self.name}{self.where(simulated)} is {self.quoted(found)}, {expected}."


def is_nothing(gains: FloatArray) -> bool:
    """Tell whether, at some frequency or for some drive, the gain at every point is only a solver's rounding."""
    return bool(gains.max(axis=1).min() < _NOTHING_RADIATED)


def difference_db(predicted: FloatArray, simulated: FloatArray) -> float:
    """Return the largest difference in dB between two sets of readings, leaving out their deepest dips."""
    floor = _LOWEST_COMPARED_POWER * predicted.max()
    predicted_db = decibels(np.maximum(predicted, floor))
    simulated_db = decibels(np.maximum(simulated, floor))
    return float(np.abs(simulated_db - predicted_db).max())


def field_tolerance(tolerance_db: float) -> float:
    """Return the share by which a field's strength grows when its power grows by this many dB."""
    return float(10 ** (tolerance_db / 20) - 1)


@dataclass(frozen=True, eq=False)
class Confirmed(Requirement):
    """A gain, which a second solution must find as predicted at every point, and neither lower nor higher."""

    side = -1
    margin_db: float | None = field(default=None, kw_only=True)

    def shortfall(self, readings: FloatArray) -> str | None:
        if not is_nothing(readings):
            return None
        if self.probe.far_field:
            return "The antenna radiates nothing toward the beam in this polarization."
        return "The antenna radiates nothing."

    def failure(self, predicted: FloatArray, simulated: FloatArray, tolerance_db: float) -> str | None:
        error = difference_db(predicted, simulated)
        if np.isnan(error):
            return f"The {self.name} is not physical: the antenna accepts no power."
        if error <= self._margin_in_db(tolerance_db):
            return None
        margin = self.margin(tolerance_db)
        return f"The {self.name} differs from the prediction by {error:.3f} dB; the tolerance is {margin}."


class Aim(Requirement, ABC):
    """What the search improves. Of several aims, it improves the one whose error is the greatest."""

    @abstractmethod
    def log_errors(self, readings: FloatArray) -> FloatArray:
        """Return the natural logarithm of each reading's error, which the search minimizes."""

    @abstractmethod
    def log_error_slopes(self, readings: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the first and the second derivative of each of the `log_errors` with respect to its reading."""


class _Extreme(Aim):
    """An aim whose error is the reading itself if that is to be lowered, and its reciprocal if it is to be raised."""

    def log_errors(self, readings: FloatArray) -> FloatArray:
        return np.asarray(self.side * np.log(readings + TINY))

    def log_error_slopes(self, readings: FloatArray) -> tuple[FloatArray, FloatArray]:
        first = self.side / (readings + TINY)
        second = -self.side * first**2
        return first, second

    def conditions(self, point: int) -> list[Condition]:
        return [("aim", self.side, 0)]


class Raise(Confirmed, _Extreme):
    """The aim of making the lowest reading as high as it can be."""

    @property
    def asked(self) -> str:
        return "the most"


class Lower(_Extreme):
    """The aim of making the highest reading as low as it can be. That reading is the design's cost."""

    @property
    def figures(self) -> tuple[Figure, ...]:
        return (COST,) if self.figure == COST else (self.figure, COST)

    @property
    def asked(self) -> str:
        return "the least"


@dataclass(frozen=True, eq=False)
class Fit(Aim):
    """The aim of bringing each point to one of the `targets`. The cost is the largest |reading - target|."""

    targets: FloatArray

    @property
    def levels(self) -> FloatArray:
        return self.targets

    @property
    def asked(self) -> str:
        return "the least error"

    def _misses(self, readings: FloatArray) -> FloatArray:
        return readings - self.targets[:, None]

    @property
    def _smoothing(self) -> float:
        return (_FIT_SMOOTHING * float(self.targets.max())) ** 2

    def badness(self, readings: FloatArray) -> FloatArray:
        return np.abs(self._misses(readings))

    def log_errors(self, readings: FloatArray) -> FloatArray:
        return np.asarray(np.log(self._misses(readings) ** 2 + self._smoothing) / 2)

    def log_error_slopes(self, readings: FloatArray) -> tuple[FloatArray, FloatArray]:
        miss = self._misses(readings)
        smoothing = self._smoothing
        square = miss**2 + smoothing
        return miss / square, (smoothing - miss**2) / square**2

    def conditions(self, point: int) -> list[Condition]:
        target = float(self.targets[point])
        return [("aim", 1, -target), ("aim", -1, target)]

    def margin(self, tolerance_db: float) -> str:
        return f"{field_tolerance(tolerance_db):.2%} of the peak field, {super().margin(tolerance_db)} of each level"

    def _allowed_field_errors(self, fields: FloatArray, tolerance_db: float) -> FloatArray:
        """Return how far a second solution may be from each predicted field strength."""
        peak = float(fields.max())
        if self.probe.is_relative:
            # The peak of levels that are relative to a beam is that beam, at 1.
            peak = max(peak, 1.0)
        by_level = field_tolerance(self.margin_db or tolerance_db) * fields
        by_level = np.maximum(by_level, _LEAST_FIELD_MARGIN * peak)
        allowed = np.minimum(by_level, field_tolerance(tolerance_db) * peak)
        return np.asarray(np.maximum(allowed, _NOTHING_RADIATED**0.5))

    def failure(self, predicted: FloatArray, simulated: FloatArray, tolerance_db: float) -> str | None:
        """Hold each level against its own prediction, since the cost hardly depends on the low ones."""
        predicted_fields = np.sqrt(predicted)
        errors = np.abs(np.sqrt(simulated) - predicted_fields)
        excess = errors / self._allowed_field_errors(predicted_fields, tolerance_db)
        if excess.max() <= 1:
            return None
        worst = np.unravel_index(excess.argmax(), excess.shape)
        far_field = self.probe.far_field
        place = f" at {far_field.directions.name(int(worst[1]))}" if far_field else ""
        found_db, expected_db = decibels([simulated[worst], predicted[worst]])
        return f"The {self.name}{place} has a level of {found_db:.2f} dB, not {expected_db:.2f} dB."


@dataclass(frozen=True, eq=False)
class Limit(Requirement):
    """A `level`, as a linear power ratio, that every reading must keep. Limits come before aims."""

    level: float
    role: str = field(default="mask", kw_only=True)

    @property
    def limit(self) -> float:
        return self.level

    @property
    def asked(self) -> str:
        relation = "at least" if self._wants_a_higher_figure else "at most"
        return f"{relation} {self.quoted(self.level)}"

    def shortfall(self, readings: FloatArray) -> str | None:
        if self.miss_db(self.worst(readings), self.level) <= LIMIT_SLACK_DB:
            return None
        return self.missed(readings)

    def missed(self, readings: FloatArray) -> str:
        """Write the sentence for readings that are known to miss the limit."""
        return f"The {self.name}{self.where(readings)} is {self.quoted(self.worst(readings))}, not {self.asked}."


class AtMost(Limit):
    """A ceiling on every reading."""

    def conditions(self, point: int) -> list[Condition]:
        return [("limit", 1, -max(self.level, _DEEPEST_NULL))]


@dataclass(frozen=True, eq=False)
class AtLeast(Limit):
    """A floor under every reading."""

    side = -1
    role: str = field(default="floor", kw_only=True)

    def conditions(self, point: int) -> list[Condition]:
        return [("limit", -1, self.level)]
