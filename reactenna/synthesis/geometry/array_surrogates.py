"""The two surrogates of Blank and Hutt's empirical optimization, for the positions of an array's elements.

They need no derivatives, and they hold far from their full solution. So they are first searched far and wide, and
only their best valleys get full solutions. With no element that moves, version 1 is exact, and serves for the weights.
"""

from dataclasses import replace
from functools import partial
from typing import ClassVar, Self

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.basics.progress import announce, listening
from reactenna.network.multiport import Multiport
from reactenna.synthesis.geometry.array_descents import ArrayDescents
from reactenna.synthesis.geometry.blank_hutt import FrozenPatterns, MovingArray, MutualImpedances
from reactenna.synthesis.geometry.design_space import DesignSpace
from reactenna.synthesis.geometry.evolution import Evolution
from reactenna.synthesis.geometry.settings import SearchSettings
from reactenna.synthesis.geometry.surrogate import LocalModel, MeritValue, Proposal, Surrogate
from reactenna.synthesis.geometry.thinning import thinned
from reactenna.synthesis.geometry.trust_region import Iterate, TrustRegionSearch
from reactenna.synthesis.geometry.weights import ComplexWeights
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.requirements import Lower
from reactenna.synthesis.problem.search_record import StopReason
from reactenna.synthesis.search.descents import CONTINUATION

# An evolution makes at least so many starts, however costly they are.
_FEWEST_STARTS = 8
# The share of the progress that the evolution stands for. The descents have the rest.
_EVOLUTION_SHARE = 0.5


def has_only_lobes(problem: Problem) -> bool:
    """Return whether every aim is to lower a power, as that of a `sidelobes` goal is."""
    return all(isinstance(aim, Lower) for scenario in problem.scenarios for aim in scenario.aims)


class ArrayModel(LocalModel):
    """One of Blank and Hutt's models around one full solution.

    Its descents sharpen their own penalty until the limits are exact. So its merit is the goal's final score, in which
    the limits come first, and it has no use for the search's penalty.
    """

    def __init__(self, prediction: FrozenPatterns, space: DesignSpace, *, full_hessian: bool) -> None:
        self.prediction = prediction
        self.space = space
        self.full_hessian = full_hessian
        self.centre = prediction.moves
        self._in_place = self.descents(0)
        self.goal = self._in_place.merit
        self.work = prediction.patterns.size + prediction.network.s.size

    def descents(self, trust_radius: float) -> ArrayDescents:
        """Return Newton descents on this model, whose moves stay within this radius of its centre."""
        return ArrayDescents(self.prediction, self.space, trust_radius, full_hessian=self.full_hessian)

    def powers(self, points: FloatArray) -> FloatArray:
        return self._in_place.powers(points)

    def _best_of(self, points: FloatArray, evaluations: int) -> Proposal:
        scores = self.goal.score(self.powers(points))
        return Proposal(points[scores.argmin()], MeritValue(float(scores.min())), evaluations)

    def minimize(self, start: FloatArray, radius: float, penalty: float, hessian: FloatArray | None = None) -> Proposal:
        descents = self.descents(radius)
        found = descents.finish(start[None], CONTINUATION.warm_start_stage)
        return self._best_of(found[None], descents.evaluations)

    def retune(self, point: FloatArray, penalty: float, *, is_start: bool = False) -> Proposal:
        moving = self.space.sizes.count
        if len(point) == moving:
            return self._best_of(point[None], 0)
        descents = self.descents(0)
        tuned = descents.finish(point[None], 0 if is_start else CONTINUATION.warm_start_stage)
        # Only a penalty has held the elements, so they are put back exactly.
        tuned = np.append(point[:moving], tuned[moving:])
        return self._best_of(np.array([point, tuned]), descents.evaluations)

    def learnt_from(self, other: Self) -> Self:
        return type(self)(self.prediction.learnt_from(other.prediction), self.space, full_hessian=self.full_hessian)


