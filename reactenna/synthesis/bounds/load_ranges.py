"""What a load's reflection can be, as conditions on its waves that stay true in a relaxation.

A circle or a line in the plane of the reflection r is α·|r|² + Re(β·r) + γ = 0. Since the wave out of a load is
a = r·b, that expression times |b|² is the quadratic form α·|a|² + Re(β·a·conj b) + γ·|b|². So any set of reflections
that discs, their outsides and half planes mark out can be stated in the waves.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from reactenna.basics.arrays import ComplexArray
from reactenna.synthesis.bounds.forms import Form, Role

# Every inequality is eased by this much, so that no rounding error can shut a real setting out.
MARGIN = 1e-9
# Points that are this near to a fitted curve lie on it exactly, and an equality may say so.
EXACT_FIT = 1e-13
# Each edge of a polygon is one more constraint for every load and feed, and more than these hardly tighten it.
_MOST_EDGES = 6
# A curve is taken to stay within one step of its samples only if no step is longer than this.
_LONGEST_STEP = 0.05
# Two states that are nearer than this make equalities that are too nearly singular to use.
_LEAST_SEPARATION = 1e-6
# Points are taken to lie on a line, and on no circle, if the fit has a singular value under this share of the largest.
_COLLINEAR = 1e-7


class Condition(NamedTuple):
    """α·|r|² + Re(β·r) + γ is 0 if the role is "equality", and at most 0 if it is "limit"."""

    role: Role
    alpha: float
    beta: complex
    gamma: float


@dataclass(frozen=True)
class LoadRange:
    """A set that holds every reflection which one load may have at one frequency.

    Attributes:
        lossless: Whether |r| = 1. The relaxation adds that condition itself.
        conditions: What else every reflection keeps.
        outline: More conditions. Their forms come after all others, since stored certificates may not have them.
        point: The reflection, if there is only one. The relaxation then solves for a, and needs no conditions.
    """

    lossless: bool
    conditions: tuple[Condition, ...] = ()
    outline: tuple[Condition, ...] = ()
    point: complex | None = None


ANY_REACTANCE = LoadRange(lossless=True)
ANY_PASSIVE = LoadRange(lossless=False, conditions=(Condition("limit", 1, 0, -1),))


def forms_of(conditions: tuple[Condition, ...], a: int, b: int) -> list[Form]:
    """Return the conditions as forms. `a` and `b` are the rows of the waves out of the load and into it."""
    forms: list[Form] = []
    for role, alpha, beta, gamma in conditions:
        terms = [(alpha, a, a), (beta, a, b), (gamma, b, b)]
        forms.append((role, [term for term in terms if term[0]]))
    return forms


def arc(centre: float, half_width: float) -> LoadRange:
    """Return the reactances whose reflection has a phase within `half_width` of `centre`, both in radians.

    They lie beyond the chord of that arc: Re(r·exp(-j·centre)) ≥ cos(half_width)·|r|².
    """
    if half_width >= np.pi:
        return ANY_REACTANCE
    chord = Condition("limit", float(np.cos(half_width)), -np.exp(-1j * centre), 0)
    return LoadRange(lossless=True, conditions=(chord,))


def range_of_choices(points: ComplexArray, *, lossless: bool) -> LoadRange:
    """Return a range that holds these separate reflections (choice,)."""
    if len(points) == 2 and abs(points[0] - points[1]) > _LEAST_SEPARATION:
        return _two_states(complex(points[0]), complex(points[1]), lossless=lossless)
    polygon = _polygon(points, MARGIN, lossless=lossless)
    if lossless or len(points) < 3:
        return polygon
    return replace(polygon, outline=_outline(points, is_curve=False))


def range_of_curve(points: ComplexArray, *, lossless: bool) -> LoadRange:
    """Return a range that holds the curve through these reflections (sample,), in the order of the load's setting."""
    if lossless:
        # A reactance's phase falls steadily with its setting, so the steps between samples add up to its whole swing.
        # The small term keeps a step that rounding has made negative from counting as a whole turn.
        steps = (-np.diff(np.angle(points)) + 1e-12) % (2 * np.pi)
        swing = float(np.sum(steps))
        return arc(float(np.angle(points[0])) - swing / 2, swing / 2 + MARGIN)
    if not are_close(points):
        return ANY_PASSIVE
    polygon = _polygon(points, longest_step(points), lossless=False)
    return replace(polygon, outline=_outline(points, is_curve=True))


