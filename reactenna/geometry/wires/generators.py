"""The layouts of elements that a study can name."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Angle, Count, PositiveLength, many
from reactenna.geometry.wires.elements import ElementArray, Positions


class _AtPositions(ElementArray):
    positions: Positions = Field(description="For each element: `x`, `[x, y]` or `[x, y, z]`.")

    @property
    def element_count(self) -> int:
        return len(self.positions)

    def layout(self) -> FloatArray:
        return np.array(self.positions)


class Dipoles(_AtPositions):
    """Elements at any positions."""

    kind: Literal["dipoles"] = "dipoles"


class Yagi(_AtPositions):
    """Elements across a boom that lies along x."""

    kind: Literal["yagi"] = "yagi"

    @model_validator(mode="after")
    def _elements_cross_the_boom(self) -> Self:
        if any(y == 0 and z == 0 for _, y, z in self.axis):
            raise Mistake("a Yagi's boom lies along x, so its elements cannot. Use y or z.", "axis")
        return self


class DipoleGrid(ElementArray):
    """A grid centred on the origin, counted along x first from the most negative corner."""

    kind: Literal["dipole_grid"] = "dipole_grid"
    rows: Count = Field(description="Elements along y.")
    columns: Count = Field(description="Elements along x.")
    spacing: Annotated[tuple[PositiveLength, ...], Field(min_length=1, max_length=2), many()] = Field(
        description="One value, or `[along x, along y]`."
    )

    @property
    def element_count(self) -> int:
        return self.rows * self.columns

    def layout(self) -> FloatArray:
        row, column = np.divmod(np.arange(self.element_count), self.columns)
        x = (column - (self.columns - 1) / 2) * self.spacing[0]
        y = (row - (self.rows - 1) / 2) * self.spacing[-1]
        return np.column_stack([x, y, np.zeros_like(x)])


class Ring(ElementArray):
    """A circle of elements, counted anticlockwise, around element 1 at the origin."""

    kind: Literal["ring"] = "ring"
    count: Count = Field(description="Elements on the circle.")
    ring_radius: PositiveLength = Field(description="Of the circle.")
    center: bool = Field(True, description="Whether element 1 stands at the centre. If not, it is first on the circle.")
    start_angle: Angle = Field(0.0, description="The φ of the first element on the circle.")

    @property
    def element_count(self) -> int:
        return self.count + self.center

    def layout(self) -> FloatArray:
        angles = np.radians(self.start_angle + 360 * np.arange(self.count) / self.count)
        circle = self.ring_radius * np.round(np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]), 15)
        return np.vstack([np.zeros((int(self.center), 3)), circle])
