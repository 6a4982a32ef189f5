"""All that one load can be, laid round a circle, so that a part of it is an arc: a centre and a half width."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.loads.load import Band, Load
from reactenna.synthesis.bounds.band_ties import Tie, ties_of
from reactenna.synthesis.bounds.load_ranges import LoadRange, arc, are_close, range_of_choices, range_of_curve
from reactenna.synthesis.problem.load_variables import Phases
from reactenna.synthesis.problem.problem import Problem

Arc = tuple[float, float]
WHOLE: Arc = (0.0, np.pi)
_TURN, _ROUNDING = 2 * np.pi, 1e-9
_SAMPLES, _FEWEST_SAMPLES = 4096, 64
_NARROWEST = 1e-6


@dataclass(frozen=True)
class LoadOverBand:
    """A load's range at each frequency of a relaxation, and what ties those together."""

    ranges: tuple[LoadRange, ...]
    ties: tuple[Tie, ...] = ()


@dataclass(frozen=True)
class Waves:
    """|a|², a·conj b and |b|² at one load in a relaxed solution, by frequency."""

    out_squared: FloatArray
    product: ComplexArray
    in_squared: FloatArray

    def misfit(self, reflections: ComplexArray) -> FloatArray:
        """|a - r·b|² over all frequencies, for reflections (..., frequency). A real design makes it 0."""
        mixed = np.abs(reflections) ** 2 @ self.in_squared - 2 * (reflections.conj() @ self.product).real
        return np.asarray(self.out_squared.sum() + mixed)


@dataclass(frozen=True)
class Nearest:
    """The `value` of a load that fits a relaxed solution best, and the `halves` to go on with, if it has any."""

    value: float
    misfit: float
    halves: tuple[Arc, ...]


def _halves(low: float, cut: float, high: float) -> tuple[Arc, ...]:
    return ((low + cut) / 2, (cut - low) / 2), ((cut + high) / 2, (high - cut) / 2)


class Domain(ABC):
    @abstractmethod
    def within(self, part: Arc) -> LoadOverBand:
        """Conditions that hold for everything in this arc."""

    @abstractmethod
    def nearest(self, part: Arc, waves: Waves) -> Nearest: ...


class AnyPhase(Domain):
    """An ideal reactance at one frequency. The circle is that of its reflection."""

    def within(self, part: Arc) -> LoadOverBand:
        return LoadOverBand((arc(*part),))

    def nearest(self, part: Arc, waves: Waves) -> Nearest:
        (centre, half), phase = part, float(np.angle(waves.product[0]))
        centre = phase if half >= np.pi else centre
        # Cut at the relaxed phase, so that neither half allows the relaxed solution.
        cut = centre + float(np.clip(np.angle(np.exp(1j * (phase - centre))), -half / 2, half / 2))
        halves = _halves(centre - half, cut, centre + half) if half > _NARROWEST else ()
        return Nearest(phase, float(waves.misfit(np.exp([1j * phase]))), halves)


class _Sampled(Domain):
    """A real part, whose settings go once round the circle from the angle 0."""

    def __init__(self, load: Load, band: Band) -> None:
        self.load, self.band = load, band
        self.lossless = [load.is_lossless(band.at(own)) for own in band.frequencies.tolist()]
        self._known: dict[Arc, LoadOverBand] = {}

    @staticmethod
    def _shares(part: Arc) -> tuple[float, float]:
        """Where the arc begins and ends. One that passes the angle 0 is taken as the whole, which is safe."""
        low, high = (part[0] - part[1]) / _TURN, (part[0] + part[1]) / _TURN
        return (low, high) if -_ROUNDING < low < high < 1 + _ROUNDING else (0.0, 1.0)

    @abstractmethod
    def _conditions(self, part: Arc) -> LoadOverBand: ...

    def within(self, part: Arc) -> LoadOverBand:
        if part not in self._known:
            self._known[part] = self._conditions(part)
        return self._known[part]


