"""A deck's LD cards as loads on segments.

A card gives its type, a tag, the first and the last segment, and up to three values in SI units:

    0, 1  R, L and C in series, or in parallel, on each segment. A value of 0 leaves that part out
    2, 3  The same for each metre of wire
    4     R and X on each segment
    5     The wire's conductivity
    6     4nec2's trap: the coil's Q, L and C
    7     4nec2's insulation: its relative permittivity and its outer radius
"""

import math
from collections.abc import Sequence

import numpy as np

from reactenna.basics.arrays import BoolArray, IntArray
from reactenna.geometry.deck.lines import DeckLine
from reactenna.geometry.deck.segment_numbers import SegmentFinder, segment_number
from reactenna.geometry.wires.structure import IMPEDANCE, METAL, TRAP, SegmentLoad, Segments

PARALLEL = 1
_SERIES_PER_METRE = 2
_PARALLEL_PER_METRE = 3
_INSULATION = 7
_VALUE_COUNTS = {METAL: 1, IMPEDANCE: 2, _INSULATION: 2}
# Beyond this a resistance is an open circuit, and a conductivity a perfect one.
_HUGE = 1e25
# 4nec2 gives this Q to a trap whose card has 0.
_DEFAULT_Q = 100
# In S/m. A lower conductivity is probably a slip, such as a value in MS/m.
_POOREST_METAL = 1e4
# These bound the memory and the time that a deck can take.
_MAX_LOADS = 200_000
_MAX_LOADED_SEGMENTS = 5_000_000


def _read_values(line: DeckLine, kind: int) -> tuple[float, float, float]:
    """Return a card's three values. Those that its type does not use are 0, whatever stands in their place."""
    values = [0.0, 0.0, 0.0]
    for index in range(_VALUE_COUNTS.get(kind, 3)):
        values[index] = line.capped(4 + index, _HUGE)
    first, second, third = values
    is_no_metal = kind == METAL and first <= 0
    is_no_trap = kind == TRAP and (min(values) < 0 or not (second or third))
    has_no_branch = kind in (PARALLEL, _PARALLEL_PER_METRE) and not any(values)
    if is_no_metal or is_no_trap or has_no_branch:
        raise line.error("its values cannot be 0 or missing. Give them, or remove the card.")
    if kind == _INSULATION and (first < 1 or second < 0):
        raise line.error("insulation needs a permittivity of 1 or more, and then its outer radius in metres.")
    if kind == TRAP and not first:
        first = _DEFAULT_Q
    return first, second, third


def _stretches(segments: IntArray, is_break: BoolArray) -> list[tuple[int, int]]:
    """Return the first and the last segment of each stretch. `is_break` marks the neighbours that belong to two."""
    return [(int(stretch[0]), int(stretch[-1])) for stretch in np.split(segments, 1 + np.flatnonzero(is_break))]


def _coat_inductance(permittivity: float, radius_ratio: float) -> float:
    """Return the series inductance in H/m that slows the wave on a wire as its insulation does, by Cebik's formula.

    `radius_ratio` is the coat's outer radius over that of the wire.
    """
    return float(2e-7 * (permittivity * radius_ratio) ** (1 / 12) * (1 - 1 / permittivity) * math.log(radius_ratio))


class LoadCards:
    """The `loads` that the cards so far have put on a deck's `segments`. `is_scaled` says whether GS scaled those."""

    def __init__(self, finder: SegmentFinder, segments: Segments, warnings: list[str], *, is_scaled: bool) -> None:
        self.loads: list[SegmentLoad] = []
        self._finder = finder
        self._segments = segments
        self._warnings = warnings
        self._is_scaled = is_scaled
        self._loads_read = 0
        self._segments_loaded = 0

    def read(self, line: DeckLine) -> None:
        """Read an LD card of any type but -1, and add its loads."""
        kind = line.integer(0)
        if not 0 <= kind <= _INSULATION:
            raise line.error(f"there is no load of type {kind}. Use 0 to 7.")
        chosen = self._chosen_segments(line)
        values = _read_values(line, kind)
        if kind == METAL:
            self._warn_of_metal(line, values[0])
        if kind == _INSULATION:
            loads = self._insulation(line, chosen, *values[:2])
        else:
            loads = [SegmentLoad(kind, first, last, values) for first, last in _stretches(chosen, np.diff(chosen) > 1)]
        self.loads += loads
        self._loads_read += len(loads)
        self._segments_loaded += len(chosen)
        if self._loads_read > _MAX_LOADS or self._segments_loaded > _MAX_LOADED_SEGMENTS:
            raise line.error(
                f"the limit is {_MAX_LOADS:,} loads, on {_MAX_LOADED_SEGMENTS:,} segments in all. Use fewer."
            )

    def _chosen_segments(self, line: DeckLine) -> IntArray:
        """Return the segments that a card loads.

        A first segment of 0 means all that have the tag, and a last one of 0 means the first alone.
        """
        tagged = self._finder.tagged(line, 1)
        count = len(tagged)
        first = segment_number(line, 2, count, optional=True)
        if not line.text(3).endswith("%") and line.integer(3) > count:
            self._warnings.append(line.says(f"there are only {count} segments. As in NEC, it ends at the last."))
            last = count
        else:
            last = segment_number(line, 3, count, optional=True) or first
        if last < first:
            raise line.error("its last segment comes before its first. Swap them.")
        return tagged[first - 1 : last] if first else tagged

    def _warn_of_metal(self, line: DeckLine, conductivity: float) -> None:
        # NEC-4 has the permeability in the next field. Anything but a plain number there is a remark.
        if line.text(5).replace(".", "").isdigit() and line.real(5) > 1:
            self._warnings.append(
                line.says("NEC-2 has no permeability, so the wire has less loss than a magnetic one.")
            )
        if conductivity < _POOREST_METAL:
            self._warnings.append(
                line.says(f"{conductivity:g} S/m is far under any metal's. Aluminium has about 2.5e7.")
            )

    def _insulation(self, line: DeckLine, chosen: IntArray, permittivity: float, radius: float) -> list[SegmentLoad]:
        """Return the inductances that stand for a coat of this outer radius, one for each stretch of like wire."""
        radii = self._segments.radii
        loads = []
        for first, last in _stretches(chosen, (np.diff(chosen) > 1) | (np.diff(radii[chosen]) != 0)):
            radius_ratio = radius / float(radii[first])
            if radius_ratio > 1:
                inductance = _coat_inductance(permittivity, radius_ratio)
                loads.append(SegmentLoad(_SERIES_PER_METRE, first, last, (0, inductance, 0)))
            else:
                self._warnings.append(
                    line.says(f"wires with a radius of {radius:g} m or more are thicker than this coat, and stay bare.")
                )
        if self._is_scaled and not self._loads_read:
            self._warnings.append(line.says("as in 4nec2, the coat's radius is in metres: GS does not scale it."))
        return loads


def is_symmetric(loads: Sequence[SegmentLoad], part_size: int, segment_count: int) -> bool:
    """Return whether every part of `part_size` segments has the same loads as the first part.

    Each distinct load gets an irrational weight, so that the sum of the weights on a segment tells which loads it has.
    """
    weights: dict[tuple[int, tuple[float, ...]], float] = {}
    changes = np.zeros(segment_count + 1)
    for load in loads:
        weight = weights.setdefault((load.type, load.values), math.sqrt(len(weights) + 2))
        changes[load.first] += weight
        changes[load.last + 1] -= weight
    by_part = np.cumsum(changes[:-1]).reshape(-1, part_size)
    return bool(np.abs(by_part - by_part[0]).max() < 1e-6)
