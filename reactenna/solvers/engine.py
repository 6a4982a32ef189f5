"""What a NEC-2 engine is asked, and what it answers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from reactenna.basics.arrays import ComplexArray
from reactenna.geometry.wires.structure import WireModel
from reactenna.network.directions import Directions


@dataclass(frozen=True)
class Sources:
    """One drive of a model, and the `directions` in which its far field is wanted.

    `voltages` has the voltage of each source, by its segment. With none, the model's plane wave is the drive.
    """

    voltages: Mapping[int, complex]
    directions: Directions


@dataclass(frozen=True)
class NecSolution:
    """The answer to one drive. That to a plane wave is for 1 V/m along the wave's major axis.

    Attributes:
        currents: in amperes at the centre of every segment, shaped (segment,).
        source_currents: out of each source in the drive's order, with what flows into any line there.
        fields: the far field r·E in volts, shaped (direction, θφ).
        gap_voltages: the voltage across each segment that has a line or a network on it, by the segment. NEC does
            not report these under a plane wave.
    """

    currents: ComplexArray
    source_currents: ComplexArray
    fields: ComplexArray
    gap_voltages: Mapping[int, complex] = field(default_factory=dict)


# An engine solves every drive of a model at one frequency in Hz, and factors its matrix only once.
Engine = Callable[[WireModel, float, Sequence[Sources]], Iterator[NecSolution]]
