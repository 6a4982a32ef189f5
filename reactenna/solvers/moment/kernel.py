"""The near field of a straight run of segments.

A current I(s) on a filament gives the axial field -j·η/4π·∫ I·(G + d²G/ds²) ds, with the Green's function
G = exp(-jR)/R. On each segment I + d²I/ds² is the constant term A, so integrating by parts twice leaves

    E_axial = j·η/4π·( -Σ A·∫G ds + [G·dI/ds - I·dG/ds] ).

The current and its slope are continuous along a run, so the bracket is needed only at the run's two ends. The field
thus depends on few numbers, the run's *sources*: A on each segment, I at both ends, and dI/ds at both ends, in that
order. The radial field has the same sources, and needs no integral.

The *nodes* of a run are the ends of its segments. In what follows, `axial` is the distance u along the run from the
observation point to a node, ρ is that point's distance from the axis, and R² = u² + ρ². `green[n]` is (1/R·d/dR)ⁿ G, so
that dG/du = u·green[1], and d²G/du² = green[1] + u²·green[2]. All fields are in units of `FIELD_UNIT`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reactenna.basics.arrays import WAVE_IMPEDANCE, BoolArray
from reactenna.basics.duals import Dual, Numbers, value_of
from reactenna.solvers.moment.mesh import Placement

# This is j·η/4π, in volts per radian for each ampere.
FIELD_UNIT = 1j * WAVE_IMPEDANCE / (4 * np.pi)
# Further away than so many segment lengths, G at a segment's ends gives its integral to 5e-7.
_NEAR_SEGMENT_LENGTHS = 5
# This is Gauss's rule with six points, scaled to the interval from -1/2 to 1/2. Both are shaped (point, 1).
_GAUSS_POINTS, _GAUSS_WEIGHTS = (column[:, None] / 2 for column in np.polynomial.legendre.leggauss(6))
# These select a run's first and last node, and give the sign that each has as a limit of integration.
_RUN_ENDS = np.array([0, -1])
_END_SIGNS = np.array([[-1.0], [1.0]])


@dataclass(frozen=True)
class Pairs:
    """This is the geometry of some pairs of a run and an observation point, in radians. All four have the same shape.

    Attributes:
        along: How far the point is along the run's axis, from the run's start.
        rho_squared: The point's squared distance from that axis, plus the squared radius of its own wire. That puts the
            point on the wire's surface, as the thin-wire kernel does.
        segment_length, radius: The sizes of the run's segments.
    """

    along: Numbers
    rho_squared: Numbers
    segment_length: Numbers
    radius: Numbers


class RunFields(NamedTuple):
    """These are the fields of a run's unit sources, each shaped (source, pair).

    `radial` is the radial field divided by ρ. It may be None if it was not asked for.
    """

    axial: Numbers
    radial: Numbers


def pairs_between(first_segments: Placement, points: Placement) -> tuple[Pairs, Numbers, Numbers]:
    """Pair each run, given by its first segment, with the centre of each segment of `points`.

    Returns:
        The pairs' geometry, and the two factors that project `RunFields.axial` and `RunFields.radial` onto the
        direction of each point's own segment. All are shaped (run, point).
    """
    run_axis = first_segments.axis[:, :, None]
    point_axis = points.axis[:, None]
    offset = points.centre[:, None] - first_segments.start[:, :, None]
    along = (offset * run_axis).sum(axis=0)
    across = offset - along * run_axis
    for_each_point = np.ones(len(points.radius))
    pairs = Pairs(
        along=along,
        rho_squared=(across * across).sum(axis=0) + points.radius**2,
        segment_length=2 * first_segments.half_length[:, None] * for_each_point,
        radius=first_segments.radius[:, None] * for_each_point,
    )
    return pairs, (run_axis * point_axis).sum(axis=0), (across * point_axis).sum(axis=0)


def _phase_delay(distance: Numbers) -> Numbers:
    """Return exp(-jR). A cosine and a sine take half the time of a complex exponential."""
    radians = value_of(distance)
    phasor = np.empty(radians.shape, dtype=complex)
    phasor.real = np.cos(radians)
    phasor.imag = -np.sin(radians)
    if isinstance(distance, Dual):
        return Dual(phasor, -1j * phasor * distance.slopes)
    return phasor


def _green_functions(axial: Numbers, rho_squared: Numbers, count: int) -> tuple[Numbers, list[Numbers]]:
    """Return R, and `green[n]` for n up to `count` - 1, which is at least 1.

    They follow the recurrence of the spherical Hankel functions: green[n] = -((2n - 1)·green[n-1] + green[n-2]) / R².
    """
    distance = np.sqrt(axial * axial + rho_squared)
    inverse = 1 / distance
    minus_inverse_squared = -inverse * inverse
    green = [_phase_delay(distance) * inverse]
    green.append(green[0] * (minus_inverse_squared - 1j * inverse))
    for order in range(2, count):
        green.append(((2 * order - 1) * green[-1] + green[-2]) * minus_inverse_squared)
    return distance, green


def _near_integrals(start: Numbers, length: Numbers, rho_squared: Numbers) -> Numbers:
    """Return ∫G du from `start` over `length`, for segments that are near the observation point. All are (pair,).

    The terms 1/R - R/2 of G's series are not smooth there, and are integrated in closed form. Gauss's rule takes the
    rest.
    """
    ends = start + length * (_END_SIGNS + 1) / 2
    logarithmic_part = np.arcsinh(ends / np.sqrt(rho_squared)) * (1 - rho_squared / 4)
    antiderivative = logarithmic_part - ends * np.sqrt(ends * ends + rho_squared) / 4

    samples = start + length * (_GAUSS_POINTS + 0.5)
    distance = np.sqrt(samples * samples + rho_squared)
    smooth_rest = (_phase_delay(distance) - 1) / distance + distance / 2
    return antiderivative[1] - antiderivative[0] + (smooth_rest * _GAUSS_WEIGHTS).sum(axis=0) * length


def _segment_integrals(
    axial: Numbers, rho_squared: Numbers, length: Numbers, distance: Numbers, green: list[Numbers]
) -> Numbers:
    """Return ∫G du over each segment, shaped (segment, pair), from `axial`, `distance` and `green` at the nodes.

    Hermite's rule needs nothing between a segment's ends 0 and 1. For the length h, it is
    h/2·(G₀ + G₁) + h²/10·(G₀' - G₁') + h³/120·(G₀" + G₁").
    """
    even = green[0] * (length / 2) + (green[1] + axial * axial * green[2]) * (length**3 / 120)
    odd = green[1] * (axial * (length * length / 10))
    integrals = (even + odd)[:-1] + (even - odd)[1:]

    is_near_node = value_of(distance) < _NEAR_SEGMENT_LENGTHS * value_of(length)
    segment, pair = np.nonzero(is_near_node[:-1] | is_near_node[1:])
    if len(pair):
        integrals[segment, pair] = _near_integrals(axial[segment, pair], length[pair], rho_squared[pair])
    return integrals


class _NodeTerms(NamedTuple):
    """These are the factors of I, of dI/ds and of A in the antiderivative of one component of the field.

    `current` and `slope` are at the run's two ends, shaped (2, pair). `constant` is at every node, shaped (node, pair).
    """

    current: Numbers
    slope: Numbers
    constant: Numbers

    def of_constants(self) -> Numbers:
        """Return the field of a unit A on each segment, shaped (segment, pair), apart from any integral of G."""
        return self.constant[1:] - self.constant[:-1]

    def of_run_ends(self) -> list[Numbers]:
        """Return the fields of a unit current at each end, and of a unit slope at each end, both shaped (2, pair)."""
        return [self.current * _END_SIGNS, self.slope * _END_SIGNS]


def _thin_axial_terms(axial: Numbers, green: list[Numbers]) -> tuple[Numbers, Numbers]:
    """Return a filament's factors of I and of dI/ds in the axial field, which are -dG/du and G."""
    return -(axial * green[1]), green[0]


