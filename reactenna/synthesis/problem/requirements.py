"""What is asked of a probe's readings: to raise, lower or fit them, or to keep them within a limit.

The search, the bounds, verification, the frequency response, the tolerances and the report all loop over the same
requirements, and know them only through the methods here. Readings are linear power ratios, with the axes
(..., frequency, point, drive).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, Literal

import numpy as np

from reactenna.basics.arrays import FloatArray, decibels
from reactenna.synthesis.problem.figures import COST, Figure
from reactenna.synthesis.problem.probes import Probe

# For a bound: the form  a·power + b·reference  is minimized if it is an "aim", and at most 0 if it is a "limit".
Condition = tuple[Literal["aim", "limit"], float, float]
# A limit counts as kept if it is missed by less than this, in dB.
LIMIT_SLACK_DB = 1e-3
TINY = 1e-30
_LAST_THREE = (-3, -2, -1)
_NOTHING_RADIATED = 1e-10
# Deeper nulls leave a bound's solver no room. Asking for less only loosens the bound, by a negligible amount.
_DEEPEST_NULL = 1e-10


@dataclass(frozen=True, eq=False)
class Requirement:
    """A reading that a second solution must not find worse than predicted. Subclasses ask more of it.

    Attributes:
        name: what messages and the report call it, like "null depth".
        probe: what is read.
        figure: how the worst reading is quoted.
        margin_db: how much worse the second solution may be. None stands for the study's `verify.tolerance`.
        noise: a reading below this is the solver's rounding, and is not held against a lower prediction.
        role: how the report marks the probe's directions, if it has any.
    """

    # 1 if a lower reading is better, and -1 if a higher one is.
    side: ClassVar[int] = 1

    name: str
    probe: Probe
    figure: Figure
    margin_db: float | None = field(default=1.0, kw_only=True)
    noise: float = field(default=0.0, kw_only=True)
    role: str = field(default="aim", kw_only=True)

    @property
    def figures(self) -> tuple[Figure, ...]:
        """Every way in which its worst reading is quoted."""
        return (self.figure,)

    @property
    def limit(self) -> float | None:
        """The reading that a design must not be worse than, if there is one."""
        return None

    @property
    def levels(self) -> FloatArray | float:
        """The target or limit of each point, for the report to mark. NaN if there is none."""
        return np.nan if self.limit is None else self.limit

    @property
    def asked(self) -> str:
        return "as predicted"

    def badness(self, readings: FloatArray) -> FloatArray:
        """Of each reading: the greatest is the worst."""
        return self.side * readings

    def worst(self, readings: FloatArray) -> FloatArray:
        """The worst over frequencies, points and drives, as a linear power ratio."""
        return np.asarray(self.side * self.badness(readings).max(axis=_LAST_THREE))

    def miss_db(self, worst: FloatArray | float, wanted: FloatArray | float) -> FloatArray:
        """By how much a worst reading is worse than `wanted`. One that is not physical misses without end."""
        return np.asarray(np.nan_to_num(self.side * (decibels(worst) - decibels(wanted)), nan=np.inf))

    def quoted(self, worst: FloatArray | float) -> str:
        return self.figure.text(float(self.figure.of(worst)))

    def where(self, readings: FloatArray) -> str:
        """Like ` at θ = 90°, φ = 180°` for the worst reading; nothing if the points are not directions."""
        far_field = self.probe.far_field
        if far_field is None or len(far_field.directions) != readings.shape[1]:
            return ""
        return f" at {far_field.directions.name(int(self.badness(readings).max(axis=(0, 2)).argmax()))}"

    def shortfall(self, readings: FloatArray) -> str | None:
        """How one design's readings miss what is asked, in words; None if they do not."""
        return None

    def conditions(self, point: int) -> list[Condition]:
        """What it asks at one point, for a bound. A limit that gives none is left out; an aim then has no bound."""
        return []

    def margin(self, tolerance_db: float) -> str:
        return f"{tolerance_db if self.margin_db is None else self.margin_db:g} dB"

    def allowed(self, promised: float, tolerance_db: float) -> float:
        """The worst reading that still passes, where `promised` was to be kept."""
        margin = tolerance_db if self.margin_db is None else self.margin_db
        return float(max(promised, self.noise) * 10 ** (self.side * margin / 10))

    def failure(self, predicted: FloatArray, simulated: FloatArray, tolerance_db: float) -> str | None:
        """How a second solution's readings fall short of the prediction, in words; None if they do not."""
        promised, found = float(self.worst(predicted)), float(self.worst(simulated))
        # A design may use all the room that its limit gives.
        if self.limit is not None and self.miss_db(promised, self.limit) < 0:
            promised = self.limit
        if self.miss_db(found, self.allowed(promised, tolerance_db)) <= 0:
            return None
        expected = f"not {self.quoted(promised)}" if np.isfinite(promised) else "and its prediction is not physical"
        return f"The {self.name}{self.where(simulated)} is {self.quoted(found)}, {expected}."


def is_nothing(gains: FloatArray) -> bool:
    """Whether, at some frequency or for some drive, the gain at every point is only a solver's rounding."""
    return bool(gains.max(axis=1).min() < _NOTHING_RADIATED)


def difference_db(predicted: FloatArray, simulated: FloatArray) -> float:
    """The largest difference between two sets of readings."""
    # In a dip of a shaped pattern, decibels magnify an error that is of no account.
    floor = 1e-4 * predicted.max()
    return float(np.abs(decibels(np.maximum(simulated, floor)) - decibels(np.maximum(predicted, floor))).max())


