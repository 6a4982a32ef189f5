"""Builds whose wires are cut and placed with errors."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.errors import Mistake
from reactenna.geometry.antenna import Antenna
from reactenna.geometry.wires.elements import ElementArray
from reactenna.loads.load import Band
from reactenna.loads.tolerances import Tolerances
from reactenna.synthesis.geometry.derivative_surrogate import DerivativeSurrogate
from reactenna.synthesis.geometry.design_space import DesignSpace
from reactenna.synthesis.geometry.settings import WITH_DERIVATIVES
from reactenna.synthesis.geometry.size_variables import SizeVariables
from reactenna.synthesis.geometry.vary import Lengths, Moves, Vary
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.scenario import Readings

# An error heeds no range, so these stand for none, in metres.
_TINY = 1e-12
_HUGE = 1e12
# The keys of `tolerances` that are for elements, and how many elements each needs.
_LEAST_ELEMENTS = {"element_length": 1, "position": 2}


def _check_elements(tolerances: Tolerances, antenna: Antenna) -> None:
    """Raise a `Mistake` under `tolerances` for an error of elements that the antenna does not have."""
    elements = antenna.element_count if isinstance(antenna, ElementArray) else 0
    for key, least in _LEAST_ELEMENTS.items():
        if getattr(tolerances, key) and elements < least:
            raise Mistake(
                "this is for the elements of a generated antenna. For a deck, vary its symbols and give `length`.", key
            )


@dataclass(frozen=True)
class SizeErrors:
    """Every size that a design changes or that has an error, with the magnitudes of those errors.

    Attributes:
        absolute: Each size's error, in metres or in the deck's own numbers, (size,).
        relative: The error of each symbol that moves no wire, as a share of its value, (size,).
    """

    sizes: SizeVariables
    absolute: FloatArray
    relative: FloatArray

    @classmethod
    def of(cls, tolerances: Tolerances, vary: Vary, antenna: Antenna, band: Band) -> "SizeErrors | None":
        """Return the errors of a study's sizes, or None if none has any. Raises a `Mistake` under `tolerances`."""
        _check_elements(tolerances, antenna)
        # The error of the loads' lines is that of the wires too, if those are designed.
        length_error = tolerances.element_length or (tolerances.length if vary.has_sizes else None)
        if not (length_error or tolerances.position or (vary.symbols and tolerances.value)):
            return None

        unlimited = vary
        if vary.positions or tolerances.position:
            axes = (vary.positions or Moves()).axis
            moves = Moves.model_construct(axis=axes, min_spacing=_TINY, max_span=_HUGE)
            unlimited = unlimited.model_copy(update={"positions": moves})
        if vary.lengths or tolerances.element_length:
            unlimited = unlimited.model_copy(update={"lengths": Lengths.model_construct(min=_TINY, max=_HUGE)})
        sizes = SizeVariables.of(unlimited, antenna, band)

        is_position = np.arange(sizes.count) < sizes.move_limits.size
        metres = np.where(is_position, tolerances.position or 0.0, length_error or 0.0)
        metres_per_unit = np.array([size.metres_per_unit for size in sizes.each])
        moves_a_wire = metres_per_unit > 0
        absolute = np.divide(metres, metres_per_unit, out=np.zeros(sizes.count), where=moves_a_wire)
        relative = np.where(moves_a_wire, 0.0, (tolerances.value or 0) / 100)
        return cls(sizes, absolute, relative)

    def readings(self, built: AsBuilt, load_errors: FloatArray, tolerances: Tolerances, stream: int) -> Readings:
        """Return the readings of one build for each row of `load_errors`, (build, load).

        The sizes' errors are drawn from this random `stream`. Every build is extrapolated from one full solution.
        """
        space = DesignSpace(built.problem, self.sizes, built.design)
        geometry = space.geometry(space.start)
        network = DerivativeSurrogate(space, WITH_DERIVATIVES).solve(geometry).network
        values = self.sizes.values(geometry)
        errors = tolerances.scaled(self.absolute + self.relative * np.abs(values), len(load_errors), stream)
        reflection = built.problem.loads.with_errors(built.adjustments, load_errors)
        layout = network.merit.layout
        drives = np.broadcast_to(layout.drives, (len(errors), *layout.drives.shape))
        return layout.readings(network.powers(self.sizes.of_values(values + errors), reflection, drives))