def longest_step(samples: ComplexArray) -> float:
    """Return the largest change from one sample to the next. It is the allowance for the curve between them."""
    return float(np.abs(np.diff(samples, axis=0)).max())


def are_close(points: ComplexArray) -> bool:
    """Return whether the curve through these reflections (sample, ...) can be taken to stay within a step of them."""
    return longest_step(points) < _LONGEST_STEP


def _two_states(first: complex, second: complex, *, lossless: bool) -> LoadRange:
    """Return the range of exactly two reflections r₁ and r₂."""
    if lossless:
        # The line through the two meets the unit circle nowhere else.
        half_angle = np.angle(second / first) / 2
        middle = np.angle(first) + half_angle
        chord = Condition("equality", float(np.cos(half_angle)), -np.exp(-1j * middle), 0)
        return LoadRange(lossless=True, conditions=(chord,))
    # These are the real and the imaginary part of (r - r₁)·conj(r - r₂) = 0.
    product = first * second.conjugate()
    real = Condition("equality", 1, -(first + second).conjugate(), product.real)
    imaginary = Condition("equality", 0, 1j * (second - first).conjugate(), product.imag)
    return LoadRange(lossless=False, conditions=(real, imaginary))


def _polygon(points: ComplexArray, margin: float, *, lossless: bool) -> LoadRange:
    """Return the half planes that cut off the widest gaps between the points, and the ring about 0 that holds them."""
    phases = np.sort(np.angle(points))
    gaps = np.diff(phases, append=phases[0] + 2 * np.pi)
    widest = np.argsort(-gaps, kind="stable")[:_MOST_EDGES]
    conditions = []
    # Each rotation turns the middle of a gap onto the positive real axis.
    for rotation in np.exp(-1j * (phases + gaps / 2))[widest]:
        farthest = float((rotation * points).real.max())
        conditions.append(Condition("limit", 0, rotation, -farthest - margin))
    if not lossless:
        outer_radius = min(float(np.abs(points).max()) + margin, 1 + MARGIN)
        inner_radius = max(float(np.abs(points).min()) - margin, 0)
        conditions.append(Condition("limit", 1, 0, -(outer_radius**2)))
        conditions.append(Condition("limit", -1, 0, inner_radius**2))
    return LoadRange(lossless, tuple(conditions))


def _outline(points: ComplexArray, *, is_curve: bool) -> tuple[Condition, ...]:
    """Return a disc that holds the points, and the thin ring about the circle that fits them best.

    A varactor's reflections, and any three states, lie on a circle exactly.
    """
    centre = complex(points[0] + points[-1]) / 2
    between_samples = longest_step(points) if is_curve else 0
    radius = float(np.abs(points - centre).max()) + between_samples + MARGIN
    disc = Condition("limit", 1, -2 * centre.conjugate(), abs(centre) ** 2 - radius**2)

    # A circle is |r|² = x·Re r + y·Im r + offset, which is linear in its three numbers.
    basis = np.column_stack([points.real, points.imag, np.ones(len(points))])
    squares = np.abs(points) ** 2
    (x, y, offset), _, rank, _ = np.linalg.lstsq(basis, squares, rcond=_COLLINEAR)
    if rank < 3:
        return (disc,)
    misfit = squares - basis @ [x, y, offset]
    beta = complex(-x, y)
    if np.abs(misfit).max() < EXACT_FIT:
        return disc, Condition("equality", 1, beta, -offset)
    margin = (longest_step(misfit) if is_curve else 0) + MARGIN
    outer = Condition("limit", 1, beta, -offset - misfit.max() - margin)
    inner = Condition("limit", -1, -beta, offset + misfit.min() - margin)
    return disc, outer, inner
