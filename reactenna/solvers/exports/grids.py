"""Samples in any order and any range of angles, put on one grid with θ in [0, 180] and φ in [0, 360), in degrees."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.basics.errors import InputError
from reactenna.solvers.exports.pattern_file import PatternBlock

# This allows steps of 0.1° round the circle.
_MAX_ANGLES = 3700
# Angles are told apart to a thousandth of a degree.
_TICKS_PER_DEGREE = 1000
# In degrees: how far a positioner's readings of one angle may lie from each other's neighbours.
_MAX_JITTER = 0.2
# A grid repeats a few directions at its seams. Over this many samples to a direction, it holds the sphere twice.
_MAX_SAMPLES_PER_DIRECTION = 1.6
# Two samples of one direction are of different patterns if they differ by over this share of the peak.
_MAX_DISAGREEMENT = 0.1


def _distinct(angles: FloatArray) -> tuple[FloatArray, IntArray]:
    """Return the distinct angles in [0, 360), rising, and each sample's index among them.

    A table of every possible angle does in linear time what `numpy.unique` does by sorting.
    """
    full_turn = 360 * _TICKS_PER_DEGREE
    ticks = np.rint(angles * _TICKS_PER_DEGREE).astype(np.intp) % full_turn
    is_present = np.zeros(full_turn, dtype=bool)
    is_present[ticks] = True
    distinct_ticks = np.flatnonzero(is_present)
    index_of_tick = np.empty(full_turn, dtype=np.intp)
    index_of_tick[distinct_ticks] = np.arange(len(distinct_ticks))
    return distinct_ticks / _TICKS_PER_DEGREE, index_of_tick[ticks]


def _without_jitter(angles: FloatArray) -> FloatArray:
    """Return a positioner's readings with each tight cluster at its nominal angle.

    That is the nearest quarter of a degree if the cluster is centred on it, and otherwise the cluster's mean. Angles
    that form no clusters come back unchanged.
    """
    readings, reading_of_sample = np.unique(np.round(angles, 3), return_inverse=True)
    steps = np.diff(readings)
    is_gap = steps > _MAX_JITTER
    firsts = np.append(0, 1 + np.flatnonzero(is_gap))
    lasts = np.append(firsts[1:], len(readings)) - 1
    widest = (readings[lasts] - readings[firsts]).max()
    narrowest_gap = steps[is_gap].min(initial=360)
    if not 0 < widest <= min(2 * _MAX_JITTER, narrowest_gap / 5):
        return angles
    cluster_of_sample = np.cumsum(np.append(0, is_gap))[reading_of_sample]
    means = np.bincount(cluster_of_sample, angles) / np.bincount(cluster_of_sample)
    quarters = np.round(means * 4) / 4
    nominal = np.where(np.abs(means - quarters) <= widest / 3, quarters, means)
    return np.asarray(nominal[cluster_of_sample])


def _folded(block: PatternBlock) -> PatternBlock:
    """Return the samples with θ in [0, 180]. The direction (-θ, φ) is (θ, φ + 180°), with θ̂ and φ̂ both reversed."""
    if block.theta.min() >= 0 and block.theta.max() <= 180:
        return block
    theta = (block.theta + 180) % 360 - 180
    is_past_pole = theta < 0
    phi = block.phi + 180 * is_past_pole
    fields = np.where(is_past_pole[:, None], -block.fields, block.fields)
    # A pole belongs to both halves of its cut. The copies come first, so that the file's own samples overwrite them.
    on_pole = np.abs(theta) % 180 == 0
    opposite_phi = block.phi + 180 * ~is_past_pole
    return replace(
        block,
        theta=np.abs(np.concatenate([theta[on_pole], theta])),
        phi=np.concatenate([opposite_phi[on_pole], phi]),
        fields=np.concatenate([-fields[on_pole], fields]),
    )


def _fill_poles(thetas: FloatArray, phis: FloatArray, grid: ComplexArray) -> None:
    """Fill in the missing samples of the `grid` (θ, φ, θφ) at each pole, from the first one that is there.

    At a pole every φ is the same direction, and only the unit vectors turn: with φ at θ = 0, and against it at 180°.
    """
    for row in np.flatnonzero(thetas % 180 == 0):
        is_missing = np.isnan(grid[row, :, 0].real)
        known = int(is_missing.argmin())
        sense = 1 if thetas[row] == 0 else -1
        turn = sense * np.radians(phis[is_missing] - phis[known])
        along_theta, along_phi = grid[row, known]
        grid[row, is_missing, 0] = along_theta * np.cos(turn) + along_phi * np.sin(turn)
        grid[row, is_missing, 1] = along_phi * np.cos(turn) - along_theta * np.sin(turn)


def _exact_grid(path: Path, block: PatternBlock) -> tuple[FloatArray, FloatArray, ComplexArray]:
    """Do the work of `regular_grid`, taking the angles as they are written."""
    if max(np.abs(block.theta).max(), np.abs(block.phi).max()) > 720:
        raise InputError(f"{path}: it has angles past 720 degrees. Check the order of its columns.")
    block = _folded(block)
    sample_count = len(block.theta)
    thetas, rows = _distinct(block.theta)
    phis, columns = _distinct(block.phi)
    # Scattered samples would make a huge grid that is nearly empty. The two poles need only one sample each.
    is_scattered = (len(thetas) - 2) * len(phis) > 2 * sample_count
    if max(len(thetas), len(phis)) > _MAX_ANGLES or is_scattered:
        raise InputError(
            f"{path}: its samples are not a grid of θ and φ with at most {_MAX_ANGLES} values each. Resample them."
        )

    grid = np.full((len(thetas), len(phis), 2), np.nan, dtype=complex)
    grid[rows, columns] = block.fields
    _fill_poles(thetas, phis, grid)
    is_missing = np.isnan(grid[..., 0].real)
    if is_missing.any():
        row, column = np.argwhere(is_missing)[0]
        raise InputError(
            f"{path}: there is no sample at θ = {thetas[row]:g}°, φ = {phis[column]:g}°. "
            "A pattern needs every pairing of its θ and φ values."
        )
    if sample_count > _MAX_SAMPLES_PER_DIRECTION * is_missing.size + 4:
        disagreement = np.abs(grid[rows, columns] - block.fields).max()
        if disagreement > _MAX_DISAGREEMENT * np.abs(block.fields).max():
            raise InputError(
                f"{path}: it gives the same direction different fields. Put each port's pattern in a file of its own."
            )
    return thetas, phis, grid


def regular_grid(path: Path, block: PatternBlock) -> tuple[FloatArray, FloatArray, ComplexArray]:
    """Return the rising θ and φ of a block in degrees, and its fields on their grid, shaped (θ, φ, θφ).

    Angles that make no grid as they stand are taken for a positioner's readings, and tried again without their jitter.
    If that fails too, an `InputError` names `path`.
    """
    try:
        return _exact_grid(path, block)
    except InputError:
        return _exact_grid(path, replace(block, theta=_without_jitter(block.theta), phi=_without_jitter(block.phi)))
