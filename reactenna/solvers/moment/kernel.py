"""The near field of a straight run of segments.

Along a run the current and its slope are continuous. So the fields of the sines and cosines cancel from one segment to
the next, and what remains is the constant term A of each segment, and the current and its slope at the run's two ends.
Those are the run's *sources*. With G = exp(-jR)/R, `green[n]` is (d/dR / R)ⁿ G.
"""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import WAVE_IMPEDANCE, BoolArray
from reactenna.basics.duals import Dual, Numbers, value_of
from reactenna.solvers.moment.mesh import Placement

# Volts per radian, for a unit of the fields here and one ampere.
FIELD_UNIT = 1j * WAVE_IMPEDANCE / (4 * np.pi)
# Further than so many segment lengths, G at a segment's ends gives its integral to 5e-7.
_NEAR = 5
_NODES, _WEIGHTS = (part[:, None] / 2 for part in np.polynomial.legendre.leggauss(6))
_ENDS, _SIDES = np.array([0, -1]), np.array([[-1.0], [1.0]])


@dataclass(frozen=True)
class Pairs:
    """Each of some points, as seen from a run.

    Attributes:
        along: how far the point is along the run's axis, from its start.
        square: its squared distance from the axis, plus its own wire's squared radius.
        step, radius: of the run's segments.
    """

    along: Numbers
    square: Numbers
    step: Numbers
    radius: Numbers


def pairs_between(firsts: Placement, points: Placement) -> tuple[Pairs, Numbers, Numbers]:
    """For runs with these first segments, as (run, point); and the weights of the axial and the radial field."""
    axis, tangent = firsts.axis[:, :, None], points.axis[:, None]
    offset = points.centre[:, None] - (firsts.centre - firsts.half * firsts.axis)[:, :, None]
    along = (offset * axis).sum(axis=0)
    across, everywhere = offset - along * axis, np.ones(len(points.half))
    square = (across * across).sum(axis=0) + points.radius**2
    pairs = Pairs(along, square, 2 * firsts.half[:, None] * everywhere, firsts.radius[:, None] * everywhere)
    return pairs, (axis * tangent).sum(axis=0), (across * tangent).sum(axis=0)


def _wave(distance: Numbers) -> Numbers:
    """exp(-jR). A cosine and a sine take half the time of a complex exponential."""
    own = value_of(distance)
    wave = np.empty(own.shape, dtype=complex)
    wave.real, wave.imag = np.cos(own), -np.sin(own)
    return Dual(wave, -1j * wave * distance.slopes) if isinstance(distance, Dual) else wave


def _green(axial: Numbers, square: Numbers, count: int) -> tuple[Numbers, list[Numbers]]:
    """R, and the first `count` of the functions."""
    distance = np.sqrt(axial * axial + square)
    inverse = 1 / distance
    green, less = [_wave(distance) * inverse], -inverse * inverse
    green.append(green[0] * (less - 1j * inverse))
    for order in range(2, count):
        green.append(((2 * order - 1) * green[-1] + green[-2]) * less)
    return distance, green


def _near_integrals(start: Numbers, step: Numbers, square: Numbers) -> Numbers:
    """The terms 1/R and -R/2 of G are integrated in closed form, and the smooth rest by Gauss's rule."""
    ends, inner = start + step * (_SIDES + 1) / 2, start + step * (_NODES + 0.5)
    closed = np.arcsinh(ends / np.sqrt(square)) * (1 - square / 4) - ends * np.sqrt(ends * ends + square) / 4
    distance = np.sqrt(inner * inner + square)
    rest = (_wave(distance) - 1) / distance + distance / 2
    return closed[1] - closed[0] + (rest * _WEIGHTS).sum(axis=0) * step


def _integrals(axial: Numbers, square: Numbers, step: Numbers, distance: Numbers, green: list[Numbers]) -> Numbers:
    """Of G along each segment, (segment, pair), by Hermite's rule on the values and two derivatives at its ends."""
    even = green[0] * (step / 2) + (green[1] + axial * axial * green[2]) * (step**3 / 120)
    odd = green[1] * (axial * (step * step / 10))
    integrals, is_near = (even + odd)[:-1] + (even - odd)[1:], value_of(distance) < _NEAR * value_of(step)
    segment, pair = np.nonzero(is_near[:-1] | is_near[1:])
    if len(pair):
        integrals[segment, pair] = _near_integrals(axial[segment, pair], step[pair], square[pair])
    return integrals


@dataclass(frozen=True)
class _Node:
    """What an end of a segment adds to one component of the field: for the current there, its slope, and A."""

    current: Numbers
    slope: Numbers
    constant: Numbers

    def sources(self) -> tuple[Numbers, Numbers]:
        """`constant` is given at every node, and the others at the run's ends."""
        return self.constant[1:] - self.constant[:-1], np.concatenate([self.current * _SIDES, self.slope * _SIDES])


