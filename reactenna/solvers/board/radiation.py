"""The far field of a board, from the field in the air round it.

Huygens' equivalent currents are spread over the whole depth of that air, and not put on one surface, which averages out
the roughness of the elements. With a window w that falls from 1 over the board to 0 at the absorber, they are the cross
products of -∇w with H, and of E with -∇w.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.network.directions import Directions
from reactenna.solvers.board.equations import Equations

# The currents begin at this share of the air's depth, since the field is singular on the board itself.
_CLEARANCE = 0.3
_POINTS_PER_WAVELENGTH = 24


class _AxisRule(NamedTuple):
    """Gauss's points and weights along one axis, with the window and its slope at each point."""

    points: FloatArray
    weights: FloatArray
    window: FloatArray
    slope: FloatArray


def _axis_rule(low: float, high: float, depth: float, wavelength: float) -> _AxisRule:
    """Return the rule for a board from `low` to `high` with this `depth` of air, all in the mesh's unit."""
    flat_low = low - _CLEARANCE * depth
    flat_high = high + _CLEARANCE * depth
    ramp = (1 - _CLEARANCE) * depth
    pieces = []
    weights = []
    for start, length in ((flat_low - ramp, ramp), (flat_low, flat_high - flat_low), (flat_high, ramp)):
        nodes, shares = np.polynomial.legendre.leggauss(2 + int(_POINTS_PER_WAVELENGTH * length / wavelength))
        pieces.append(start + length * (nodes + 1) / 2)
        weights.append(length * shares / 2)
    points = np.concatenate(pieces)
    # The window is a raised cosine on each ramp.
    phase = np.pi * (np.minimum(points - flat_low, 0) + np.maximum(points - flat_high, 0)) / ramp
    return _AxisRule(points, np.concatenate(weights), (1 + np.cos(phase)) / 2, -np.pi * np.sin(phase) / (2 * ramp))


def _grid(rules: list[_AxisRule]) -> tuple[FloatArray, FloatArray]:
    """Return the points of the grid, shaped (xyz, x, y, z), and -∇w times each one's weight, shaped (x, y, z, xyz)."""
    points, weights, windows, slopes = (
        np.array(np.meshgrid(*along_axes, indexing="ij")) for along_axes in zip(*rules, strict=True)
    )
    gradient = np.array([slopes[axis] * np.delete(windows, axis, 0).prod(axis=0) for axis in range(3)])
    return points, np.moveaxis(-gradient * weights.prod(axis=0), 0, -1)


@dataclass(frozen=True)
class Currents:
    """Equivalent currents on a grid round a board.

    Attributes:
        axes: the grid's x, y and z, in radians from the board's middle.
        moments: shaped (z, x, y, component, case). The six components are those of ηJ and then those of M, each
            weighted so that their phased sum is r·E in volts.
    """

    axes: tuple[FloatArray, ...]
    moments: ComplexArray

    @classmethod
    def of(cls, equations: Equations, frequency: float, solutions: ComplexArray) -> "Currents":
        """Return the currents of the electric fields with the coefficients `solutions` (case, dof)."""
        import ngsolve

        meshed = equations.meshed
        wavenumber = equations.wavenumber(frequency)
        box = equations.board.box / meshed.unit
        depth = meshed.sizes.air / meshed.unit
        rules = [_axis_rule(low, high, depth, 2 * np.pi / wavenumber) for low, high in box.T]
        grid, outward = _grid(rules)

        has_current = outward.any(axis=-1)
        normals = outward[has_current]
        points: Any = meshed.mesh(*grid[:, has_current])
        field = ngsolve.GridFunction(equations.space)
        moments = np.zeros((*has_current.shape, 6, len(solutions)), dtype=complex)
        for case, solution in enumerate(solutions):
            field.vec.FV().NumPy()[:] = solution
            electric = field(points)
            # This is ηH, by Faraday's law.
            magnetic = 1j * ngsolve.curl(field)(points) / wavenumber
            currents = np.hstack([np.cross(normals, magnetic), np.cross(electric, normals)])
            moments[has_current, :, case] = -1j * wavenumber / (4 * np.pi) * currents

        axes = tuple(wavenumber * (rule.points - middle) for rule, middle in zip(rules, box.mean(axis=0), strict=True))
        return cls(axes, np.ascontiguousarray(np.moveaxis(moments, 2, 0)))

    def mixed(self, weights: ComplexArray) -> "Currents":
        """Return the currents of new cases, each a sum of these with the `weights` (case, new case)."""
        return replace(self, moments=self.moments @ weights)

    def fields(self, directions: Directions) -> ComplexArray:
        """Return r·E in volts, shaped (case, direction, θφ), with its phase referred to the board's middle."""
        radial, along_theta, along_phi = directions.basis()
        x, y, z = self.axes
        sums = np.empty((len(directions), 6, self.moments.shape[-1]), dtype=complex)
        # All directions of one θ have the same phases along z, so that sum is made once for them.
        for theta in np.unique(directions.theta):
            cone = np.flatnonzero(directions.theta == theta)
            z_phases = np.exp(1j * radial[cone[0], 2] * z)
            in_plane = np.tensordot(z_phases, self.moments, 1).reshape(len(x) * len(y), -1)
            x_phases = np.exp(1j * radial[cone, :1] * x)
            y_phases = np.exp(1j * radial[cone, 1:2] * y)
            phases = (x_phases[:, :, None] * y_phases[:, None]).reshape(len(cone), -1)
            sums[cone] = (phases @ in_plane).reshape(len(cone), 6, -1)
        # Eθ is ηJθ + Mφ, and Eφ is ηJφ - Mθ.
        projections = np.array([np.hstack([along_theta, along_phi]), np.hstack([along_phi, -along_theta])])
        return np.asarray(np.einsum("pdk,dkc->cdp", projections, sums))
