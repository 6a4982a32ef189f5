"""The feeds' weights as a variable."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Self

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.digits import decimal_steps, nearest_multiples
from reactenna.synthesis.variables.variable import CircuitVariable, Stored, StoredArray

if TYPE_CHECKING:
    from reactenna.synthesis.problem.problem import Problem

# An amplitude is a share of the strongest feed's, and a phase is in degrees.
_COARSEST_STEPS = {"amplitude": 0.1, "phase": 10.0}


def relative_amplitudes(weights: ComplexArray) -> FloatArray:
    """Return each weight's magnitude as a share of the greatest, which is how a builder sets an attenuator."""
    return np.asarray(np.abs(weights) / np.abs(weights).max())


class Weights(CircuitVariable):
    """The waves into the feeds, shaped (feed,), of unit total power."""

    name = "excitation"
    title = "Weights"
    units = "1"
    dimensions = ("driven",)

    def steps_to_try(self, problem: "Problem") -> Mapping[str, Sequence[float]]:
        """Return steps for the amplitudes and for the phases, where the design has chosen those."""
        varied = problem.rounding.varied_in_weights
        return {quantity: decimal_steps(_COARSEST_STEPS[quantity]) for quantity in varied}

    def rounded(self, quantity: str, step: float) -> Self:
        """Return the weights with their relative amplitudes, or their phases in degrees, at multiples of the step."""
        polar = {"amplitude": relative_amplitudes(self.values), "phase": np.angle(self.values, deg=True)}
        polar[quantity] = nearest_multiples(polar[quantity], step)
        weights = polar["amplitude"] * np.exp(1j * np.radians(polar["phase"]))
        return type(self)(weights / np.linalg.norm(weights))

    def stored(self) -> Stored:
        """Return the weights, with their scale in words."""
        array = StoredArray(self.dimensions, self.values, self.units, "incident waves, of unit total power")
        return Stored({self.name: array})
