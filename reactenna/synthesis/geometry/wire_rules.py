"""What keeps a model of wires sound while its sizes change."""

from functools import cached_property

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import InputError, Mistake
from reactenna.geometry.antenna import MovableAntenna
from reactenna.geometry.wires.junctions import find_junctions
from reactenna.geometry.wires.margins import Margins
from reactenna.geometry.wires.structure import WireModel
from reactenna.synthesis.geometry.size_variables import LIMIT_SLACK, SizeVariables

# In radians: the step of the differences that give a margin's gradient.
_DIFFERENCE_STEP = 1e-6
# Wires can come to touch in one step only if they are nearer than so many trust radii, and so many radians more. Both
# wires can move, and their ends faster than their centres.
_REACH_IN_RADII = 3
_REACH_BEYOND = 0.2


def _topology(structure: WireModel) -> list[object]:
    """Return what no size may change: the segments, how they join, and where the ports, loads and lines are."""
    return [
        [wire.segments for wire in structure.wires],
        [ends.tolist() for ends in find_junctions(structure)],
        [(port.segment, port.source) for port in (*structure.ports, *structure.phased_with)],
        [(load.type, load.first, load.last) for load in structure.loads],
        [(link.first, link.second) for link in structure.connections],
        structure.ground,
    ]


class WireRules:
    """NEC's modelling rules and clearances, for the wires that some `sizes` shape.

    An optimizer finds a model's errors as gladly as an antenna's merits, so every candidate must keep these.
    """

    def __init__(self, sizes: SizeVariables) -> None:
        self.sizes = sizes
        self._frequencies = tuple(sizes.band.frequencies.tolist())
        start = sizes.antenna.structure(self._frequencies)
        assert start is not None
        self.start = start

    @cached_property
    def margins(self) -> Margins:
        """The rules as numbers that must stay above 0."""
        return Margins(self.start, self._frequencies)

    @cached_property
    def _start_topology(self) -> list[object]:
        return _topology(self.start)

    def structure(self, geometry: FloatArray) -> WireModel:
        """Return the antenna's wires at this geometry, without any stubs."""
        shape = self.sizes.shape(geometry)
        antenna = self.sizes.antenna.resized(shape.sizes, self._frequencies)
        if isinstance(antenna, MovableAntenna):
            return antenna.structure(self._frequencies, shape.places)
        structure = antenna.structure(self._frequencies)
        assert structure is not None
        return structure

    def are_kept(self, geometry: FloatArray) -> bool:
        """Return whether the wires of this geometry can be made, join as they did, and keep every rule."""
        try:
            structure = self.structure(geometry)
        except InputError:
            return False
        if not self.sizes.is_linear and _topology(structure) != self._start_topology:
            return False
        return bool(self.margins.of(structure.wire_sizes).min() >= -LIMIT_SLACK)

    def linearized(self, geometry: FloatArray, wire_slopes: FloatArray, radius: float) -> tuple[FloatArray, FloatArray]:
        """Return the margins (rule,) that a step of this radius might use up, and their gradients (rule, size).

        `wire_slopes` are the derivatives of the `wire_sizes` by the geometry, (size, 7, wire). Stubs come last in them.
        """
        wire_sizes = self.structure(geometry).wire_sizes
        wavenumber = 2 * np.pi / self.sizes.band.wavelength
        pairs = self.margins.near_pairs(wire_sizes, (_REACH_BEYOND + _REACH_IN_RADII * radius) / wavenumber)
        margins = self.margins.of(wire_sizes, pairs)
        changed = wire_sizes + _DIFFERENCE_STEP * wire_slopes[..., : len(self.start.wires)]
        return margins, (self.margins.of(changed, pairs) - margins).T / _DIFFERENCE_STEP

    def holding_back(self, geometry: FloatArray, within: float) -> str | None:
        """Return, in words, a rule that this geometry has come `within` this share of, and nearer than the start."""
        margins = self.margins.of(self.structure(geometry).wire_sizes)
        is_nearer = margins < self.margins.of(self.start.wire_sizes) - 1e-9
        binding = np.flatnonzero((margins < within) & is_nearer)
        return self.margins.words(int(binding[0])) if len(binding) else None

    def check_ranges(self) -> None:
        """Raise a `Mistake` under `vary` unless each size alone can go to both ends of its range."""
        segments = [wire.segments for wire in self.start.wires]
        for kind in self.sizes.kinds:
            for end in kind.range_ends():
                if [wire.segments for wire in end.structure.wires] != segments:
                    raise Mistake(
                        f"{end.words}, the count of segments changes, which misleads a search. Fix it in the deck.",
                        *end.key,
                    )
                touching = self.margins.touching(end.structure)
                # Elements that can move may make room for each other.
                if touching and not self.sizes.move_limits.size:
                    raise Mistake(f"{end.words}, {touching}. Narrow the range.", *end.key)
                if not kind.is_linear and _topology(end.structure) != self._start_topology:
                    raise Mistake(
                        f"{end.words}, wires come apart, or a source or the ground changes. A symbol may set only "
                        "sizes, loads and lines, and must move all the wires that meet at a point.",
                        *end.key,
                    )
