"""The surrogate that extrapolates a model of wires by its derivatives. It serves any sizes and any circuit."""

from copy import copy
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.geometry.wires.structure import WireModel
from reactenna.network.health import BALANCE_TOLERANCE
from reactenna.network.linearized import Linearized
from reactenna.synthesis.geometry.design_space import DesignSpace
from reactenna.synthesis.geometry.embedding import Embedding
from reactenna.synthesis.geometry.linear_network import LinearNetwork, Readout
from reactenna.synthesis.geometry.restarts import explore_by_restarts
from reactenna.synthesis.geometry.settings import SearchSettings
from reactenna.synthesis.geometry.subproblem import Region, Subproblem
from reactenna.synthesis.geometry.surrogate import LocalModel, Proposal, Surrogate
from reactenna.synthesis.geometry.trust_region import Iterate, TrustRegionSearch
from reactenna.synthesis.geometry.weights import weighted_drives
from reactenna.synthesis.geometry.wire_rules import WireRules
from reactenna.synthesis.problem.balance import BALANCE
from reactenna.synthesis.problem.probes import Accepted, Probe, Radiated
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.requirements import AtMost
from reactenna.synthesis.problem.scenario import Scenario
from reactenna.synthesis.problem.search_record import StopReason

# The step of the differences that give the weights' derivatives.
_DIFFERENCE_STEP = 1e-6
# The search keeps within this share of what the balance of power allows, since another solver will check it.
_SHARE_OF_BALANCE = 0.8
# A rule whose margin changes by less than this over a radian of every size does not depend on them.
_LEAST_RULE_SLOPE = 1e-6
# In radians: a longer step tells more of the curvature than of the slope.
_LONGEST_SECANT = 1.0


def _guarded_scenarios(problem: Problem) -> tuple[Scenario, ...]:
    """Return the problem's scenarios, with a limit on the balance of power if the problem must keep one.

    The model knows what the antenna radiates, but not what it loses. So it guards only against a surplus.
    """
    if not problem.keeps_balance:
        return problem.scenarios
    guarded = []
    for scenario in problem.scenarios:
        ceiling = 1 + _SHARE_OF_BALANCE * BALANCE_TOLERANCE
        guard = AtMost("power balance", Probe(Radiated(), Accepted()), BALANCE, ceiling)
        guarded.append(replace(scenario, requirements=(*scenario.requirements, guard)))
    return tuple(guarded)