def _thin_radial_terms(axial: Numbers, rho_squared: Numbers, green: list[Numbers]) -> tuple[Numbers, Numbers]:
    """Return a filament's factors of I and of dI/ds in the radial field over ρ: -d(u·G)/du / ρ², and u·G / ρ²."""
    return -(axial * (axial * green[1]) + green[0]) / rho_squared, axial * green[0] / rho_squared


def _thin_radial_constant(distance: Numbers, rho_squared: Numbers, green: list[Numbers]) -> Numbers:
    """Return a filament's factor of A in the radial field over ρ, which is -j·exp(-jR) / ρ²."""
    return green[0] * distance * (-1j / rho_squared)


def _thin_wire_fields(axial: Numbers, pairs: Pairs, *, with_radial: bool) -> RunFields:
    """Return the fields by the thin-wire kernel, in which the current is a filament on the run's axis."""
    distance, green = _green_functions(axial, pairs.rho_squared, 3)
    end_axial = axial[_RUN_ENDS]
    end_green = [green[0][_RUN_ENDS], green[1][_RUN_ENDS]]
    integrals = _segment_integrals(axial, pairs.rho_squared, pairs.segment_length, distance, green)
    of_current, of_slope = _thin_axial_terms(end_axial, end_green)
    axial_field = np.concatenate([-integrals, of_current * _END_SIGNS, of_slope * _END_SIGNS])
    if not with_radial:
        return RunFields(axial_field, None)

    of_current, of_slope = _thin_radial_terms(end_axial, pairs.rho_squared, end_green)
    radial = _NodeTerms(of_current, of_slope, _thin_radial_constant(distance, pairs.rho_squared, green))
    return RunFields(axial_field, np.concatenate([radial.of_constants(), *radial.of_run_ends()]))