class FrozenPatternSurrogate(Surrogate):
    """Blank and Hutt's version 1, which freezes the embedded patterns and moves each with its element."""

    prediction: ClassVar[type[FrozenPatterns]] = FrozenPatterns
    # Whether a passive element needs a port, so that its current is known.
    needs_every_current: ClassVar[bool] = False

    def __init__(self, space: DesignSpace, settings: SearchSettings) -> None:
        super().__init__(space, settings)
        directions = sum(len(scenario.directions) for scenario in space.problem.scenarios)
        self._has_few_directions = directions <= settings.max_directions_for_full_hessian
        geometry = space.geometry(space.start)
        network = self._network(geometry)
        self._array = MovingArray.of(space.sizes.move_limits, space.problem.searched_scenarios, network)
        self._start = self._model(self._array, network, geometry)

    def _network(self, geometry: FloatArray) -> Multiport:
        """Return the full solution of a geometry. That of the study's own is at hand, unless it lacks ports."""
        problem = self.space.problem
        lacks_ports = self.needs_every_current and len(self.space.sizes.move_limits.start) > len(problem.network.ports)
        if not geometry.any() and not lacks_ports:
            return problem.network
        assert problem.wires is not None
        places = self.space.sizes.shape(geometry).places
        with listening(None):
            return problem.wires.network(places, port_on_every_wire=lacks_ports)

    def _model(self, array: MovingArray, network: Multiport, geometry: FloatArray) -> ArrayModel:
        prediction = self.prediction(array, network, geometry)
        return ArrayModel(prediction, self.space, full_hessian=self._has_few_directions)

    def solve(self, geometry: FloatArray) -> ArrayModel:
        if np.array_equal(geometry, self._start.centre):
            return self._start
        return self._model(self._array, self._network(geometry), geometry)

    def explore(self, search: TrustRegionSearch, start: Iterate) -> StopReason:
        """Search the model of the start far and wide, and then descend from its best valleys."""
        if self._is_convex:
            return "converged"
        if search.reason_to_stop:
            return "effort"
        settings = self.settings
        if not self.space.sizes.count:
            for point in self._valleys(search, start.point):
                search.visit(point, settings.initial_penalty)
            return "effort"
        for number, point in enumerate(self._valleys(search, start.point)):
            first = None if search.reason_to_stop else search.try_visit(point, settings.initial_penalty)
            if first is not None:
                self._descend(search, first, number)
        if search.log.best.rank > start.merit.objective - settings.min_valley_gain:
            self._descend(search, start, settings.valleys)
        return "effort"

    @property
    def _is_convex(self) -> bool:
        """Whether the first retuning finds the optimum. Lobes under one fixed beam are convex in complex weights."""
        problem = self.space.problem
        layout = self._start.prediction.layout
        has_one_beam = len(problem.scenarios) * layout.components * layout.frequency_count == 1
        has_only_weights = not self.space.sizes.count and not problem.loads.ports
        is_linear = isinstance(self.space.weights, ComplexWeights)
        return has_only_weights and is_linear and has_one_beam and has_only_lobes(problem)

    def _descend(self, search: TrustRegionSearch, first: Iterate, number: int) -> None:
        """Follow the valley with this number, as long as it may beat the best design so far."""
        steps = round(self.settings.solutions_per_valley * max(search.budget.effort, 1))
        on_step = partial(self._announce, search, number, steps)
        search.descend(first, to_beat=search.log.best.rank, max_steps=steps, on_step=on_step)

    def _announce(self, search: TrustRegionSearch, number: int, steps: int, step: int) -> None:
        share_of_descents = (number + step / steps) / (self.settings.valleys + 1)
        announce(_EVOLUTION_SHARE + (1 - _EVOLUTION_SHARE) * share_of_descents, f"{search.log.solutions} solutions")

    def _rough_model(self) -> ArrayModel:
        """Return the model of the start, with only as many directions as tell one valley from another."""
        limits = self.space.sizes.move_limits
        if not limits.size or self._has_few_directions:
            return self._start
        prediction = self._start.prediction
        places = limits.wavenumber * prediction.wavenumbers.max() * limits.start
        scenarios = tuple(thinned(scenario, places) for scenario in self._array.scenarios)
        return self._model(replace(self._array, scenarios=scenarios), prediction.network, prediction.moves)

    def _valleys(self, search: TrustRegionSearch, start: FloatArray) -> list[FloatArray]:
        """Return the best distinct optima of the model of the start, wherever they lie."""
        settings = self.settings
        rough = self._rough_model().descents(np.inf)
        # Each element can jump to several places between each two others.
        starts = float(np.clip(3 * self.space.sizes.count**2, settings.min_starts, settings.max_starts))
        starts *= min(settings.cheap_work / rough.work, 1) ** 1.5
        starts = search.budget.effort * max(starts, _FEWEST_STARTS)
        elite = Evolution(rough, settings, search.budget, search.began, starts).run(start)

        fine = self._start.descents(np.inf)
        stage = CONTINUATION.ranking_stage
        # The full set of directions may reorder the valleys, so four times as many as needed are tried on it.
        promising = elite.points[elite.merits < elite.merits[0] + settings.max_valley_gap][: 4 * settings.valleys]
        points, _, _ = fine.narrow_down(promising, stage, stage)
        valleys = [fine.finish(point[None], stage) for point in points[: settings.valleys]]
        search.log.evaluations += rough.evaluations + fine.evaluations
        return valleys


class CouplingSurrogate(FrozenPatternSurrogate):
    """Blank and Hutt's version 2, which models the coupling between all elements, and so can move passive ones."""

    prediction = MutualImpedances
    needs_every_current = True
