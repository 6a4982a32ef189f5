"""A shorted stub of two real wires, which radiates and couples."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from pydantic import Field

from reactenna.basics.arrays import WAVE_IMPEDANCE
from reactenna.basics.errors import Mistake
from reactenna.basics.spec import PositiveLength
from reactenna.geometry.wires.elements import Axis
from reactenna.geometry.wires.structure import WireModel
from reactenna.geometry.wires.stubs import StubShape
from reactenna.loads.built_line import BuiltLine
from reactenna.loads.lines import ShortedLine
from reactenna.loads.load import Band, Load, Part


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
        if (structure := wires()) is None:
            raise Mistake("wire stubs need an antenna of wires, solved by NEC. Use `shorted_line` here.", "kind")
        shape = StubShape.at(
            structure, next(gap for gap in structure.ports if gap.number == port), self.axis, self.radius
        )
        shortest = self.min_length or 4 * shape.radius
        if shortest < 2 * shape.radius or (self.max_length or np.inf) <= shortest:
            raise Mistake(
                f"a stub must be at least {2 * shape.radius:.3g} m long, and its range not empty. Correct that."
            )
        impedance = WAVE_IMPEDANCE / np.pi * np.arccosh(shape.spacing / (2 * shape.radius))
        line = ShortedLine.model_construct(impedance=float(impedance), min_length=shortest, max_length=self.max_length)
        return FittedStub(shape=shape, line=line)


class FittedStub(BuiltLine):
    """A stub at a port, whose `line` is that of its wires."""

    kind: str = "wire_stub"
    shape: StubShape

    def stub_shape(self) -> StubShape:
        return self.shape

    def part(self, setting: float, band: Band) -> Part:
        shape = self.shape
        return Part(
            f"stub of two {2e3 * shape.radius:.3g} mm wires {1e3 * shape.spacing:.3g} mm apart, shorted", length=setting
        )
