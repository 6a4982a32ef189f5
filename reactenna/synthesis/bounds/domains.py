"""The domain of each load, which is all that it can be, and how branch and bound cuts it into parts.

Every domain is laid once round a circle. A part of it is then an *arc*, a centre and a half width in radians, whatever
the kind of load. So one check, in `tiling`, serves them all.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.loads.load import Band, Load
from reactenna.synthesis.bounds.band_ties import Tie, ties_of
from reactenna.synthesis.bounds.load_ranges import MARGIN, LoadRange, arc, are_close, range_of_choices, range_of_curve
from reactenna.synthesis.bounds.thresholds import BRANCHING
from reactenna.synthesis.problem.load_variables import Phases
from reactenna.synthesis.problem.problem import Problem

Arc = tuple[float, float]
WHOLE: Arc = (0.0, np.pi)
_TURN = 2 * np.pi
# A load's whole span is sampled in so many steps, and no arc of it in fewer than the least. The conditions are eased
# by one step, so these set how tight they are. Stored certificates depend on both numbers.
_STEPS_OF_WHOLE_SPAN = 4096
_LEAST_STEPS = 64


@dataclass(frozen=True)
class LoadOverBand:
    """A load's range at each frequency of a relaxation, and the ties between its reflections at those."""

    ranges: tuple[LoadRange, ...]
    ties: tuple[Tie, ...] = ()


@dataclass(frozen=True)
class Waves:
    """The moments |a|², a·conj b and |b|² that a relaxed solution has at one load, each shaped (frequency,)."""

    out_squared: FloatArray
    product: ComplexArray
    in_squared: FloatArray

    def misfit(self, reflections: ComplexArray) -> FloatArray:
        """Return Σ|a - r·b|² over the frequencies, for reflections r (..., frequency). A real design makes it 0."""
        terms_in_r = np.abs(reflections) ** 2 @ self.in_squared - 2 * (reflections.conj() @ self.product).real
        return np.asarray(self.out_squared.sum() + terms_in_r)


@dataclass(frozen=True)
class Nearest:
    """The real load that is nearest to a relaxed solution.

    Attributes:
        value: Its phase or its setting.
        misfit: The `Waves.misfit` that is left.
        halves: The two arcs to branch into. There are none if the load's arc cannot be cut any further.
    """

    value: float
    misfit: float
    halves: tuple[Arc, ...]


def _halves(low: float, cut: float, high: float) -> tuple[Arc, ...]:
    """Return the arcs from the angle `low` to `cut`, and from there to `high`."""
    lower = ((low + cut) / 2, (cut - low) / 2)
    upper = ((cut + high) / 2, (high - cut) / 2)
    return lower, upper


class Domain(ABC):
    """A domain knows the conditions that hold in any arc of one load, and where to cut that arc."""

    @abstractmethod
    def within(self, part: Arc) -> LoadOverBand:
        """Return conditions that hold for every setting in this arc."""

    @abstractmethod
    def nearest(self, part: Arc, waves: Waves) -> Nearest:
        """Return the setting that fits a relaxed solution of this arc best, and the arc's halves."""


class AnyPhase(Domain):
    """The domain of an ideal reactance at one frequency. Its circle is that of the reflection itself."""

    def within(self, part: Arc) -> LoadOverBand:
        return LoadOverBand((arc(*part),))

    def nearest(self, part: Arc, waves: Waves) -> Nearest:
        phase = float(np.angle(waves.product[0]))
        misfit = float(waves.misfit(np.exp([1j * phase])))
        centre, half_width = part
        if half_width <= BRANCHING.narrowest_arc:
            return Nearest(phase, misfit, ())
        if half_width >= np.pi:
            centre = phase
        # The cut is at the relaxed phase, so that neither half allows the relaxed solution.
        offset = np.angle(np.exp(1j * (phase - centre)))
        most_offset = half_width * (1 - 2 * BRANCHING.least_cut_share)
        cut = centre + float(np.clip(offset, -most_offset, most_offset))
        return Nearest(phase, misfit, _halves(centre - half_width, cut, centre + half_width))


class _RealPart(Domain):
    """The domain of a real part over a band. Its settings go once round the circle, from the angle 0."""

    def __init__(self, load: Load, band: Band) -> None:
        self._load = load
        self._band = band
        self._is_lossless = [load.is_lossless(band.at(frequency)) for frequency in band.frequencies.tolist()]
        self._known: dict[Arc, LoadOverBand] = {}

    def within(self, part: Arc) -> LoadOverBand:
        # A node shares all its arcs but one with its parent.
        if part not in self._known:
            self._known[part] = self._conditions(part)
        return self._known[part]

    @abstractmethod
    def _conditions(self, part: Arc) -> LoadOverBand:
        """Work out what `within` returns."""

    def _ranges(self, range_of: Callable[..., LoadRange], points: ComplexArray) -> tuple[LoadRange, ...]:
        """Return the range that `range_of` makes of the reflections (sample, frequency) at each frequency."""
        by_frequency = zip(points.T, self._is_lossless, strict=True)
        return tuple(range_of(reflections, lossless=lossless) for reflections, lossless in by_frequency)


