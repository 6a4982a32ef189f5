"""What a load's reflection can be, as conditions on the waves a = r·b that stay true in a relaxation."""

from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import ComplexArray
from reactenna.synthesis.bounds.forms import Role, Term

# (role, α, β, γ) for the form α·|a|² + Re(β·a·conj b) + γ·|b|².
Condition = tuple[Role, float, complex, float]
_MOST_EDGES = 6
_CLOSE_SAMPLES = 0.05
_ROUNDING = 1e-9


@dataclass(frozen=True)
class LoadRange:
    """The reflections that one load may have at one frequency.

    Attributes:
        lossless: whether |a| = |b|, which the relaxation adds itself.
        outline: more conditions. Their forms come after all others, since stored certificates may not have them.
        point: the reflection, if there is only one. The relaxation then solves for a, and needs no conditions.
    """

    lossless: bool
    conditions: tuple[Condition, ...] = ()
    outline: tuple[Condition, ...] = ()
    point: complex | None = None


def forms_of(conditions: tuple[Condition, ...], a: int, b: int) -> list[tuple[Role, list[Term]]]:
    """`a` and `b` are the rows of the waves out of the load and into it."""
    return [
        (role, [term for term in ((alpha, a, a), (beta, a, b), (gamma, b, b)) if term[0]])
        for role, alpha, beta, gamma in conditions
    ]


ANY_REACTANCE = LoadRange(True)
ANY_PASSIVE = LoadRange(False, (("limit", 1, 0, -1),))


def arc(centre: float, half_width: float) -> LoadRange:
    """A reactance whose phase is within `half_width` of `centre`: Re(exp(-jφ)·a·conj b) ≥ cos δ·|a|²."""
    if half_width >= np.pi:
        return ANY_REACTANCE
    return LoadRange(True, (("limit", float(np.cos(half_width)), -np.exp(-1j * centre), 0),))


def _two_states(first: complex, second: complex, *, lossless: bool) -> LoadRange:
    """One of a - r₁·b and a - r₂·b is zero, and so is the product of one with the other's conjugate."""
    if lossless:
        middle = np.angle(first) + np.angle(second / first) / 2
        return LoadRange(True, (("equality", float(np.cos(np.angle(second / first) / 2)), -np.exp(-1j * middle), 0),))
    mixed = first * second.conjugate()
    real: Condition = ("equality", 1, -(first + second).conjugate(), mixed.real)
    return LoadRange(False, (real, ("equality", 0, 1j * (second - first).conjugate(), mixed.imag)))


def _several_states(points: ComplexArray, *, lossless: bool, margin: float = _ROUNDING) -> LoadRange:
    """The half planes that cut off the widest gaps between the states, and the ring that holds them."""
    phases = np.sort(np.angle(points))
    gaps = np.diff(phases, append=phases[0] + 2 * np.pi)
    turns = np.exp(-1j * (phases + gaps / 2))[np.argsort(-gaps, kind="stable")[:_MOST_EDGES]]
    edges: list[Condition] = [("limit", 0, turn, -float((turn * points).real.max()) - margin) for turn in turns]
    ring: list[Condition] = [
        ("limit", 1, 0, -(min(float(np.abs(points).max()) + margin, 1 + 1e-9) ** 2)),
        ("limit", -1, 0, max(float(np.abs(points).min()) - margin, 0) ** 2),
    ]
    return LoadRange(lossless, tuple(edges + ring * (not lossless)))


def are_close(points: ComplexArray) -> bool:
    """Whether the curve through these samples (sample, ...) stays within a step of them."""
    return bool(np.abs(np.diff(points, axis=0)).max() < _CLOSE_SAMPLES)


def _outline(points: ComplexArray, *, is_curve: bool) -> tuple[Condition, ...]:
    """The thin ring about the circle that fits the points best, and a disc that holds them.

    A varactor's reflections, and any three states, lie on a circle exactly.
    """
    middle = complex(points[0] + points[-1]) / 2
    offsets = points - middle
    size = float(np.abs(offsets).max()) + (float(np.abs(np.diff(points)).max()) if is_curve else 0) + _ROUNDING
    disc: Condition = ("limit", 1, -2 * middle.conjugate(), abs(middle) ** 2 - size**2)
    terms = np.column_stack([points.real, points.imag, np.ones(len(points))])
    (x, y, level), _, rank, _ = np.linalg.lstsq(terms, np.abs(points) ** 2, rcond=1e-7)
    if rank < 3:
        return (disc,)
    misfit, beta = np.abs(points) ** 2 - terms @ [x, y, level], complex(-x, y)
    if np.abs(misfit).max() < 1e-13:
        return disc, ("equality", 1, beta, -level)
    margin = (np.abs(np.diff(misfit)).max() if is_curve else 0) + _ROUNDING
    return disc, ("limit", 1, beta, -level - misfit.max() - margin), ("limit", -1, -beta, level + misfit.min() - margin)


def range_of_choices(points: ComplexArray, *, lossless: bool) -> LoadRange:
    if len(points) == 2 and abs(points[0] - points[1]) > 1e-6:
        return _two_states(complex(points[0]), complex(points[1]), lossless=lossless)
    outline = () if lossless or len(points) < 3 else _outline(points, is_curve=False)
    return replace(_several_states(points, lossless=lossless), outline=outline)


def range_of_curve(points: ComplexArray, *, lossless: bool) -> LoadRange:
    """From samples in the order of the load's setting."""
    if lossless:
        # A reactance's phase falls steadily with its setting, so the steps between samples add up to its whole swing.
        swing = float(np.sum((-np.diff(np.angle(points)) + 1e-12) % (2 * np.pi)))
        return arc(float(np.angle(points[0])) - swing / 2, swing / 2 + _ROUNDING)
    if not are_close(points):
        return ANY_PASSIVE
    edges = _several_states(points, lossless=False, margin=float(np.abs(np.diff(points)).max()))
    return replace(edges, outline=_outline(points, is_curve=True))
