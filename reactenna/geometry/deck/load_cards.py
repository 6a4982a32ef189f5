"""A deck's LD cards as loads on segments."""

import math
from collections.abc import Sequence

import numpy as np

from reactenna.basics.arrays import IntArray
from reactenna.geometry.deck.lines import DeckLine
from reactenna.geometry.wires.structure import IMPEDANCE, METAL, TRAP, SegmentLoad, Segments

_INSULATION = 7
# Beyond this a resistance is an open circuit, and a conductivity a perfect one.
_HUGE = 1e25
_DEFAULT_Q = 100
_POOREST_METAL = 1e4


def _values(line: DeckLine, kind: int) -> tuple[float, float, float]:
    count = 1 if kind == METAL else 2 if kind in (IMPEDANCE, _INSULATION) else 3
    first, second, third = (line.capped(4 + index, _HUGE) if index < count else 0.0 for index in range(3))
    if (
        (kind == METAL and first <= 0)
        or (kind == TRAP and (min(first, second, third) < 0 or not (second or third)))
        or (kind in (1, 3) and not (first or second or third))
    ):
        raise line.error("its values cannot be 0 or missing. Give them, or remove the card.")
    if kind == _INSULATION and (first < 1 or second < 0):
        raise line.error("insulation needs a permittivity of 1 or more, and then its outer radius in metres.")
    return first or (_DEFAULT_Q if kind == TRAP else 0), second, third


def loads_of(line: DeckLine, chosen: IntArray, segments: Segments, warnings: list[str]) -> list[SegmentLoad]:
    """The loads that one card puts on the `chosen` segments."""
    kind = line.integer(0)
    values, loads = _values(line, kind), []
    if kind == METAL and line.text(5).replace(".", "").isdigit() and line.real(5) > 1:
        warnings.append(line.says("NEC-2 has no permeability, so the wire has less loss than a magnetic one."))
    if kind == METAL and values[0] < _POOREST_METAL:
        warnings.append(line.says(f"{values[0]:g} S/m is far under any metal's. Aluminium has about 2.5e7."))
    breaks = np.diff(chosen) > 1
    if kind == _INSULATION:
        breaks |= np.diff(segments.radii[chosen]) != 0
    for run in np.split(chosen, 1 + np.flatnonzero(breaks)):
        first, last = int(run[0]), int(run[-1])
        if kind != _INSULATION:
            loads.append(SegmentLoad(kind, first, last, values))
        elif (ratio := values[1] / float(segments.radii[first])) > 1:
            # Insulation slows the wave as a series inductance would. The formula is Cebik's.
            inductance = 2e-7 * (values[0] * ratio) ** (1 / 12) * (1 - 1 / values[0]) * math.log(ratio)
            loads.append(SegmentLoad(2, first, last, (0, inductance, 0)))
        else:
            warnings.append(
                line.says(f"wires with a radius of {values[1]:g} m or more are thicker than this coat, and stay bare.")
            )
    return loads


def is_symmetric(loads: Sequence[SegmentLoad], part: int, count: int) -> bool:
    """Whether each part of `part` segments, of `count` in all, has the loads of the first."""
    marks: dict[object, int] = {}
    steps = np.zeros(count + 1)
    for load in loads:
        mark = math.sqrt(marks.setdefault((load.type, load.values), len(marks) + 2))
        steps[load.first] += mark
        steps[load.last + 1] -= mark
    parts = np.cumsum(steps[:-1]).reshape(-1, part)
    return bool(np.abs(parts - parts[0]).max() < 1e-6)
