"""What a load's reflection can be, as conditions on the waves a = r·b that stay true in a relaxation."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray
from reactenna.loads.load import Band, Load
from reactenna.synthesis.bounds.forms import Role, Term

# (role, α, β, γ) for the form α·|a|² + Re(β·a·conj b) + γ·|b|².
Condition = tuple[Role, float, complex, float]
_MOST_EDGES = 6
_CLOSE_SAMPLES = 0.05


@dataclass(frozen=True)
class LoadRange:
    """`lossless` loads have |a| = |b|, which the relaxation adds itself."""

    lossless: bool
    conditions: tuple[Condition, ...] = ()

    def forms(self, out_of_load: int, into_load: int) -> list[tuple[Role, list[Term]]]:
        a, b = out_of_load, into_load
        return [
            (role, [term for term in ((alpha, a, a), (beta, a, b), (gamma, b, b)) if term[0]])
            for role, alpha, beta, gamma in self.conditions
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


def _several_states(points: ComplexArray, *, lossless: bool, margin: float = 1e-9) -> LoadRange:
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


def range_of(load: Load, band: Band) -> LoadRange:
    """At the band's one frequency."""
    lossless, points = load.is_lossless(band), load.reflection(load.samples(band, 4097), band)[:, 0]
    if load.choices(band) is not None:
        if len(points) == 2 and abs(points[0] - points[1]) > 1e-6:
            return _two_states(complex(points[0]), complex(points[1]), lossless=lossless)
        return _several_states(points, lossless=lossless)
    if not lossless:
        # Between close samples, the curve of a load's range stays within a step of them.
        step = float(np.abs(np.diff(points)).max())
        return _several_states(points, lossless=False, margin=step) if step < _CLOSE_SAMPLES else ANY_PASSIVE
    # A reactance's phase falls steadily with its setting, so the steps between samples add up to its whole swing.
    swing = float(np.sum((-np.diff(np.angle(points)) + 1e-12) % (2 * np.pi)))
    return arc(float(np.angle(points[0])) - swing / 2, swing / 2 + 1e-9)
