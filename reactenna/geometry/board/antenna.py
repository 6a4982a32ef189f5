"""`antenna.kind: board`: copper on substrates."""

from functools import lru_cache
from importlib.util import find_spec
from itertools import islice
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Conductivity, Spec, as_list
from reactenna.geometry.antenna import Antenna, Size
from reactenna.geometry.board import copper
from reactenna.geometry.board.model import Gap, Patch, PrintedBoard, Sheet, Slab
from reactenna.geometry.board.shapes import Drawn, Pair, Placing, Shape, Shapes, draw_all
from reactenna.geometry.board.sizing import estimated_unknowns
from reactenna.geometry.board.slips import slips_on
from reactenna.geometry.wires.structure import Port, WireModel

_MOST_SHAPES = 5000
_LIBRARIES = ("ngsolve", "shapely", "ezdxf")
_COARSE = "The mesh is coarse, which the second solution does not show. Before you etch, try a higher `fineness`."


class Substrate(Spec):
    """A box of dielectric."""

    x: Pair = Field(description="`[from, to]`.")
    y: Pair = Field(description="`[from, to]`.")
    z: Pair = Field(description="`[from, to]`.")
    permittivity: Annotated[float, Field(ge=1, le=200)] = Field(description="Relative. 1 makes it air, or foam.")
    loss_tangent: Annotated[float, Field(ge=0, lt=1)] = Field(0.0, description="The same at every frequency.")

    @model_validator(mode="after")
    def _has_a_volume(self) -> Self:
        for key in "xyz":
            if np.ptp(getattr(self, key)) <= copper.TOUCHING:
                raise Mistake("the substrate has no size along this axis. Give `[from, to]`.", key)
        return self

    def slab(self, name: str) -> Slab:
        low, high = (tuple(own) for own in np.sort([self.x, self.y, self.z]).round(12).T.tolist())
        return Slab(low, high, self.permittivity, self.loss_tangent, name)


@lru_cache(maxsize=8)
def _drawn(shapes: tuple[Shape, ...]) -> list[Drawn]:
    """With the feeds' ports before the others."""
    return sorted(draw_all(shapes, Placing(())), key=lambda own: not own.is_driven)


class Board(Antenna):
    """A [printed antenna](boards.md). Ports count from 1: the driven ones as they are drawn, then the loaded ones."""

    own_solver = "board"

    kind: Literal["board"] = "board"
    substrates: Annotated[tuple[Substrate, ...], Field(min_length=1, max_length=50), BeforeValidator(as_list)] = Field(
        description="One, or a list. They must not overlap."
    )
    shapes: Shapes = Field(description="Copper, holes, vias, ports and lines, each with a `kind`.")
    conductivity: Annotated[Conductivity, Field(ge=1e3)] = Field(5.8e7, description="Of the copper.")
    fineness: Annotated[float, Field(ge=0.3, le=4)] = Field(
        1.0, description="Of the mesh. 2 halves its cells. Under 1 it is warned of."
    )

    @model_validator(mode="after")
    def _not_too_many(self) -> Self:
        if (count := sum(shape.part_count for shape in self.shapes)) > _MOST_SHAPES:
            raise Mistake(f"{count:,} shapes are over the limit of {_MOST_SHAPES:,}. Use fewer repeats.", "shapes")
        if missing := [name for name in _LIBRARIES if find_spec(name) is None]:
            raise Mistake(
                f"a board needs a field solver, and {missing[0]} is not installed. In reactenna's folder, run: "
                "pip install '.[boards]'",
                "kind",
            )
        return self

    def port_roles(self) -> dict[int, bool]:
        return dict(enumerate((own.is_driven for own in _drawn(self.shapes) if isinstance(own.part, Gap)), start=1))

    def printed(self, frequencies: tuple[float, ...]) -> PrintedBoard:
        parts = [own.part for own in _drawn(self.shapes)]
        return PrintedBoard(
            tuple(own.slab(f"substrate {number}") for number, own in enumerate(self.substrates, start=1)),
            tuple(own for own in parts if isinstance(own, Patch)),
            tuple(own for own in parts if isinstance(own, Sheet)),
            tuple(own for own in parts if isinstance(own, Gap)),
            self.conductivity,
            self.fineness,
            (min(frequencies), max(frequencies)),
        )

    def model(self, frequencies: tuple[float, ...]) -> WireModel:
        ports = tuple(Port(number, number - 1, driven) for number, driven in self.port_roles().items())
        return WireModel((), ports, port_loss=self.port_loss, board=self.printed(frequencies))

    def size(self, frequencies: tuple[float, ...]) -> Size:
        self._check_patches(board := self.printed(frequencies))
        return Size(0, len(board.gaps), estimated_unknowns(board))

    def _check_patches(self, board: PrintedBoard) -> None:
        for own in _drawn(self.shapes):
            patch = own.part.trace and own.part.trace.patch if isinstance(own.part, Gap) else own.part
            if isinstance(patch, Patch) and (fault := copper.patch_fault(board, patch)):
                raise Mistake(f"{patch.name} {fault}", *own.key)

    def check(self, frequencies: tuple[float, ...], reference_impedance: float, *, nec_rules: bool) -> list[str]:
        self._check_patches(board := self.printed(frequencies))
        if fault := copper.overlapping_slabs(board):
            raise Mistake(fault, "substrates")
        for own in _drawn(self.shapes):
            if isinstance(own.part, Sheet) and (fault := copper.via_fault(board, own.part)):
                raise Mistake(f"{own.part.name} {fault}", *own.key)
            if isinstance(own.part, Gap) and (fault := copper.gap_fault(board, own.part)):
                raise Mistake(f"{own.part.sheet.name} {fault}", *own.key)
        if fault := copper.overlapping_sheets(board):
            raise Mistake(f"{fault} Move one.", "shapes")
        if not any(self.port_roles().values()):
            raise Mistake("the board has no feed. Give one of its ports or lines `driven: true`.", "shapes")
        return [*islice(slips_on(board), 8), *[_COARSE] * (self.fineness < 1)]