class DerivativeModel(LocalModel):
    """The network extrapolated from one `solution`, at the geometry `centre`.

    `wire_slopes` are the derivatives of the wires' ends and radii by the geometry. `correction` is what Broyden's
    updates have added to the solution's slopes, where those are not exact.
    """

    def __init__(
        self,
        surrogate: "DerivativeSurrogate",
        centre: FloatArray,
        solution: Linearized,
        wire_slopes: FloatArray,
        correction: ComplexArray | float = 0.0,
    ) -> None:
        self.surrogate = surrogate
        self.space = surrogate.space
        self.centre = centre
        self.solution = solution
        self.wire_slopes = wire_slopes
        self.correction = correction
        self.network = LinearNetwork(surrogate.readout, replace(solution, slopes=solution.slopes + correction), centre)
        self.goal = self.network.merit
        self.work = self.network.work
        self.solutions = solution.solutions
        self._weighted_drives = weighted_drives(self.goal.layout)

    def _drives(self, points: FloatArray) -> ComplexArray:
        """Return the waves into the feeds, (batch, feed, drive)."""
        drives = np.tile(self.goal.layout.drives, (len(points), 1, 1))
        if len(self._weighted_drives):
            drives[:, :, self._weighted_drives] = self.space.waves(points)[..., None]
        return drives

    def powers(self, points: FloatArray) -> FloatArray:
        reflection = self.space.problem.variables.reflection(points[:, self.space.load_part])
        return self.network.powers(self.space.geometry(points), reflection, self._drives(points))

    def readings(self, point: FloatArray, hessian: FloatArray | None = None) -> tuple[FloatArray, FloatArray]:
        """Return the value of each aim and then of each limit, (reading,), and their gradients (reading, variable).

        A `hessian` by the geometry adds its curvature to every aim.
        """
        space = self.space
        first_load = space.load_part.start
        reflection, reflection_slopes, _ = space.problem.variables.derivatives(point[None, space.load_part])
        drives = self._drives(point[None])[0]
        drive_slopes = np.zeros((first_load, *drives.shape), dtype=complex)
        if len(self._weighted_drives):
            steps = _DIFFERENCE_STEP * np.eye(first_load, len(point))
            drive_slopes = (self._drives(point + steps) - self._drives(point - steps)) / (2 * _DIFFERENCE_STEP)
        powers, slopes = self.network.powers_and_slopes(
            space.geometry(point), reflection[0], reflection_slopes[0], drives, drive_slopes
        )
        slopes[..., space.load_part] = space.problem.loads.by_leaders(slopes[..., space.load_part])
        (values,), (gradients,) = self.goal.as_constraints(powers, slopes)
        if hessian is not None:
            step = space.geometry(point) - self.centre
            added_gradient = hessian @ step
            gradients[: self.goal.aim_count, : len(step)] += added_gradient
            values[: self.goal.aim_count] += added_gradient @ step / 2
        return values, gradients

    def _linear_limits(self, radius: float) -> tuple[FloatArray, FloatArray]:
        """Return the room in the limits on moves and the modelling rules that a step could reach, and its gradients.

        Each is scaled so that its room is the radius at which it can be reached.
        """
        sizes = self.space.sizes
        moving = sizes.move_limits.size
        move_room, move_gradients = sizes.move_limits.room(self.centre[:moving])
        margins, margin_gradients = self.surrogate.rules.linearized(self.centre, self.wire_slopes, radius)
        # Where less than the usual margin is left, that is kept.
        rule_room = margins - np.clip(margins, 0, self.surrogate.settings.rule_margin)
        room = np.append(move_room, rule_room)
        gradients = np.vstack([np.pad(move_gradients, ((0, 0), (0, sizes.count - moving))), margin_gradients])
        steepness = np.abs(gradients).sum(axis=1)
        is_in_reach = (room < radius * steepness) & (steepness > _LEAST_RULE_SLOPE)
        return room[is_in_reach] / steepness[is_in_reach], gradients[is_in_reach] / steepness[is_in_reach, None]

    def _region(self, radius: float) -> Region:
        """Return the trust region, cut by the sizes' ranges and by the limits on them. A radius of 0 holds them."""
        sizes = self.space.sizes
        others = (0, len(self.space.start) - sizes.count)
        free = np.flatnonzero(self.space.is_continuous)
        if radius:
            room, gradients = self._linear_limits(radius)
        else:
            free = free[sizes.count :]
            room = np.zeros(0)
            gradients = np.zeros((0, sizes.count))
        return Region(
            free=free,
            low=np.pad(np.maximum(sizes.low, self.centre - radius), others, constant_values=-np.inf),
            high=np.pad(np.minimum(sizes.high, self.centre + radius), others, constant_values=np.inf),
            centre=np.pad(self.centre, others),
            room=room,
            gradients=np.pad(gradients, ((0, 0), others)),
        )

    def minimize(self, start: FloatArray, radius: float, penalty: float, hessian: FloatArray | None = None) -> Proposal:
        readings = partial(self.readings, hessian=hessian)
        settings = self.surrogate.settings
        return Subproblem(readings, self.goal.aim_count, self._region(radius), start, penalty, settings).solve()

    def lagrangian_gradient(self, point: FloatArray, multipliers: FloatArray) -> FloatArray | None:
        if not self.solution.is_exact:
            return None
        _, gradients = self.readings(point)
        return np.asarray(multipliers @ gradients)

    def learnt_from(self, other: Self) -> Self:
        """Return this model with the other's correction, updated by Broyden's formula for the step between the two.

        The change of the values is compared with the mean of the slopes at both ends, so that curvature does not pass
        for an error of slope.
        """
        if self.solution.is_exact:
            return self
        step = self.centre - other.centre
        correction = other.correction
        if step @ step < _LONGEST_SECANT**2:
            mean_slopes = (self.solution.slopes + other.solution.slopes) / 2 + other.correction
            surprise = self.solution.values - other.solution.values - np.tensordot(step, mean_slopes, 1)
            correction = np.asarray(correction + np.multiply.outer(step / (step @ step + 1e-12), surprise), complex)
        return type(self)(self.surrogate, self.centre, self.solution, self.wire_slopes, correction)


class DerivativeSurrogate(Surrogate):
    """Models of wires from their exact derivatives or, where a solver has none, from its differences.

    Whatever else the space's design builds into the antenna, such as stubs, stays as it is there.
    """

    def __init__(self, space: DesignSpace, settings: SearchSettings) -> None:
        super().__init__(space, settings)
        assert space.problem.wires is not None
        self._wires = space.sizes.taken_out_of(space.design).applied_to(space.problem.wires)
        self.rules = WireRules(space.sizes)
        self.readout = self._readout(space.problem)
        geometry = space.geometry(space.start)
        self._linearizer = self._wires.linearizer(self._structure, geometry, is_linear=space.sizes.is_linear)

    def _readout(self, problem: Problem) -> Readout:
        frequencies = np.unique(problem.network.frequencies)
        reference = problem.network.reference_impedance
        embedding = Embedding.of(self._wires.around, self._wires.wires(), frequencies, reference)
        return Readout.of(_guarded_scenarios(problem), embedding, problem.network)

    def _structure(self, geometry: FloatArray) -> WireModel:
        """Return the wires that are solved for a geometry."""
        shape = self.space.sizes.shape(geometry)
        return self._wires.sized(shape.sizes).wires(shape.places)

    def solve(self, geometry: FloatArray) -> DerivativeModel:
        solution, wire_slopes = self._linearizer.at(geometry, self.readout.directions)
        return DerivativeModel(self, geometry, solution, wire_slopes)

    def explore(self, search: TrustRegionSearch, start: Iterate) -> StopReason:
        return explore_by_restarts(search, start)

    def allows(self, geometry: FloatArray) -> bool:
        return super().allows(geometry) and self.rules.are_kept(geometry)

    def warnings(self, geometry: FloatArray) -> list[str]:
        rule = self.rules.holding_back(geometry, self.settings.near_rule)
        return [f"A modelling rule holds the design back: {rule}."] if rule else []

    def for_space(self, space: DesignSpace) -> Self:
        """Return the same surrogate for other loads. The wires are the same, so their linearizer is kept."""
        other = copy(self)
        other.space = space
        other.readout = self._readout(space.problem)
        return other