def _thin_where_not_extended(tube: _NodeTerms, thin: _NodeTerms, is_extended: BoolArray) -> _NodeTerms:
    """Combine a tube's terms at every node with a filament's at those run ends where NEC uses the thin kernel."""
    current = np.where(is_extended, tube.current[_RUN_ENDS], thin.current)
    slope = np.where(is_extended, tube.slope[_RUN_ENDS], thin.slope)
    end_constant = np.where(is_extended, tube.constant[_RUN_ENDS], thin.constant)
    return _NodeTerms(current, slope, np.concatenate([end_constant[:1], tube.constant[1:-1], end_constant[1:]]))


def _extended_kernel_fields(axial: Numbers, pairs: Pairs, is_extended: BoolArray) -> RunFields:
    """Return the fields by NEC's extended thin-wire kernel, in which the current flows on a tube of the wire's radius.

    The mean of G round the tube is symmetric in that radius and ρ. It is expanded to second order in the smaller of the
    two, a, about the larger, b:  G + a²/2·green[1] + a²·b²/4·green[2],  with R² = u² + b².
    """
    radius_squared = pairs.radius * pairs.radius
    is_inside = value_of(pairs.rho_squared) < value_of(radius_squared)
    b_squared = np.where(is_inside, radius_squared, pairs.rho_squared)
    a_squared = np.where(is_inside, pairs.rho_squared, radius_squared)
    distance, green = _green_functions(axial, b_squared, 4)

    # `ring` is that mean without its middle term. Each name that ends in 1 is 1/u·d/du of the one that ends in 0.
    ring_0 = green[0] + b_squared * a_squared / 4 * green[2]
    ring_1 = green[1] + b_squared * a_squared / 4 * green[3]
    tube_axial = _NodeTerms(
        current=-axial * (ring_1 + a_squared / 2 * green[2]),
        slope=ring_0 + a_squared / 2 * green[1],
        constant=a_squared / 4 * axial * green[1],
    )
    # `flux` takes the place of a filament's G/ρ². `radial_gradient` is 1/ρ·d/dρ of the mean.
    flux_0 = np.where(is_inside, green[1] / 2, ring_0 / b_squared)
    flux_1 = np.where(is_inside, green[2] / 2, ring_1 / b_squared)
    radial_gradient = np.where(is_inside, green[1] + b_squared / 2 * green[2], ring_1 + a_squared * green[2])
    of_current = -(axial * axial * flux_1 + flux_0)
    tube_radial = _NodeTerms(current=of_current, slope=axial * flux_0, constant=radial_gradient - of_current)

    end_axial = axial[_RUN_ENDS]
    end_distance, end_green = _green_functions(end_axial, pairs.rho_squared, 2)
    thin_axial = _NodeTerms(*_thin_axial_terms(end_axial, end_green), constant=0 * end_green[0])
    thin_radial = _NodeTerms(
        *_thin_radial_terms(end_axial, pairs.rho_squared, end_green),
        constant=_thin_radial_constant(end_distance, pairs.rho_squared, end_green),
    )
    axial_terms = _thin_where_not_extended(tube_axial, thin_axial, is_extended)
    radial_terms = _thin_where_not_extended(tube_radial, thin_radial, is_extended)

    integrals = (1 - a_squared / 4) * _segment_integrals(axial, b_squared, pairs.segment_length, distance, green)
    return RunFields(
        axial=np.concatenate([axial_terms.of_constants() - integrals, *axial_terms.of_run_ends()]),
        radial=np.concatenate([radial_terms.of_constants(), *radial_terms.of_run_ends()]),
    )


