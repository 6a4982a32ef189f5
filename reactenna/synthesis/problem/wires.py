"""What a problem needs of the antenna itself. Synthesis knows no solver, so it is handed one behind these protocols."""

from collections.abc import Callable
from typing import Protocol, Self

from reactenna.basics.arrays import FloatArray
from reactenna.geometry.antenna import Antenna, Sizes
from reactenna.geometry.wires.structure import WireModel
from reactenna.network.directions import Directions
from reactenna.network.linearized import Linearized
from reactenna.network.multiport import Multiport


class Linearizer(Protocol):
    """Solves an antenna together with the derivatives of its network by some sizes."""

    def at(self, variables: FloatArray, directions: Directions) -> tuple[Linearized, FloatArray]:
        """Return the network at these sizes with its derivatives, and those of the structure's `wire_sizes`."""


class Wires(Protocol):
    """An antenna with its solver. Each variable of a design applies itself through one of the first four methods.

    `places` are the elements' positions in metres, shaped (element, xyz). `stubs` are the settings of all the loads,
    of which those that are stubs get built. Where a method is given None for either, it uses what was applied.
    """

    @property
    def antenna(self) -> Antenna:
        """The antenna as the study describes it, with the sizes that were applied."""

    def with_antenna(self, antenna: Antenna) -> Self:
        """Return the same solver and loads on another antenna, which has the same ports."""

    def sized(self, sizes: Sizes | None) -> Self:
        """Return the antenna with other lengths, or with other values for a deck's symbols."""

    def placed(self, places: FloatArray) -> Self:
        """Return the antenna with its elements at these places."""

    def with_stubs(self, settings: FloatArray) -> Self:
        """Return the antenna with its stubs built."""

    def at_frequencies(self, frequencies: FloatArray) -> Self:
        """Return the same antenna, to be solved at these frequencies in Hz."""

    def network_at(self, frequencies: FloatArray) -> Multiport:
        """Solve the bare antenna at other frequencies in Hz, with the segments that it has for the problem's."""

    def wires(self, places: FloatArray | None = None, stubs: FloatArray | None = None) -> WireModel:
        """Return the wires that `network` solves."""

    def around(self, antenna: Multiport) -> Multiport:
        """Return the problem's network, with any circuit, from that of the wires alone."""

    def linearizer(self, build: Callable[[FloatArray], WireModel], start: FloatArray, *, is_linear: bool) -> Linearizer:
        """Return what solves the structures that `build` makes of some sizes, with derivatives by those sizes."""

    def network(
        self, places: FloatArray | None = None, stubs: FloatArray | None = None, *, port_on_every_wire: bool = False
    ) -> Multiport:
        """Solve the antenna for the problem's network. Raises `Unbuildable` if wires would touch."""
