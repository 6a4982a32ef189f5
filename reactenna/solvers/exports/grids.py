"""Samples in any order and any range of angles, as one grid with θ in [0, 180] and φ in [0, 360)."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.basics.errors import InputError
from reactenna.solvers.exports.pattern_file import PatternBlock

_MOST_ANGLES = 3700
# In degrees.
_MOST_JITTER = 0.2


def _distinct(angles: FloatArray) -> tuple[FloatArray, IntArray]:
    """The distinct angles, to a thousandth of a degree, and which of them each sample has."""
    ticks = np.rint(angles * 1000).astype(np.intp) % 360_000
    present = np.zeros(360_000, dtype=bool)
    present[ticks] = True
    values = np.flatnonzero(present)
    lookup = np.empty(360_000, dtype=np.intp)
    lookup[values] = np.arange(len(values))
    return values / 1000, lookup[ticks]


def _steadied(angles: FloatArray) -> FloatArray:
    """Angles as a positioner read them, with each tight cluster at its nominal value. Others are left as they are."""
    values, member = np.unique(np.round(angles, 3), return_inverse=True)
    steps = np.diff(values)
    firsts = np.append(0, 1 + np.flatnonzero(steps > _MOST_JITTER))
    widths = values[np.append(firsts[1:], len(values)) - 1] - values[firsts]
    if not 0 < widths.max() <= min(2 * _MOST_JITTER, steps[steps > _MOST_JITTER].min(initial=360) / 5):
        return angles
    cluster = np.cumsum(np.append(0, steps > _MOST_JITTER))[member]
    means = np.bincount(cluster, angles) / np.bincount(cluster)
    round_ones = np.round(means * 4) / 4
    return np.asarray(np.where(np.abs(means - round_ones) <= widths.max() / 3, round_ones, means)[cluster])


def _fill_poles(thetas: FloatArray, phis: FloatArray, grid: ComplexArray) -> None:
    """At a pole every φ is one direction, so one sample gives the others."""
    for row in np.flatnonzero(thetas % 180 == 0):
        is_missing = np.isnan(grid[row, :, 0].real)
        known = int(is_missing.argmin())
        turn = np.radians(phis[is_missing] - phis[known]) * (1 if thetas[row] == 0 else -1)
        along_theta, along_phi = grid[row, known]
        grid[row, is_missing, 0] = along_theta * np.cos(turn) + along_phi * np.sin(turn)
        grid[row, is_missing, 1] = along_phi * np.cos(turn) - along_theta * np.sin(turn)


def regular_grid(path: Path, block: PatternBlock) -> tuple[FloatArray, FloatArray, ComplexArray]:
    """θ, φ, and the fields (θ, φ, θφ)."""
    try:
        return _exact_grid(path, block)
    except InputError:
        return _exact_grid(path, replace(block, theta=_steadied(block.theta), phi=_steadied(block.phi)))


def _exact_grid(path: Path, block: PatternBlock) -> tuple[FloatArray, FloatArray, ComplexArray]:
    theta, phi, fields = block.theta, block.phi, block.fields
    if max(np.abs(theta).max(), np.abs(phi).max()) > 720:
        raise InputError(f"{path}: it has angles past 720 degrees. Check the order of its columns.")
    if theta.min() < 0 or theta.max() > 180:
        # Past a pole, both unit vectors point the other way. The pole itself belongs to both sides.
        theta = (theta + 180) % 360 - 180
        beyond, pole = theta < 0, np.abs(theta) % 180 == 0
        phi = np.concatenate([(phi + 180 * ~beyond)[pole], phi + 180 * beyond])
        turned = np.where(beyond[:, None], -fields, fields)
        fields, theta = np.concatenate([-turned[pole], turned]), np.abs(np.concatenate([theta[pole], theta]))
    (thetas, row), (phis, column) = _distinct(theta), _distinct(phi)
    if max(len(thetas), len(phis)) > _MOST_ANGLES or (len(thetas) - 2) * len(phis) > 2 * len(theta):
        raise InputError(
            f"{path}: its samples are not a grid of θ and φ with at most {_MOST_ANGLES} values each. Resample them."
        )
    grid = np.full((len(thetas), len(phis), 2), np.nan, dtype=complex)
    grid[row, column] = fields
    _fill_poles(thetas, phis, grid)
    if np.isnan(grid[..., 0].real).any():
        missing = np.argwhere(np.isnan(grid[..., 0].real))[0]
        raise InputError(
            f"{path}: there is no sample at θ = {thetas[missing[0]]:g}°, φ = {phis[missing[1]]:g}°. "
            "A pattern needs every pairing of its θ and φ values."
        )
    if (
        len(theta) > 1.6 * grid[..., 0].size + 4
        and np.abs(grid[row, column] - fields).max() > 0.1 * np.abs(fields).max()
    ):
        raise InputError(
            f"{path}: it gives the same direction different fields. Put each port's pattern in a file of its own."
        )
    return thetas, phis, grid