def _ends_in_turns(part: Arc) -> tuple[float, float]:
    """Return where an arc begins and ends, from 0 to 1. One that passes the angle 0 is safely taken as the whole."""
    centre, half_width = part
    low = (centre - half_width) / _TURN
    high = (centre + half_width) / _TURN
    return (low, high) if -MARGIN < low < high < 1 + MARGIN else (0.0, 1.0)


def _fixed(reflections: ComplexArray) -> LoadOverBand:
    """Return the conditions of a load that has just these reflections (frequency,)."""
    return LoadOverBand(tuple(LoadRange(lossless=False, point=complex(point)) for point in reflections))


class Choices(_RealPart):
    """The domain of states, or of parts from a list. Each has an equal slot of the circle, in the order of phase."""

    def __init__(self, load: Load, band: Band) -> None:
        super().__init__(load, band)
        self._settings = load.samples(band)
        self._points = load.reflection(self._settings, band)
        # Rounding keeps the order of equal phases the same on every machine, as a stored certificate needs.
        self._choice_in_slot = np.argsort(np.round(np.angle(self._points[:, 0]), 9), kind="stable")

    def _slots(self, part: Arc) -> list[int]:
        """Return the slots whose middles lie in the arc. An arc with none is safely taken as the whole."""
        low, high = _ends_in_turns(part)
        count = len(self._settings)
        slots = [slot for slot in range(count) if low - MARGIN <= (slot + 0.5) / count <= high + MARGIN]
        return slots or list(range(count))

    def _conditions(self, part: Arc) -> LoadOverBand:
        points = self._points[np.sort(self._choice_in_slot[self._slots(part)])]
        # A load that never had a choice keeps its unknown at one frequency, as stored certificates have it.
        is_whole_at_one_frequency = part[1] >= np.pi and points.shape[1] == 1
        if len(points) == 1 and not is_whole_at_one_frequency:
            return _fixed(points[0])
        return LoadOverBand(self._ranges(range_of_choices, points), ties_of(points, is_curve=False))

    def nearest(self, part: Arc, waves: Waves) -> Nearest:
        slots = self._slots(part)
        choices = self._choice_in_slot[slots]
        misfits = waves.misfit(self._points[choices])
        best = int(misfits.argmin())
        return Nearest(float(self._settings[choices[best]]), float(misfits[best]), self._cut_near(slots, best))

    def _cut_near(self, slots: list[int], best: int) -> tuple[Arc, ...]:
        """Cut consecutive slots in two, just before the one with the index `best` unless that is too near an end."""
        count = len(slots)
        if count == 1:
            return ()
        fewest = max(int(BRANCHING.least_cut_share * count), 1)
        most = max(int((1 - BRANCHING.least_cut_share) * count), 1)
        in_lower_half = min(max(best, fewest), most)
        width = _TURN / len(self._settings)
        return _halves(slots[0] * width, (slots[0] + in_lower_half) * width, (slots[-1] + 1) * width)


class Span(_RealPart):
    """The domain of a length or a value that can be anything between two ends."""

    def _settings(self, part: Arc, steps: int) -> FloatArray:
        """Return settings that cover the arc in so many equal steps."""
        low, high = _ends_in_turns(part)
        first, last = self._load.samples(self._band, 2)
        shares = np.linspace(max(low - MARGIN, 0), min(high + MARGIN, 1), steps + 1)
        return np.asarray(first + (last - first) * shares)

    def _conditions(self, part: Arc) -> LoadOverBand:
        low, high = _ends_in_turns(part)
        steps = max(round(_STEPS_OF_WHOLE_SPAN * (high - low)), _LEAST_STEPS)
        settings = self._settings(part, steps)
        points = self._load.reflection(settings, self._band)
        if np.ptp(settings) == 0 and points.shape[1] > 1:
            return _fixed(points[0])
        ties = ties_of(points, is_curve=True) if are_close(points) else ()
        return LoadOverBand(self._ranges(range_of_curve, points), ties)

    def nearest(self, part: Arc, waves: Waves) -> Nearest:
        settings = self._settings(part, _LEAST_STEPS)
        misfits = waves.misfit(self._load.reflection(settings, self._band))
        best = int(misfits.argmin())
        low, high = (_TURN * end for end in _ends_in_turns(part))
        can_be_cut = part[1] > BRANCHING.narrowest_arc and np.ptp(settings) > 0
        halves = _halves(low, (low + high) / 2, high) if can_be_cut else ()
        return Nearest(float(settings[best]), float(misfits[best]), halves)


def domains_of(problem: Problem, frequencies: tuple[int, ...]) -> list[Domain]:
    """Return the domain of each load, at the network's frequencies with these indices."""
    if isinstance(problem.variables, Phases):
        return [AnyPhase()] * len(problem.loads.ports)
    band = problem.loads.band.at(*problem.network.frequencies[list(frequencies)].tolist())
    # Loads of one kind share a domain, and so the conditions that it has worked out.
    by_kind: dict[Load, Domain] = {}
    for kind, _ in problem.loads.groups():
        by_kind[kind] = Span(kind, band) if kind.choices(band) is None else Choices(kind, band)
    return [by_kind[kind] for kind in problem.loads.kinds]
