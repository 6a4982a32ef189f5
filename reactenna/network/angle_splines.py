"""Spline interpolation along one angle, whose samples may go round the whole circle or have holes in them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from reactenna.basics.arrays import BoolArray, FloatArray, IntArray

# In degrees. Exports round their angles, so one that is this near a sample counts as on it.
ANGLE_SLACK = 1e-3
# A gap between samples is a hole, which no spline bridges, if it is over 45° or over twice the steps beside it.
_MAX_STEP = 45.001
_MAX_STEP_RATIO = 2.01


@dataclass(frozen=True)
class _Run:
    """A stretch of samples with no hole: their rising angles in degrees, which may pass 360, and their indices."""

    angles: FloatArray
    samples: IntArray


def _holes(angles: FloatArray, *, wraps: bool) -> IntArray:
    """Return the indices of the samples that a hole follows. If the angle does not wrap, the last is one of them."""
    gaps = np.diff(angles, append=angles[0] + 360 if wraps else np.inf)
    gaps_beside = np.stack([np.roll(gaps, 1), np.roll(gaps, -1)])
    step_beside = np.where(gaps_beside <= _MAX_STEP, gaps_beside, 0).max(axis=0)
    is_out_of_step = (gaps > _MAX_STEP_RATIO * step_beside) & (step_beside > 0)
    return np.flatnonzero((gaps > _MAX_STEP) | is_out_of_step)


def _runs_between(angles: FloatArray, holes: IntArray) -> list[_Run]:
    """Split the samples at the holes. With none, there is one run, which ends on its first sample again."""
    count = len(angles)
    if not len(holes):
        return [_Run(np.append(angles, angles[0] + 360), np.append(np.arange(count), 0))]
    # Starting after a hole keeps a run through 0° in one piece.
    first = (holes[-1] + 1) % count
    order = np.roll(np.arange(count), -first)
    unwrapped = angles[order] + 360 * (order < first)
    cuts = np.sort((holes - first) % count)[:-1] + 1
    return [_Run(*run) for run in zip(np.split(unwrapped, cuts), np.split(order, cuts), strict=True)]


class AngleSpline:
    """The weights by which a spline takes values at rising `angles`, in degrees, to any other angle.

    Args:
        angles: The samples' angles, shaped (sample,).
        degree: The spline's degree. A short run of samples gets a lower one.
        wraps: Whether the angle goes round the circle, as φ does.
        extends_to: An angle beyond the last sample, up to which the last spline is extrapolated.
    """

    def __init__(self, angles: FloatArray, degree: int, *, wraps: bool, extends_to: float = -np.inf) -> None:
        self.sample_count = len(angles)
        self._degree = degree
        self._wraps = wraps
        self._extends_to = extends_to
        holes = _holes(angles, wraps=wraps)
        self.is_full_circle = not len(holes)
        self._runs = _runs_between(angles, holes)

    @property
    def is_unbroken(self) -> bool:
        """Whether the samples make a single run."""
        return len(self._runs) == 1

    def _unwrapped(self, angles: FloatArray, run: _Run) -> FloatArray:
        """Return the angles, moved by whole turns into the 360° that start where the run does."""
        if not self._wraps:
            return angles
        return np.asarray((angles - run.angles[0] + ANGLE_SLACK) % 360 + run.angles[0] - ANGLE_SLACK)

    def covers(self, angles: FloatArray) -> BoolArray:
        """Return, for each angle, whether it lies within a run of samples."""
        is_covered = np.zeros(len(angles), dtype=bool)
        for run in self._runs:
            middle = (run.angles[0] + run.angles[-1]) / 2
            is_covered |= np.abs(self._unwrapped(angles, run) - middle) <= np.ptp(run.angles) / 2 + ANGLE_SLACK
        return is_covered

    def _spline_of(self, run: _Run) -> Any:
        """Return a function from angles in the run to weights (angle, sample)."""
        from scipy.interpolate import make_interp_spline

        # The spline through a unit value at one sample, and 0 at the others, is that sample's weight.
        unit_values = np.eye(self.sample_count)[run.samples]
        if len(run.angles) == 1:
            return lambda angles: unit_values
        degree = min(self._degree, len(run.angles) - 1)
        return make_interp_spline(run.angles, unit_values, degree, bc_type="periodic" if self.is_full_circle else None)

    @cached_property
    def _splines(self) -> list[Any]:
        return [self._spline_of(run) for run in self._runs]

    def weights(self, angles: FloatArray) -> FloatArray:
        """Return each sample's weight at each angle, shaped (angle, sample). An angle in a hole has none."""
        weights = np.zeros((len(angles), self.sample_count))
        for run, spline in zip(self._runs, self._splines, strict=True):
            end = run.angles[-1]
            if run.samples[-1] == self.sample_count - 1:
                end = max(end, self._extends_to)
            unwrapped = self._unwrapped(angles, run)
            is_inside = (unwrapped >= run.angles[0] - ANGLE_SLACK) & (unwrapped <= end + ANGLE_SLACK)
            weights[is_inside] = spline(unwrapped[is_inside])
        return weights
