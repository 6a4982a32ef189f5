"""Builds whose wires are cut and placed with errors."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import Mistake
from reactenna.geometry.antenna import Antenna
from reactenna.geometry.wires.elements import ElementArray
from reactenna.loads.load import Band
from reactenna.loads.tolerances import Tolerances
from reactenna.synthesis.geometry.design_space import Space, powers_in_parts
from reactenna.synthesis.geometry.size_variables import SizeVariables
from reactenna.synthesis.geometry.vary import Lengths, Moves, Vary
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.scenario import Readings

_TINY, _HUGE = 1e-12, 1e12


@dataclass(frozen=True)
class SizeErrors:
    """Every size that the design changes or that has an error. `metres` and `shares` are each one's, of either kind."""

    sizes: SizeVariables
    metres: FloatArray
    shares: FloatArray

    @classmethod
    def of(cls, tolerances: Tolerances, vary: Vary, antenna: Antenna, band: Band) -> "SizeErrors | None":
        """None if no size has one. Raises a `Mistake` under `tolerances`."""
        for key in ("element_length", "position"):
            if getattr(tolerances, key) and not (
                isinstance(antenna, ElementArray) and antenna.element_count > (key == "position")
            ):
                raise Mistake(
                    "this is for the elements of a generated antenna. For a deck, vary its symbols and give `length`.",
                    key,
                )
        length = tolerances.element_length or (tolerances.length if vary.has_sizes else None)
        if not (length or tolerances.position or (vary.symbols and tolerances.value)):
            return None
        axes = vary.positions.axis if vary.positions else ("x",)
        anywhere = Moves.model_construct(axis=axes, min_spacing=_TINY, max_span=_HUGE)
        every = {
            "positions": anywhere if vary.positions or tolerances.position else None,
            "lengths": Lengths.model_construct(min=_TINY, max=_HUGE)
            if (vary.lengths or length) and not vary.symbols
            else None,
        }
        sizes = SizeVariables(vary.model_copy(update=every), antenna, band, pins=False)
        metres = np.where(np.arange(sizes.count) < sizes.moves.size, tolerances.position or 0, length or 0)
        return cls(sizes, metres * (sizes.metres > 0), (sizes.metres == 0) * (tolerances.value or 0) / 100)

    def readings(self, built: AsBuilt, load_errors: FloatArray, tolerances: Tolerances, stream: int) -> Readings:
        """One build for each row of `load_errors`, on the surrogate of the design's own sizes."""
        sizes, space = self.sizes, Space(built.problem, self.sizes, built.design)
        surrogate, values = space.solve(space.first_sizes).surrogate, sizes.values(space.first_sizes)
        own = self.metres / np.where(sizes.metres > 0, sizes.metres, 1) + self.shares * np.abs(values)
        drawn = sizes.of(values + tolerances.scaled(own, len(load_errors), stream))
        layout, reflection = surrogate.merit.layout, built.problem.loads.with_errors(built.adjustments, load_errors)
        drives = np.broadcast_to(layout.drives, (len(drawn), *layout.drives.shape))
        return layout.readings(powers_in_parts(surrogate, drawn, reflection, drives))
