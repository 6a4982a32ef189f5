"""All that a search of the geometry varies, as one vector."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from reactenna.basics.arrays import BoolArray, ComplexArray, FloatArray
from reactenna.synthesis.geometry.size_variables import SizeVariables
from reactenna.synthesis.geometry.weights import WEIGHT_VARIABLES, WeightVariables, has_weights
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.excitations import with_strongest_at_zero_phase
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.variables.loads import LoadSettings
from reactenna.synthesis.variables.weights import Weights


class DesignSpace:
    """The designs near one `design` of a problem.

    A *point* is the geometry, which is the variables of the `sizes`; then the variables of the weights, which are
    measured from the design's own; and then the angles of the loads. `weight_kind` is the `kind` of `vary.excitations`.

    Attributes:
        start: The point of the design itself.
        weight_part, load_part: Where a point has the variables of the weights, and those of the loads.
    """

    def __init__(self, problem: Problem, sizes: SizeVariables, design: Design, weight_kind: str = "fixed") -> None:
        self.problem = problem
        self.sizes = sizes
        self.design = design
        self.weight_kind = weight_kind
        geometry = sizes.of_design(design)
        self.weights = self._weight_variables(geometry[: sizes.move_limits.size])
        self.weight_part = slice(sizes.count, sizes.count + len(self.weights.initial))
        self.load_part = slice(self.weight_part.stop, None)
        self.start = np.concatenate([geometry, self.weights.initial, self._load_angles()])

    def _weight_variables(self, moves: FloatArray) -> WeightVariables:
        """Return the weights as variables. They hold the beam of the first goal that drives the feeds together."""
        waves = self.design.excitation / np.sqrt(np.mean(np.abs(self.design.excitation) ** 2))
        weighted = [scenario for scenario in self.problem.scenarios if has_weights(scenario.excitation)]
        steering = np.zeros((len(moves), len(waves)))
        if len(moves) and weighted and weighted[0].far_fields:
            toward_beam = weighted[0].centre.basis()[0][0]
            fed_elements = self.problem.network.feeds - 1
            steering = self.sizes.move_limits.unit_shifts[:, fed_elements] @ toward_beam
        return WEIGHT_VARIABLES[self.weight_kind](waves, steering, moves)

    def _load_angles(self) -> FloatArray:
        """Return the angles of the design's loads, which may have been designed for other frequencies."""
        if not len(self.design.ports):
            return np.zeros(0)
        return self.problem.variables.angles_at(self.design.reflection, self.design.settings_of(self.problem.loads))

    def with_loads_of(self, problem: Problem, design: Design) -> "DesignSpace":
        """Return the space of the same sizes and weights around another design, whose problem may have other loads."""
        return DesignSpace(problem, self.sizes, design, self.weight_kind)

    @cached_property
    def is_continuous(self) -> BoolArray:
        """Whether a descent can change each variable. It cannot change a load that has separate choices."""
        loads = self.problem.loads
        has_choices = np.array([kind.choices(loads.band) is not None for kind in loads.kinds], dtype=bool)
        return np.append(np.ones(self.load_part.start, dtype=bool), ~has_choices)

    def geometry(self, points: FloatArray) -> FloatArray:
        """Return the part of points (..., variable) whose change needs a new full solution."""
        return points[..., : self.sizes.count]

    def waves(self, points: FloatArray) -> ComplexArray:
        """Return the waves into the feeds where they are driven together, (..., feed), of unit total power."""
        return self.weights.waves(points[..., : self.sizes.move_limits.size], points[..., self.weight_part])

    def shaken(self, point: FloatArray, generator: np.random.Generator, strength: float) -> FloatArray:
        """Return a random neighbour of the point, within the sizes' ranges. A `strength` of 1 is about a radian."""
        sizes = self.sizes
        noise = generator.normal(size=len(point))
        # Either all variables change, or a few.
        noise *= generator.random(len(point)) < generator.choice([0.3, 1])
        noise[: sizes.count] *= sizes.typical_changes
        shaken = point + strength * noise
        moves = slice(sizes.move_limits.size)
        if sizes.move_limits.size:
            if generator.random() < 0.5:
                shaken[moves] = sizes.move_limits.jumped(point[None, moves], generator)[0]
            shaken[moves] = sizes.move_limits.nearest_allowed(sizes.move_limits.in_order(shaken[moves]))
        shaken[: sizes.count] = np.clip(shaken[: sizes.count], sizes.low, sizes.high)
        # A load is drawn afresh, or is left as it is.
        angles = point[self.load_part]
        fresh = self.problem.variables.random(generator, (1, len(angles)))[0]
        shaken[self.load_part] = np.where(generator.random(len(angles)) < strength / 2, fresh, angles)
        return shaken

    def built_into(self, design: Design, point: FloatArray) -> Design:
        """Return the design with the point's sizes, weights and loads. Its figures are not worked out anew."""
        variables = self.problem.variables
        angles = point[self.load_part]
        weights = Weights(with_strongest_at_zero_phase(self.waves(point)))
        built = self.sizes.built_into(design, self.geometry(point)).with_variables(weights)
        settings = variables.settings_of(variables.values(angles))
        if settings is not None:
            return built.with_settings(self.problem.loads, settings)
        # Ideal reactances have no settings, and just one frequency.
        reflection = variables.reflection(angles)
        return replace(built.without(LoadSettings), band_reflection=reflection, reflection=reflection[0])
