"""The far field, from the field in the air round a board.

Huygens' currents are spread over the whole depth of that air, and not put on one surface, which averages out the
roughness of the elements.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.network.directions import Directions
from reactenna.solvers.board.equations import Equations

# Of the air's depth: where the currents begin. The field is singular on the board itself.
_CLEAR = 0.3
_POINTS_PER_WAVELENGTH = 24


def _axis(low: float, high: float, depth: float, wavelength: float) -> FloatArray:
    """Gauss's points, their weights, a window that is 1 over the board and 0 at the absorber, and its slope."""
    low, high, ramp = low - _CLEAR * depth, high + _CLEAR * depth, (1 - _CLEAR) * depth
    points, weights = [], []
    for start, length in ((low - ramp, ramp), (low, high - low), (high, ramp)):
        nodes, shares = np.polynomial.legendre.leggauss(2 + int(_POINTS_PER_WAVELENGTH * length / wavelength))
        points.append(start + length * (nodes + 1) / 2)
        weights.append(length * shares / 2)
    places = np.concatenate(points)
    turn = np.pi * (np.minimum(places - low, 0) + np.maximum(places - high, 0)) / ramp
    return np.array([places, np.concatenate(weights), (1 + np.cos(turn)) / 2, -np.pi * np.sin(turn) / (2 * ramp)])


@dataclass(frozen=True)
class Currents:
    """`moments` (z, x, y, ηJ and M, case) lie on a grid whose `axes` are in radians from the board's middle."""

    axes: tuple[FloatArray, ...]
    moments: ComplexArray

    @classmethod
    def of(cls, equations: Equations, frequency: float, solutions: ComplexArray) -> "Currents":
        """From the field's coefficients (case, dof)."""
        import ngsolve

        meshed, wavenumber = equations.meshed, equations.wavenumber(frequency)
        box, depth = equations.board.box / meshed.unit, meshed.sizes.air / meshed.unit
        axes = [_axis(low, high, depth, 2 * np.pi / wavenumber) for low, high in box.T]
        places, weights, windows, slopes = (
            np.array(np.meshgrid(*(axis[row] for axis in axes), indexing="ij")) for row in range(4)
        )
        outward = -np.array([slopes[axis] * np.delete(windows, axis, 0).prod(axis=0) for axis in range(3)])
        outward = np.moveaxis(outward * weights.prod(axis=0), 0, -1)
        is_source = outward.any(axis=-1)
        points: Any = meshed.mesh(*places[:, is_source])
        field = ngsolve.GridFunction(equations.space)
        moments = np.zeros((*is_source.shape, 6, len(solutions)), dtype=complex)
        for case, solution in enumerate(solutions):
            field.vec.FV().NumPy()[:] = solution
            electric, magnetic = field(points), 1j * ngsolve.curl(field)(points) / wavenumber
            own = np.hstack([np.cross(outward[is_source], magnetic), np.cross(electric, outward[is_source])])
            moments[is_source, :, case] = -1j * wavenumber / (4 * np.pi) * own
        turns = tuple(wavenumber * (axis[0] - middle) for axis, middle in zip(axes, box.mean(axis=0), strict=True))
        return cls(turns, np.ascontiguousarray(np.moveaxis(moments, 2, 0)))

    def fields(self, directions: Directions) -> ComplexArray:
        """r·E in volts, (case, direction, θφ), with its phase referred to the board's middle."""
        (radial, along_theta, along_phi), (x, y, z) = directions.basis(), self.axes
        sums = np.empty((len(directions), 6, self.moments.shape[-1]), dtype=complex)
        for theta in np.unique(directions.theta):
            own = np.flatnonzero(directions.theta == theta)
            flat = np.tensordot(np.exp(1j * radial[own[0], 2] * z), self.moments, 1).reshape(len(x) * len(y), -1)
            across = np.exp(1j * radial[own, :1] * x)[:, :, None] * np.exp(1j * radial[own, 1:2] * y)[:, None]
            sums[own] = (across.reshape(len(own), -1) @ flat).reshape(len(own), 6, -1)
        readers = np.array([np.hstack([along_theta, along_phi]), np.hstack([along_phi, -along_theta])])
        return np.asarray(np.einsum("pdk,dkc->cdp", readers, sums))