class Choices(_Sampled):
    """States or parts from a list, evenly spaced in the order of their phases."""

    def __init__(self, load: Load, band: Band) -> None:
        super().__init__(load, band)
        self.settings = load.samples(band)
        self.points = load.reflection(self.settings, band)
        self.order = np.argsort(np.round(np.angle(self.points[:, 0]), 9), kind="stable")

    def _places(self, part: Arc) -> list[int]:
        (low, high), count = self._shares(part), len(self.order)
        places = [place for place in range(count) if low - _ROUNDING <= (place + 0.5) / count <= high + _ROUNDING]
        return places or list(range(count))

    def _conditions(self, part: Arc) -> LoadOverBand:
        points = self.points[np.sort(self.order[self._places(part)])]
        if len(points) == 1 and (part[1] < np.pi or points.shape[1] > 1):
            return LoadOverBand(tuple(LoadRange(False, point=complex(point)) for point in points[0]))
        rows = zip(points.T, self.lossless, strict=True)
        return LoadOverBand(
            tuple(range_of_choices(own, lossless=lossless) for own, lossless in rows), ties_of(points, is_curve=False)
        )

    def nearest(self, part: Arc, waves: Waves) -> Nearest:
        places, step = self._places(part), _TURN / len(self.order)
        misfits = waves.misfit(self.points[self.order[places]])
        best, count = int(misfits.argmin()), len(places)
        cut = int(np.clip(best, max(count // 4, 1), max(3 * count // 4, 1)))
        halves = _halves(places[0] * step, (places[0] + cut) * step, (places[-1] + 1) * step) if count > 1 else ()
        return Nearest(float(self.settings[self.order[places[best]]]), float(misfits[best]), halves)


class Span(_Sampled):
    """A length or a value that can be anything between two ends."""

    def _settings(self, part: Arc, samples: int) -> FloatArray:
        (low, high), (first, last) = self._shares(part), self.load.samples(self.band, 2)
        shares = np.linspace(max(low - _ROUNDING, 0), min(high + _ROUNDING, 1), samples + 1)
        return np.asarray(first + (last - first) * shares)

    def _conditions(self, part: Arc) -> LoadOverBand:
        low, high = self._shares(part)
        settings = self._settings(part, max(round(_SAMPLES * (high - low)), _FEWEST_SAMPLES))
        points = self.load.reflection(settings, self.band)
        if np.ptp(settings) == 0 and points.shape[1] > 1:
            return LoadOverBand(tuple(LoadRange(False, point=complex(point)) for point in points[0]))
        rows = zip(points.T, self.lossless, strict=True)
        return LoadOverBand(
            tuple(range_of_curve(own, lossless=lossless) for own, lossless in rows),
            ties_of(points, is_curve=True) if are_close(points) else (),
        )

    def nearest(self, part: Arc, waves: Waves) -> Nearest:
        settings = self._settings(part, _FEWEST_SAMPLES)
        misfits = waves.misfit(self.load.reflection(settings, self.band))
        best, (low, high) = int(misfits.argmin()), (_TURN * share for share in self._shares(part))
        halves = _halves(low, (low + high) / 2, high) if part[1] > _NARROWEST and np.ptp(settings) > 0 else ()
        return Nearest(float(settings[best]), float(misfits[best]), halves)


def domains_of(problem: Problem, frequencies: tuple[int, ...]) -> list[Domain]:
    """That of each load, at the network's frequencies with these indices."""
    if isinstance(problem.variables, Phases):
        return [AnyPhase()] * len(problem.loads.ports)
    band = problem.loads.band.at(*problem.network.frequencies[list(frequencies)].tolist())
    by_kind = {
        kind: (Span if kind.choices(band) is None else Choices)(kind, band) for kind, _ in problem.loads.groups()
    }
    return [by_kind[kind] for kind in problem.loads.kinds]