@dataclass(frozen=True, eq=False)
class Confirmed(Requirement):
    """A gain, which a second solution must find as predicted at every point, and neither lower nor higher."""

    side = -1
    margin_db: float | None = field(default=None, kw_only=True)

    def shortfall(self, readings: FloatArray) -> str | None:
        if is_nothing(readings):
            return (
                f"The antenna radiates nothing{' toward the beam in this polarization' * bool(self.probe.far_field)}."
            )
        return None

    def failure(self, predicted: FloatArray, simulated: FloatArray, tolerance_db: float) -> str | None:
        error = difference_db(predicted, simulated)
        if np.isnan(error):
            return f"The {self.name} is not physical: the antenna accepts no power."
        if error <= (tolerance_db if self.margin_db is None else self.margin_db):
            return None
        margin = self.margin(tolerance_db)
        return f"The {self.name} differs from the prediction by {error:.3f} dB; the tolerance is {margin}."


class Aim(Requirement, ABC):
    """What the search improves. Of several aims, it improves the one whose error is the greatest."""

    @abstractmethod
    def log_errors(self, readings: FloatArray) -> FloatArray:
        """The natural logarithm of each reading's error, which is minimized."""

    @abstractmethod
    def log_error_slopes(self, readings: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The first and second derivatives of `log_errors` by the readings."""


class _Extreme(Aim):
    def log_errors(self, readings: FloatArray) -> FloatArray:
        return np.asarray(self.side * np.log(readings + TINY))

    def log_error_slopes(self, readings: FloatArray) -> tuple[FloatArray, FloatArray]:
        first = self.side / (readings + TINY)
        return first, -self.side * first**2

    def conditions(self, point: int) -> list[Condition]:
        return [("aim", self.side, 0)]


class Raise(Confirmed, _Extreme):
    """Make the lowest reading as high as it can be."""

    @property
    def asked(self) -> str:
        return "the most"


class Lower(_Extreme):
    """Make the highest reading as low as it can be. That reading is the design's cost."""

    @property
    def figures(self) -> tuple[Figure, ...]:
        return tuple(dict.fromkeys((self.figure, COST)))

    @property
    def asked(self) -> str:
        return "the least"


@dataclass(frozen=True, eq=False)
class Fit(Aim):
    """Bring each point to its target. The cost is the largest |reading - target|, in linear power."""

    targets: FloatArray

    @property
    def levels(self) -> FloatArray:
        return self.targets

    @property
    def asked(self) -> str:
        return "the least error"

    def badness(self, readings: FloatArray) -> FloatArray:
        return np.abs(readings - self.targets[:, None])

    def _misses(self, readings: FloatArray) -> tuple[FloatArray, float]:
        """Each miss, and the square of one so small that it only keeps the logarithm smooth."""
        return readings - self.targets[:, None], (1e-6 * float(self.targets.max())) ** 2

    def log_errors(self, readings: FloatArray) -> FloatArray:
        miss, floor = self._misses(readings)
        return np.asarray(np.log(miss**2 + floor) / 2)

    def log_error_slopes(self, readings: FloatArray) -> tuple[FloatArray, FloatArray]:
        miss, floor = self._misses(readings)
        square = miss**2 + floor
        return miss / square, (floor - miss**2) / square**2

    def conditions(self, point: int) -> list[Condition]:
        return [("aim", sign, -sign * float(self.targets[point])) for sign in (1, -1)]

    def margin(self, tolerance_db: float) -> str:
        return f"{10 ** (tolerance_db / 20) - 1:.2%} of the peak field, {super().margin(tolerance_db)} of each level"

    def failure(self, predicted: FloatArray, simulated: FloatArray, tolerance_db: float) -> str | None:
        """Each level is held against its own prediction, since the cost hardly feels the low ones."""
        expected, found = np.sqrt(predicted), np.sqrt(simulated)
        # Levels relative to a beam have that beam, at 1, for their peak.
        peak = max(float(expected.max()), 1.0 if self.probe.is_relative else 0.0)
        of_level = (10 ** ((self.margin_db or tolerance_db) / 20) - 1) * expected
        allowed = np.minimum(np.maximum(of_level, 1e-4 * peak), (10 ** (tolerance_db / 20) - 1) * peak)
        excess = np.abs(found - expected) / np.maximum(allowed, _NOTHING_RADIATED**0.5)
        if excess.max() <= 1:
            return None
        worst = np.unravel_index(excess.argmax(), excess.shape)
        place = f" at {self.probe.far_field.directions.name(int(worst[1]))}" if self.probe.far_field else ""
        found_db, expected_db = decibels([simulated[worst], predicted[worst]])
        return f"The {self.name}{place} has a level of {found_db:.2f} dB, not {expected_db:.2f} dB."


@dataclass(frozen=True, eq=False)
class Limit(Requirement):
    """A level, as a linear power ratio, that every reading must keep. Limits come before aims."""

    level: float
    role: str = field(default="mask", kw_only=True)

    @property
    def limit(self) -> float:
        return self.level

    @property
    def asked(self) -> str:
        figure_falls = self.figure.of(self.level / 2) > self.figure.of(self.level)
        return f"{'at least' if figure_falls == (self.side > 0) else 'at most'} {self.quoted(self.level)}"

    def shortfall(self, readings: FloatArray) -> str | None:
        worst = self.worst(readings)
        return None if self.miss_db(worst, self.level) <= LIMIT_SLACK_DB else self.missed(readings)

    def missed(self, readings: FloatArray) -> str:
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