def _filament_ends(axial: Numbers, square: Numbers, green: list[Numbers]) -> tuple[list[Numbers], list[Numbers]]:
    """A node's `current` and `slope`, for the axial field and for the radial field over the distance from the axis."""
    rise = axial * green[1]
    return [-rise, green[0]], [-(axial * rise + green[0]) / square, axial * green[0] / square]


def _filament_fields(axial: Numbers, pairs: Pairs, *, radial: bool) -> tuple[Numbers, Numbers]:
    distance, green = _green(axial, pairs.square, 3)
    lengthwise, sideways = _filament_ends(axial[_ENDS], pairs.square, [own[_ENDS] for own in green[:2]])
    integrals = _integrals(axial, pairs.square, pairs.step, distance, green)
    along = np.concatenate([-integrals, *(own * _SIDES for own in lengthwise)])
    if not radial:
        return along, None
    return along, np.concatenate(_Node(*sideways, green[0] * distance * (-1j / pairs.square)).sources())  # type: ignore[call-arg]


def _tube_fields(axial: Numbers, pairs: Pairs, is_tube: BoolArray) -> tuple[Numbers, Numbers]:
    """The extended kernel: the current on a tube, to second order in the smaller of its radius and the distance."""
    own_square = pairs.radius * pairs.radius
    is_inside = value_of(pairs.square) < value_of(own_square)
    larger, smaller = np.where(is_inside, own_square, pairs.square), np.where(is_inside, pairs.square, own_square)
    distance, green = _green(axial, larger, 4)
    ring, ring_slope = (green[order] + larger * smaller / 4 * green[order + 2] for order in (0, 1))
    spread, spread_slope = (
        np.where(is_inside, green[order + 1] / 2, own / larger) for order, own in enumerate((ring, ring_slope))
    )
    outward = np.where(is_inside, green[1] + larger / 2 * green[2], ring_slope + smaller * green[2])
    of_current = -(axial * axial * spread_slope + spread)
    tube = (
        (-axial * (ring_slope + smaller / 2 * green[2]), ring + smaller / 2 * green[1], smaller / 4 * axial * green[1]),
        (of_current, axial * spread, outward - of_current),
    )
    end_distance, end_green = _green(axial[_ENDS], pairs.square, 2)
    thin_constants = (0 * end_green[0], end_green[0] * end_distance * (-1j / pairs.square))
    fields = []
    for thick, thin, constant in zip(
        tube, _filament_ends(axial[_ENDS], pairs.square, end_green), thin_constants, strict=True
    ):
        at_ends = [np.where(is_tube, own[_ENDS], other) for own, other in zip(thick, (*thin, constant), strict=True)]
        every = np.concatenate([at_ends[2][:1], thick[2][1:-1], at_ends[2][1:]])
        fields.append(_Node(at_ends[0], at_ends[1], every).sources())
    integrals = (1 - smaller / 4) * _integrals(axial, larger, pairs.step, distance, green)
    return np.concatenate([fields[0][0] - integrals, fields[0][1]]), np.concatenate(fields[1])


def _as_points(exact: tuple[Numbers, Numbers], pairs: Pairs, reach: float) -> tuple[Numbers, Numbers]:
    """NEC's KH card: beyond `reach`, a run of one segment is a point with the same moment."""
    axial = pairs.step / 2 - pairs.along
    distance, green = _green(axial, pairs.square, 3)
    of_end = np.tan(pairs.step / 2)[None]
    moments = np.concatenate([pairs.step - 2 * of_end, of_end, of_end, 0 * of_end, 0 * of_end])
    point = (-(green[0] + green[1] + axial * axial * green[2]), axial * green[2])
    along, across = (
        None if near is None else np.where(value_of(distance) < reach, near, moments * far)
        for near, far in zip(exact, point, strict=True)
    )
    return along, across


def run_fields(
    pairs: Pairs, count: int, is_tube: BoolArray | None, reach: float | None, *, radial: bool
) -> tuple[Numbers, Numbers]:
    """The axial field, and the radial one over the distance from the axis, each (source, pair).

    The runs have `count` segments. `is_tube` (start and end, pair) asks for the extended kernel. Without `radial`,
    that field may be None.
    """
    axial = np.arange(count + 1.0)[:, None] * pairs.step - pairs.along
    exact = _filament_fields(axial, pairs, radial=radial) if is_tube is None else _tube_fields(axial, pairs, is_tube)
    return exact if reach is None else _as_points(exact, pairs, reach)
