"""A shorted stub of two real wires, which radiates and couples."""

from collections.abc import Callable, Mapping
from typing import Literal, Self

import numpy as np
from pydantic import Field

from reactenna.basics.arrays import WAVE_IMPEDANCE
from reactenna.basics.errors import Mistake, Unbuildable
from reactenna.basics.spec import PositiveLength
from reactenna.geometry.model import Model
from reactenna.geometry.wires.elements import Axis
from reactenna.geometry.wires.structure import WireModel
from reactenna.geometry.wires.stubs import StubShape, collision, with_stubs
from reactenna.loads.built_line import BuiltLine
from reactenna.loads.lines import ShortedLine
from reactenna.loads.load import Band, Load, Part

# A stub's shortest length in radii of its wire: by default, and at the very least, since NEC's segments must be longer
# than they are thick.
_DEFAULT_SHORTEST_RADII = 4
_SHORTEST_RADII = 2


class WireStub(Load):
    """Two wires from the ends of the port's segment, joined at their far end. They are retuned in the solver."""

    setting_unit = "m"
    error_kind = "length"

    kind: Literal["wire_stub"] = "wire_stub"
    axis: Axis = Field(description="The way that the stub points: `y`, `-x` or `[x, y, z]`, across its element.")
    radius: PositiveLength | None = Field(None, description="Of its wires. By default the element's.")
    min_length: PositiveLength | None = Field(None, description="By default 4 radii.")
    max_length: PositiveLength | None = Field(None, description="By default half a wavelength more.")

    def fitted(self, wires: Callable[[], WireModel | None], port: int) -> Load:
        """Return the stub at the port with this number, whose segment sets the distance between its wires."""
        model = wires()
        if model is None:
            raise Mistake("wire stubs need an antenna of wires, solved by NEC. Use `shorted_line` here.", "kind")
        gap = next(candidate for candidate in model.ports if candidate.number == port)
        shape = StubShape.at(model, gap, self.axis, self.radius)

        least = _SHORTEST_RADII * shape.radius
        shortest = self.min_length or _DEFAULT_SHORTEST_RADII * shape.radius
        if shortest < least or (self.max_length or np.inf) <= shortest:
            raise Mistake(f"a stub must be at least {least:.3g} m long, and its range not empty. Correct that.")
        # This is the characteristic impedance of a line of two round wires in air.
        impedance = WAVE_IMPEDANCE / np.pi * np.arccosh(shape.spacing / (2 * shape.radius))
        line = ShortedLine.model_construct(impedance=float(impedance), min_length=shortest, max_length=self.max_length)
        return FittedStub(shape=shape, line=line)


class FittedStub(BuiltLine):
    """A wire stub at one port. Its `line` is the ideal two-wire line of the same `shape`."""

    kind: str = "wire_stub"
    shape: StubShape

    @classmethod
    def built_into(cls, model: Model, lines: Mapping[int, tuple[Self, float]]) -> WireModel:
        """Return the wires with each of these stubs, at its length in metres, in place of its port's segment."""
        assert isinstance(model, WireModel)
        return with_stubs(model, {port: (stub.shape, length) for port, (stub, length) in lines.items()})

    @classmethod
    def check_clear(cls, drawn: Model, built: Model, frequencies: tuple[float, ...]) -> None:
        """Raise `Unbuildable` if a stub runs into a wire, into another stub, or into the ground."""
        assert isinstance(built, WireModel)
        if obstacle := collision(built, frequencies):
            raise Unbuildable(
                f"The stubs cannot be built: {obstacle} Point them another way with `loads.axis`, or shorten them with "
                "`loads.max_length`."
            )

    def stub_shape(self) -> StubShape:
        """Return the direction of the stub, and the radius and the spacing of its wires."""
        return self.shape

    def part(self, setting: float, band: Band) -> Part:
        """Return the stub's row of the cut list."""
        diameter_mm = 2e3 * self.shape.radius
        spacing_mm = 1e3 * self.shape.spacing
        return Part(f"stub of two {diameter_mm:.3g} mm wires {spacing_mm:.3g} mm apart, shorted", length=setting)
