"""What a NEC-2 engine is asked, and what it answers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from reactenna.basics.arrays import ComplexArray
from reactenna.geometry.wires.structure import WireModel
from reactenna.network.directions import Directions


@dataclass(frozen=True)
class Sources:
    """Voltage sources by segment or, with none, the structure's wave; and where their field is wanted."""

    voltages: Mapping[int, complex]
    directions: Directions


@dataclass(frozen=True)
class NecSolution:
    """The answer to one drive, in peak values.

    currents: at every segment's centre.
    source_currents: out of each source in the drive's order, with what flows into any line there.
    fields: r·E in volts, (direction, θφ). Those of a wave are for 1 V/m along its major axis.
    """

    currents: ComplexArray
    source_currents: ComplexArray
    fields: ComplexArray


# Solves every drive at one frequency, factoring the matrix once.
Engine = Callable[[WireModel, float, Sequence[Sources]], Iterator[NecSolution]]
