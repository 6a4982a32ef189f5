"""The antenna of `antenna.kind: board`, which is copper on substrates."""

from functools import lru_cache
from importlib.util import find_spec
from itertools import islice
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import Mistake
from reactenna.basics.spec import Conductivity, Spec, as_list
from reactenna.geometry.antenna import Antenna, Size
from reactenna.geometry.board import faults
from reactenna.geometry.board.copper import TOUCHING
from reactenna.geometry.board.model import (
    DECIMALS,
    BoardModel,
    BoardPort,
    Gap,
    LineEnd,
    Patch,
    PrintedBoard,
    Sheet,
    Slab,
)
from reactenna.geometry.board.shapes import BoardShape, Drawn, Pair, Placing, Shapes, draw_all
from reactenna.geometry.board.sizing import estimated_unknowns
from reactenna.geometry.board.slips import slips_on

_MOST_SHAPES = 5000
# One slip is often repeated with its shape, and the first few warnings say all there is to say.
_MOST_SLIPS_SHOWN = 8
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
            if np.ptp(getattr(self, key)) <= TOUCHING:
                raise Mistake("the substrate has no size along this axis. Give `[from, to]`.", key)
        return self

    def slab(self, name: str) -> Slab:
        """Return the substrate as a shape of the model, under the name that messages give it."""
        low, high = np.sort([self.x, self.y, self.z]).round(DECIMALS).T.tolist()
        return Slab(tuple(low), tuple(high), self.permittivity, self.loss_tangent, name)


@lru_cache(maxsize=8)
def _drawn(shapes: tuple[BoardShape, ...]) -> list[Drawn]:
    """Return every copy of every shape, with the driven ports before all else."""
    return sorted(draw_all(shapes, Placing(())), key=lambda drawn: not drawn.is_driven)


class Board(Antenna):
    """A [printed antenna](boards.md). Ports count from 1: the driven ones as they are drawn, then the loaded ones."""

    model_type = BoardModel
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
    def _can_be_solved(self) -> Self:
        count = sum(shape.part_count for shape in self.shapes)
        if count > _MOST_SHAPES:
            raise Mistake(f"{count:,} shapes are over the limit of {_MOST_SHAPES:,}. Use fewer repeats.", "shapes")
        if missing := [name for name in _LIBRARIES if find_spec(name) is None]:
            raise Mistake(
                f"a board needs a field solver, and {missing[0]} is not installed. In reactenna's folder, run: "
                "pip install '.[boards]'",
                "kind",
            )
        return self

    def port_roles(self) -> dict[int, bool]:
        """Return whether each port is driven, by its number."""
        are_driven = [drawn.is_driven for drawn in _drawn(self.shapes) if isinstance(drawn.part, Gap)]
        return dict(enumerate(are_driven, start=1))

    def printed(self, frequencies: tuple[float, ...]) -> PrintedBoard:
        """Return the substrates and the copper, for a mesh that serves these frequencies in Hz."""
        parts = [drawn.part for drawn in _drawn(self.shapes)]
        slabs = (substrate.slab(f"substrate {number}") for number, substrate in enumerate(self.substrates, start=1))
        return PrintedBoard(
            slabs=tuple(slabs),
            patches=tuple(part for part in parts if isinstance(part, Patch)),
            vias=tuple(part for part in parts if isinstance(part, Sheet)),
            gaps=tuple(part for part in parts if isinstance(part, Gap)),
            conductivity=self.conductivity,
            fineness=self.fineness,
            band=(min(frequencies), max(frequencies)),
        )

    def model(self, frequencies: tuple[float, ...], places: FloatArray | None = None) -> BoardModel:
        """Return the board with a port across each of its gaps."""
        roles = self.port_roles().items()
        ports = tuple(BoardPort(number, gap, driven) for gap, (number, driven) in enumerate(roles))
        return BoardModel(self.printed(frequencies), ports, self.port_loss)

    def printed_lines(self, frequencies: tuple[float, ...]) -> dict[int, LineEnd]:
        """Return the printed line that ends at a port, by the port's number, for each port that has one."""
        model = self.model(frequencies)
        traces = {port.number: model.board.gaps[port.gap].trace for port in model.ports}
        return {number: model.board.line_end(trace) for number, trace in traces.items() if trace}

    def size(self, frequencies: tuple[float, ...]) -> Size:
        """Return the number of ports, and an estimate of the number of unknowns."""
        board = self.printed(frequencies)
        # The estimate merges the copper, which Shapely cannot do if a polygon crosses itself.
        self._check_patches(board)
        return Size(0, len(board.gaps), estimated_unknowns(board))

    def _check_patches(self, board: PrintedBoard) -> None:
        """Refuse any polygon or line that is malformed, or that lies off the substrate."""
        for drawn in _drawn(self.shapes):
            part = drawn.part
            if isinstance(part, Gap) and part.trace:
                part = part.trace.patch
            if isinstance(part, Patch) and (fault := faults.patch_fault(board, part)):
                raise Mistake(f"{part.name} {fault}", *drawn.key)

    def _check_vias_and_gaps(self, board: PrintedBoard) -> None:
        """Refuse any via or port that does not join two pieces of copper, or that runs into another."""
        for drawn in _drawn(self.shapes):
            part = drawn.part
            if isinstance(part, Sheet) and (fault := faults.via_fault(board, part)):
                raise Mistake(f"{part.name} {fault}", *drawn.key)
            if isinstance(part, Gap) and (fault := faults.gap_fault(board, part)):
                raise Mistake(f"{part.sheet.name} {fault}", *drawn.key)
        if fault := faults.overlapping_sheets(board):
            raise Mistake(f"{fault} Move one.", "shapes")

    def check(self, frequencies: tuple[float, ...], reference_impedance: float, *, nec_rules: bool) -> list[str]:
        """Raise a `Mistake` on a board that cannot be made or solved, and return warnings on likely slips."""
        board = self.printed(frequencies)
        self._check_patches(board)
        if fault := faults.overlapping_slabs(board):
            raise Mistake(fault, "substrates")
        self._check_vias_and_gaps(board)
        if not any(self.port_roles().values()):
            raise Mistake("the board has no feed. Give one of its ports or lines `driven: true`.", "shapes")
        warnings = list(islice(slips_on(board), _MOST_SLIPS_SHOWN))
        if self.fineness < 1:
            warnings.append(_COARSE)
        return warnings