def _with_far_segments_as_points(exact: RunFields, pairs: Pairs, interaction_range: float) -> RunFields:
    """Apply NEC's KH card to runs of one segment: beyond the range, each is a Hertzian dipole of the same moment.

    For the half length h, that moment is ∫I ds = A·(2h - 2·tan h) + (I at the start + I at the end)·tan h.
    """
    axial = pairs.segment_length / 2 - pairs.along
    distance, green = _green_functions(axial, pairs.rho_squared, 3)
    is_near = value_of(distance) < interaction_range
    tangent = np.tan(pairs.segment_length / 2)[None]
    moments = np.concatenate([pairs.segment_length - 2 * tangent, tangent, tangent, 0 * tangent, 0 * tangent])

    dipole_axial = -(green[0] + green[1] + axial * axial * green[2])
    axial_field = np.where(is_near, exact.axial, moments * dipole_axial)
    if exact.radial is None:
        return RunFields(axial_field, None)
    dipole_radial = axial * green[2]
    return RunFields(axial_field, np.where(is_near, exact.radial, moments * dipole_radial))


def run_fields(
    pairs: Pairs,
    segment_count: int,
    is_extended: BoolArray | None,
    interaction_range: float | None,
    *,
    with_radial: bool,
) -> RunFields:
    """Return the field of each unit source of a run at an observation point, for pairs that are shaped (pair,).

    Args:
        segment_count: The number of segments in every one of the runs.
        is_extended: Whether the extended kernel holds at each run's start and end, shaped (2, pair). With None, the
            thin-wire kernel is used throughout.
        interaction_range: The distance in radians beyond which a segment acts as a point, or None for no such limit.
        with_radial: Whether the radial field is needed. Between parallel wires it is not.
    """
    axial = np.arange(segment_count + 1.0)[:, None] * pairs.segment_length - pairs.along
    if is_extended is None:
        fields = _thin_wire_fields(axial, pairs, with_radial=with_radial)
    else:
        fields = _extended_kernel_fields(axial, pairs, is_extended)
    if interaction_range is None:
        return fields
    return _with_far_segments_as_points(fields, pairs, interaction_range)
