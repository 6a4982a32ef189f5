"""All that a search of the sizes varies. A *point* is the sizes, the weights' variables, and the loads' angles."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.geometry.wires.structure import Structure
from reactenna.network.health import BALANCE_TOLERANCE
from reactenna.synthesis.geometry.array_descents import WeightVariables
from reactenna.synthesis.geometry.embedding import Embedding
from reactenna.synthesis.geometry.linear_network import Outlook, Surrogate
from reactenna.synthesis.geometry.size_variables import SizeVariables
from reactenna.synthesis.problem.balance import BALANCE
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.excitations import AllFeeds, with_strongest_at_zero_phase
from reactenna.synthesis.problem.probes import Accepted, Probe, Radiated
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.requirements import AtMost
from reactenna.synthesis.problem.scenario import Scenario
from reactenna.synthesis.problem.wires import Linearizer
from reactenna.synthesis.variables.loads import LoadSettings
from reactenna.synthesis.variables.weights import Weights

_STEP = 1e-6
_NUMBERS_AT_ONCE = 500_000


@dataclass(frozen=True)
class SolvedGeometry:
    """A surrogate, with the derivatives of the structure's `wire_sizes` at its centre.

    Where its slopes are not exact, `correction` is what has been added to them.
    """

    surrogate: Surrogate
    wire_slopes: FloatArray
    correction: ComplexArray | float = 0.0


def _scenarios(problem: Problem) -> tuple[Scenario, ...]:
    """A surrogate knows what the antenna radiates, but not what it loses. So it guards only against a surplus."""
    guard = AtMost("power balance", Probe(Radiated(), Accepted()), BALANCE, 1 + 0.8 * BALANCE_TOLERANCE)
    if not problem.keeps_balance:
        return problem.scenarios
    return tuple(replace(part, requirements=(*part.requirements, replace(guard))) for part in problem.scenarios)


class Space:
    """The weights' variables are measured from those of the `design`, and any stubs are the design's."""

    def __init__(
        self, problem: Problem, sizes: SizeVariables, design: Design, linearizer: Linearizer | None = None
    ) -> None:
        assert problem.wires is not None
        wires, self.problem, self.sizes, self.weights = problem.wires, problem, sizes, None
        self.first_sizes = sizes.of_design(design)

        def with_stubs(variables: FloatArray) -> Structure:
            places, own = sizes.shape(variables)
            return wires.sized(own).wires(places, design.stubs)

        self.linearizer = linearizer or wires.linearizer(with_stubs, self.first_sizes, is_linear=sizes.is_linear)
        network, frequencies = problem.network, np.array(sizes.frequencies)
        embedding = Embedding.of(wires.around, wires.wires(), frequencies, network.reference_impedance)
        self.outlook = Outlook.of(_scenarios(problem), embedding, network)
        if together := [scenario for scenario in problem.scenarios if isinstance(scenario.excitation, AllFeeds)]:
            feeds, beam = (network.feeds - 1).tolist(), together[0].centre.basis()[0][0] * bool(together[0].far_fields)
            self.weights = WeightVariables.of(sizes.vary.excitations.kind, design.excitation, sizes.moves, feeds, beam)
        self.fed = sizes.count + (len(self.weights.first) if self.weights else 0)

    def point_of(self, design: Design) -> FloatArray:
        """Of the design that the space was made with."""
        angles = (
            self.problem.variables.angles_at(design.reflection, design.settings) if len(design.ports) else np.zeros(0)
        )
        return np.concatenate([self.first_sizes, self.weights.first if self.weights else [], angles])

    @cached_property
    def is_tuned(self) -> FloatArray:
        """1 for each variable that a descent can change."""
        chosen = getattr(self.problem.variables, "steps", np.zeros(len(self.problem.loads.ports), dtype=bool))
        return np.append(np.ones(self.fed), ~chosen)

    def solve(self, sizes: FloatArray, after: SolvedGeometry | None = None) -> SolvedGeometry:
        """Slopes that are not exact learn from the solution before, by Broyden's update."""
        found, wire_slopes = self.linearizer.at(sizes, self.outlook.directions)
        solved = SolvedGeometry(Surrogate(self.outlook, found, sizes), wire_slopes)
        return solved if found.is_exact or after is None else self.learnt(solved, after)

    def learnt(self, solved: SolvedGeometry, after: SolvedGeometry) -> SolvedGeometry:
        sizes, wire_slopes = solved.surrogate.centre, solved.wire_slopes
        found = replace(solved.surrogate.found, slopes=solved.surrogate.found.slopes - solved.correction)
        step, before = sizes - after.surrogate.centre, after.surrogate.found
        surprise = (
            found.values - before.values - np.tensordot(step, found.slopes + after.correction + before.slopes, 1) / 2
        )
        correction = after.correction + np.multiply.outer(step / (step @ step + 1e-12), surprise) * (step @ step < 1)
        return SolvedGeometry(
            Surrogate(self.outlook, replace(found, slopes=found.slopes + correction), sizes), wire_slopes, correction
        )

    def waves(self, points: FloatArray) -> ComplexArray:
        assert self.weights is not None
        moving = self.sizes.moves.size
        return self.weights.waves(
            (points[..., : self.sizes.count] - self.first_sizes)[..., :moving], points[..., self.sizes.count : self.fed]
        )

    def drives(self, surrogate: Surrogate, points: FloatArray) -> ComplexArray:
        layout = surrogate.merit.layout
        drives = np.tile(layout.drives, (len(points), 1, 1))
        for excitation, columns in layout.columns.items():
            if isinstance(excitation, AllFeeds):
                drives[:, :, columns] = self.waves(points)[..., None]
        return drives

    def powers(self, surrogate: Surrogate, points: FloatArray) -> FloatArray:
        reflection, drives = self.problem.variables.reflection(points[:, self.fed :]), self.drives(surrogate, points)
        return powers_in_parts(surrogate, points[:, : self.sizes.count], reflection, drives)

    def constraints(self, surrogate: Surrogate, point: FloatArray) -> tuple[FloatArray, FloatArray]:
        """`Merit.as_constraints` of one point."""
        reflection, rates, _ = self.problem.variables.derivatives(point[self.fed :][None])
        drives = np.zeros((1 + self.fed, *surrogate.merit.layout.drives.shape), dtype=complex)
        drives[0] = self.drives(surrogate, point[None])[0]
        if self.weights:
            steps = _STEP * np.eye(self.fed, len(point))
            drives[1:] = (self.drives(surrogate, point + steps) - self.drives(surrogate, point - steps)) / (2 * _STEP)
        powers, slopes = surrogate.with_slopes(point[: self.sizes.count], reflection[0], rates[0], drives)
        slopes[..., self.fed :] = self.problem.loads.by_leaders(slopes[..., self.fed :])
        values, gradients = surrogate.merit.as_constraints(powers, slopes)
        return values[0], gradients[0]

    def built_into(self, design: Design, point: FloatArray) -> Design:
        """The design with the point's sizes, weights and loads, but with its own figures."""
        variables = self.problem.variables
        reflection, values = variables.reflection(point[self.fed :]), variables.values(point[self.fed :])
        weights = with_strongest_at_zero_phase(self.waves(point)) if self.weights else design.excitation
        built = self.sizes.built_into(design, point[: self.sizes.count]).with_variables(Weights(weights))
        if (settings := variables.settings_of(values)) is not None:
            return built.with_settings(self.problem.loads, settings)
        return replace(built.without(LoadSettings), band_reflection=reflection, reflection=reflection[0])


def powers_in_parts(
    surrogate: Surrogate, sizes: FloatArray, reflection: ComplexArray, drives: ComplexArray
) -> FloatArray:
    size = max(_NUMBERS_AT_ONCE // surrogate.work, 1)
    parts = (slice(first, first + size) for first in range(0, len(sizes), size))
    return np.concatenate([surrogate.powers(sizes[own], reflection[own], drives[own]) for own in parts])
