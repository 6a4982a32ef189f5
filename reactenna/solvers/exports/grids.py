"""Samples in any order and any range of angles, as one grid with θ in [0, 180] and φ in [0, 360)."""

from pathlib import Path

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray
from reactenna.basics.errors import InputError
from reactenna.solvers.exports.pattern_file import PatternBlock

_MOST_ANGLES = 3700


def _distinct(angles: FloatArray) -> tuple[FloatArray, IntArray]:
    """The distinct angles, to a thousandth of a degree, and which of them each sample has."""
    ticks = np.rint(angles * 1000).astype(np.intp) % 360_000
    present = np.zeros(360_000, dtype=bool)
    present[ticks] = True
    values = np.flatnonzero(present)
    lookup = np.empty(360_000, dtype=np.intp)
    lookup[values] = np.arange(len(values))
    return values / 1000, lookup[ticks]


def regular_grid(path: Path, block: PatternBlock) -> tuple[FloatArray, FloatArray, ComplexArray]:
    """θ, φ, and the fields (θ, φ, θφ)."""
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
    if max(len(thetas), len(phis)) > _MOST_ANGLES or len(thetas) * len(phis) > 2 * len(theta):
        raise InputError(
            f"{path}: its samples are not a grid of θ and φ with at most {_MOST_ANGLES} values each. Resample them."
        )
    grid = np.full((len(thetas), len(phis), 2), np.nan, dtype=complex)
    grid[row, column] = fields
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
