"""The sizes of an antenna as the variables of a search."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import Mistake, inside
from reactenna.geometry.antenna import Antenna, MovableAntenna, Sizes
from reactenna.loads.load import Band
from reactenna.synthesis.geometry.move_limits import MOST_MOVING, MoveLimits
from reactenna.synthesis.geometry.size_kinds import Dimensions, SizeKind, VariedLengths, VariedPositions, VariedSymbols
from reactenna.synthesis.geometry.vary import Vary
from reactenna.synthesis.problem.design import Design

# A geometry may pass a limit by this much, in radians, which is what the arithmetic of a step leaves.
LIMIT_SLACK = 1e-7
# The way to radians and back spoils the last of a value's 16 digits. So many are sound.
_SOUND_DIGITS = 14


class SizeVariables:
    """Sizes of several `kinds` as one vector, the *geometry*, which is in radians and is 0 for the study's own antenna.

    The coordinates that the `move_limits` let move come first.

    Attributes:
        each: The description of every size, in the order of a geometry.
        start: Each one's value in the study: in metres, or in the deck's own numbers.
        radians_per_unit: What a change of 1 in each value counts for in a geometry.
        low, high: The geometries that have every size at one end of its range.
    """

    def __init__(self, kinds: Sequence[SizeKind], move_limits: MoveLimits, antenna: Antenna, band: Band) -> None:
        self.kinds = tuple(kinds)
        self.move_limits = move_limits
        self.antenna = antenna
        self.band = band
        self.each = [size for kind in kinds for size in kind.sizes]
        self.count = len(self.each)
        self.start = np.array([size.start for size in self.each])
        self.radians_per_unit = np.array([size.radians_per_unit for size in self.each])
        self.low = self.of_values(np.array([size.low for size in self.each]))
        self.high = self.of_values(np.array([size.high for size in self.each]))

    @classmethod
    def of(cls, vary: Vary, antenna: Antenna, band: Band) -> "SizeVariables":
        """Return the sizes that `vary` lets change. Raises a `Mistake` under `vary`."""
        kinds: list[SizeKind] = []
        move_limits = MoveLimits.none(band.wavelength)
        if isinstance(antenna, MovableAntenna):
            with inside("positions"):
                move_limits = MoveLimits(vary.positions, antenna.places(), band.wavelength)
            kinds.append(VariedPositions(move_limits, vary.cutting_step))
        if vary.lengths:
            kinds.append(VariedLengths(vary.lengths, antenna, band, vary.cutting_step))
        if vary.symbols:
            kinds.append(VariedSymbols(vary.symbols, antenna, band, vary.cutting_step))
        sizes = cls(kinds, move_limits, antenna, band)
        if not 0 < sizes.count <= MOST_MOVING:
            raise Mistake(f"{sizes.count} sizes would vary. Use 1 to {MOST_MOVING}.")
        return sizes

    @classmethod
    def none(cls, antenna: Antenna, band: Band) -> "SizeVariables":
        """Return no sizes at all, for a search of the weights and the loads alone."""
        return cls((), MoveLimits.none(band.wavelength), antenna, band)

    @property
    def noun(self) -> str:
        """What a sentence calls them all: "positions" if nothing else varies, and otherwise "sizes"."""
        return self.kinds[-1].noun

    @property
    def is_linear(self) -> bool:
        """Whether they change nothing but the ends of wires, and those in proportion."""
        return all(kind.is_linear for kind in self.kinds)

    @property
    def typical_changes(self) -> FloatArray:
        """How far a random change takes each size: a quarter of its range, and at most a radian."""
        return np.asarray(np.minimum((self.high - self.low) / 4, 1))

    def of_values(self, values: FloatArray) -> FloatArray:
        """Return the geometries that have these values, (..., size), in metres or in the deck's own numbers."""
        return np.asarray((values - self.start) * self.radians_per_unit)

    def values(self, geometry: FloatArray) -> FloatArray:
        """Return the values of one geometry. One that was made of a short decimal is that very decimal again."""
        values = self.start + geometry / self.radians_per_unit
        magnitudes = np.maximum(np.abs(values), np.abs(self.start))
        cleaned = []
        for value, magnitude in zip(values.tolist(), magnitudes.tolist(), strict=True):
            decimals = _SOUND_DIGITS - 1 - math.floor(math.log10(magnitude or 1))
            # Adding 0 turns −0 into 0.
            cleaned.append(round(value, decimals) + 0.0)
        return np.array(cleaned)

    def by_kind(self, values: FloatArray) -> Iterator[tuple[SizeKind, FloatArray]]:
        """Yield each kind with its part of an array that has an entry for every size."""
        first = 0
        for kind in self.kinds:
            yield kind, values[first : first + len(kind.sizes)]
            first += len(kind.sizes)

    def of_design(self, design: Design) -> FloatArray:
        """Return the geometry of a design. A size that the design does not have is as in the study."""
        values = self.start.copy()
        for kind, part in self.by_kind(values):
            if kind.held_as.name in design.variables:
                part[:] = kind.values_of(design.variables[kind.held_as.name])
        return self.of_values(values)

    def are_in(self, design: Design) -> bool:
        """Return whether a design has values of its own for any of these sizes."""
        return any(kind.held_as.name in design.variables for kind in self.kinds)

    def shape(self, geometry: FloatArray) -> Dimensions:
        """Return the elements' places and the other sizes of one geometry, as an antenna takes them."""
        shape = Dimensions(None, Sizes())
        for kind, values in self.by_kind(self.values(geometry)):
            shape = kind.applied(shape, values)
        return shape

    def built_into(self, design: Design, geometry: FloatArray) -> Design:
        """Return the design with the sizes of this geometry."""
        return design.with_variables(*(kind.variable(values) for kind, values in self.by_kind(self.values(geometry))))

    def taken_out_of(self, design: Design) -> Design:
        """Return the design with these sizes as the study has them."""
        return design.without(*(kind.held_as for kind in self.kinds))

    def listed(self, geometry: FloatArray) -> FloatArray:
        """Return what a design's record lists of a full solution: the elements' places, or a deck's symbols."""
        kind, values = next(self.by_kind(self.values(geometry)))
        return kind.listed(values)

    def steps(self, cutting_step: float) -> FloatArray:
        """Return what each size is rounded to, if wires are cut and placed to this step in metres."""
        return np.array([step for kind in self.kinds for step in kind.steps(cutting_step)])

    def keeps_limits(self, geometry: FloatArray) -> bool:
        """Return whether a geometry keeps the sizes' ranges, and the limits on the elements' spacing and span."""
        room_to_move, _ = self.move_limits.room(geometry[: self.move_limits.size])
        room = np.concatenate([geometry - self.low, self.high - geometry, room_to_move])
        return bool(room.min(initial=0) >= -LIMIT_SLACK)

    def at_range_ends(self, geometry: FloatArray, within: float) -> list[str]:
        """Return the names of the sizes that lie `within` so many radians of an end of their range."""
        room = np.minimum(geometry - self.low, self.high - geometry)
        return [size.name for size, left in zip(self.each, room, strict=True) if left < within]
