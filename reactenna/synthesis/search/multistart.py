"""Multistart search: rounds of Newton descents, from fresh starts and from the best designs disturbed.

The rounds go in cycles of three. The first starts afresh and meets the limits gradually. The second starts afresh under
firmer limits, which ends in other valleys. The third disturbs the best designs so far.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.progress import announce
from reactenna.synthesis.bounds.applicability import has_a_bound
from reactenna.synthesis.problem.excitations import EachFeed
from reactenna.synthesis.problem.load_variables import Phases, Settings
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.reduced_network import ReducedNetwork
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult, StopReason
from reactenna.synthesis.search.choosing import ChoosingDescents
from reactenna.synthesis.search.descents import LoadDescents, distinct_best
from reactenna.synthesis.search.first_order import aligned_reflections, first_order_terms


@dataclass(frozen=True)
class Round:
    """A kind of round either `disturbs` the best designs or starts afresh. With limits, it begins at `first_stage`."""

    disturbs: bool
    first_stage: int


@dataclass(frozen=True)
class MultistartSettings:
    """These are the thresholds of the multistart search. A *cost* is that of one evaluation, where 25 loads have 1.

    Attributes:
        cycle: The kinds of round, which take turns. The search does not stop by agreement before it has run each.
        evaluations: The evaluations that a small problem may spend at an effort of 1.
        max_full_cost: A problem of a higher cost gets fewer evaluations, by the power `evaluations_exponent` of its
            cost.
        evaluations_exponent: This is under 1, so that a larger problem still gets somewhat more time.
        starts_at_unit_cost: A round has so many starts at a cost of 1, to share the overhead of NumPy's calls.
        starts_exponent: That number falls by this power of the cost.
        max_starts: No round has more starts than this.
        evaluations_per_start: A round has at most one start for so many of the evaluations allowed. A start takes some
            tens, so that leaves room for several rounds.
        timed_growth: The clock is read only between rounds. So under a time limit the first round has so many starts,
            and each later one so many more than all before it.
        target_growth: The same holds with a target, which the first few starts often reach.
        elite_size: So many of the best distinct optima are kept, to be disturbed.
        min_improvement: A round has a new winner if its merit is lower by this much, the tolerance of a descent.
        finalists: So many of that round's best go through the last stages, whose sharper limits can change their order.
        agreeing_starts: The search stops once so many fresh starts, times the effort, have found the best optimum. A
            better one would have to have a very small basin.
        max_screening_cost: Real loads have many more optima than phases have. Up to this cost, half of their fresh
            starts are the best of many random points.
        screened_per_start: So many random points are drawn for each start.
        max_relaxed_unknowns, max_relaxed_directions: Up to these sizes, a semidefinite relaxation costs little beside
            the search, and its rounded solution is among the first starts.
        relaxation_tolerance: The relaxation is solved only so far, since a descent follows.
        informed_jitter: The standard deviation in radians by which such a start is shaken. A symmetric start can be a
            saddle point, which Newton's method would not leave.
        parent_bias: The rank of a disturbed design's parent goes as a uniform number to this power, which favours the
            best.
        loads_per_redraw: A disturbed design has up to one in so many of its loads drawn anew.
        min_redraw_limit: That upper limit is at least this, so that two loads can change together in a small antenna.
        max_shake: Its other loads are shaken, with a standard deviation of up to so many radians.
        start_mismatch: A given start keeps its own settings if their reflections are within this of those it states.
    """

    cycle: tuple[Round, ...] = (
        Round(disturbs=False, first_stage=0),
        Round(disturbs=False, first_stage=1),
        Round(disturbs=True, first_stage=1),
    )
    evaluations: int = 16_000
    max_full_cost: float = 8.0
    evaluations_exponent: float = 0.85
    starts_at_unit_cost: int = 64
    starts_exponent: float = 0.7
    max_starts: int = 128
    evaluations_per_start: int = 150
    timed_growth: int = 4
    target_growth: int = 12
    elite_size: int = 6
    min_improvement: float = 1e-4
    finalists: int = 2
    agreeing_starts: int = 100
    max_screening_cost: float = 0.5
    screened_per_start: int = 20
    max_relaxed_unknowns: int = 100
    max_relaxed_directions: int = 60
    relaxation_tolerance: float = 1e-3
    informed_jitter: float = 0.01
    parent_bias: int = 2
    loads_per_redraw: int = 3
    min_redraw_limit: int = 2
    max_shake: float = 0.4
    start_mismatch: float = 1e-3

    def allowed_evaluations(self, cost: float, effort: float) -> float:
        """Return how many evaluations a search may spend."""
        return float(effort * self.evaluations * min(1, (self.max_full_cost / cost) ** self.evaluations_exponent))

    def starts_per_round(self, cost: float, effort: float) -> int:
        """Return how many starts a full round has."""
        by_cost = self.starts_at_unit_cost / cost**self.starts_exponent
        by_effort = self.allowed_evaluations(cost, effort) / self.evaluations_per_start
        return int(np.clip(min(by_cost, by_effort), 1, self.max_starts))


MULTISTART = MultistartSettings()

# The time of an evaluation is modelled as  frequencies·loads·(loads + 20)·(loads + outputs/2 + 40). The cube is the
# inversion and the Hessian, and the two offsets stand for all that grows more slowly.
_FIRST_LOAD_OFFSET = 20
_SECOND_LOAD_OFFSET = 40
# That product has about this value for 25 loads.
_UNIT_COST = 75_000


def _evaluation_cost(model: ReducedNetwork) -> float:
    """Return the time of one evaluation with its Hessian, relative to that for 25 loads at one frequency."""
    loads = model.compact.load_count
    per_frequency = loads * (loads + _FIRST_LOAD_OFFSET) * (loads + model.output_size / 2 + _SECOND_LOAD_OFFSET)
    return model.layout.frequency_count * per_frequency / _UNIT_COST


def descents_for(problem: Problem) -> LoadDescents:
    """Return the local search that suits a problem's loads: one that also changes choices, if any load has those."""
    variables = problem.variables
    if isinstance(variables, Settings) and variables.steps.any():
        return ChoosingDescents(problem.model, problem.merit, variables)
    return LoadDescents(problem.model, problem.merit, variables)


def _informed_reflections(problem: Problem, multistart: MultistartSettings) -> list[ComplexArray]:
    """Return reflections (load,) that are likely to be good starts: the first-order beam, and rounded relaxations."""
    from reactenna.synthesis.bounds.rounding import least_power_phases, relaxed_phases

    model = problem.model
    scenario = problem.scenarios[0]
    if not scenario.far_fields or problem.network.known_loss is not None:
        return []
    alpha, beta = first_order_terms(model, 0, scenario.middle_in(problem.network.frequencies))
    reflections = [aligned_reflections(alpha, beta)]
    if len(problem.scenarios) > 1 or not isinstance(scenario.excitation, EachFeed) or not has_a_bound(problem):
        return reflections

    has_few_unknowns = model.load_count * problem.feed_count <= multistart.max_relaxed_unknowns
    if has_few_unknowns and model.layout.direction_count <= multistart.max_relaxed_directions:
        reflections.append(np.exp(1j * relaxed_phases(problem, multistart.relaxation_tolerance)))
    is_fed_beam = scenario.gain is scenario.aims[0] and scenario.excitation.has_match
    if is_fed_beam and model.load_count <= multistart.max_relaxed_unknowns:
        reflections.append(np.exp(1j * least_power_phases(problem, multistart.relaxation_tolerance)))
    return reflections


def _angles_of_start(problem: Problem, reflection: ComplexArray, multistart: MultistartSettings) -> FloatArray:
    """Return the angles (load,) of a given start, which has these reflections in the middle of the band.

    Lines that differ by half a wavelength reflect alike there and nowhere else, so the start's own lengths are kept.
    """
    variables = problem.variables
    resumed = problem.resumed
    if resumed is not None and resumed.settings is not None and len(resumed.settings) == len(reflection):
        angles = variables.angles_at(reflection, resumed.settings)
        reflection_at_angles = variables.reflection(angles)[problem.network.middle]
        if np.allclose(reflection_at_angles, reflection, atol=multistart.start_mismatch):
            return angles
    return variables.angles_near(reflection)


class _Multistart:
    """This holds the state of one multistart search between its rounds.

    Attributes:
        elite, elite_merits: The best distinct optima so far, shaped (design, load), and their merits at the ranking
            stage. The best comes first.
        best, best_score: The best finished design, shaped (1, load) once there is one, and its score.
        agreeing_starts: How many fresh starts have ended at the best optimum.
    """

    def __init__(self, problem: Problem, budget: Budget, multistart: MultistartSettings) -> None:
        self.problem = problem
        self.budget = budget
        self.multistart = multistart
        self.generator = budget.generator()
        self.descents = descents_for(problem)
        self.descents.enough = budget.enough
        self.start_time = perf_counter()
        self.cost = _evaluation_cost(problem.model)
        self.full_round_size = multistart.starts_per_round(self.cost, budget.effort)

        self.elite = np.zeros((0, problem.model.load_count))
        self.elite_merits = np.zeros(0)
        self.best = np.zeros_like(self.elite)
        self.best_score = np.inf
        self.agreeing_starts = 0.0
        self.rounds_done = 0
        self.starts_done = 0

    def _timed_round_size(self) -> int:
        return min(self.full_round_size, self.starts_done + self.multistart.timed_growth)

    def _round_size(self) -> int:
        size = self._timed_round_size() if self.budget.seconds else self.full_round_size
        if np.isfinite(self.budget.enough):
            size = min(size, self.starts_done + self.multistart.target_growth)
        return size

    def _random_starts(self, count: int) -> FloatArray:
        """Return random angles (start, load). For real loads that are cheap to evaluate, half of them are screened."""
        problem = self.problem
        variables = problem.variables
        if self.cost > self.multistart.max_screening_cost or isinstance(variables, Phases):
            return variables.random(self.generator, (count, problem.model.load_count))
        drawn = variables.random(self.generator, (self.multistart.screened_per_start * count, problem.model.load_count))
        merits = problem.merit.value(problem.powers(drawn), self.descents.continuation.sharpness[0])
        best_first = drawn[np.argsort(merits)]
        screened_count = count // 2
        unscreened = self.generator.permutation(best_first[screened_count:])[: count - screened_count]
        return np.vstack([best_first[:screened_count], unscreened])

    def _disturbed_elite(self, random_starts: FloatArray) -> FloatArray:
        """Return copies of elite designs in which a few loads are taken from `random_starts`, and the rest shaken."""
        generator = self.generator
        multistart = self.multistart
        count, load_count = random_starts.shape
        ranks = np.array(len(self.elite) * generator.random(count) ** multistart.parent_bias, dtype=int)
        load_order = generator.random((count, load_count)).argsort(axis=1)
        redraw_limit = max(load_count // multistart.loads_per_redraw, multistart.min_redraw_limit)
        is_redrawn = load_order < generator.integers(1, redraw_limit + 1, (count, 1))
        unit_shake = generator.normal(0, 1, (count, load_count))
        shake = unit_shake * generator.uniform(0, multistart.max_shake, (count, 1))
        return np.where(is_redrawn, random_starts, self.elite[ranks] + shake)

    def _starts(self, kind: Round) -> FloatArray:
        """Return the angles (start, load) that the next round begins from."""
        starts = self._random_starts(self._round_size())
        if self.rounds_done == 0:
            for index, reflection in enumerate(_informed_reflections(self.problem, self.multistart)[: len(starts)]):
                jitter = self.generator.normal(0, self.multistart.informed_jitter, starts.shape[1])
                starts[index] = self.problem.variables.angles_near(reflection) + jitter
        elif kind.disturbs:
            starts = self._disturbed_elite(starts)
        return starts

    def _finish_winner(self, optima: FloatArray) -> None:
        """Take a round's best optima through the last stages, and keep the result if it is the best design so far."""
        descents = self.descents
        candidate = optima[:1]
        if descents.scores(candidate)[0] > self.budget.enough:
            finalists = optima[: self.multistart.finalists]
            candidate = descents.finish(finalists, descents.continuation.ranking_stage + 1)[None]
        score = descents.scores(candidate)[0]
        if score < self.best_score or not len(self.best):
            self.best = candidate
            self.best_score = score

    def run_round(self) -> bool:
        """Run one round of descents, and return whether it has found a better optimum than any before."""
        continuation = self.descents.continuation
        kind = self.multistart.cycle[self.rounds_done % len(self.multistart.cycle)]
        starts = self._starts(kind)
        first_stage = kind.first_stage if self.problem.merit.limits else 0
        optima, merits, winning_fraction = self.descents.narrow_down(starts, first_stage, continuation.ranking_stage)

        improvement = self.elite_merits.min(initial=np.inf) - merits[0]
        has_new_winner = improvement > self.multistart.min_improvement
        if has_new_winner:
            self._finish_winner(optima)
        if improvement > continuation.same_optimum:
            self.agreeing_starts = 0
        # A disturbed design that falls back to its parent says nothing about how large that basin is.
        if improvement > -continuation.same_optimum and not kind.disturbs:
            self.agreeing_starts += winning_fraction * len(starts)

        points = np.vstack([self.elite, optima])
        merits = np.append(self.elite_merits, merits)
        kept = distinct_best(merits, self.multistart.elite_size)
        self.elite = points[kept]
        self.elite_merits = merits[kept]
        self.rounds_done += 1
        self.starts_done += len(starts)
        return bool(has_new_winner)

    def fraction_spent(self) -> float:
        """Return how much of the budget is used, where 1 is all of it."""
        allowed = self.multistart.allowed_evaluations(self.cost, self.budget.effort)
        return self.budget.fraction_spent(self.start_time, self.descents.evaluations / allowed)

    def stop_reason(self) -> StopReason | None:
        """Return why no further round should run, or None if one should."""
        # A time limit must hold the whole of the next round. An effort need only hold half of it, to be met on average.
        growth = self._timed_round_size() / self.starts_done if self.budget.seconds else 0.5 / self.rounds_done
        if self.fraction_spent() * (1 + growth) >= 1:
            return self.budget.when_spent
        has_run_every_kind = self.rounds_done >= len(self.multistart.cycle)
        if has_run_every_kind and self.agreeing_starts >= self.multistart.agreeing_starts * self.budget.effort:
            return "agreement"
        return None


def best_angles_so_far(
    problem: Problem, budget: Budget, history: History, multistart: MultistartSettings = MULTISTART
) -> Iterator[FloatArray]:
    """Yield the angles (design, load) of the best designs, the winner first, and add each round to `history`.

    They are yielded whenever a new winner reaches the budget's target, and once more when the search ends. A problem
    that has a `start` is only moved to the nearest optimum.
    """
    if problem.start is not None:
        descents = descents_for(problem)
        start = _angles_of_start(problem, problem.start, multistart)
        best = descents.finish(start[None], descents.continuation.warm_start_stage)[None]
        history.record(descents.evaluations, problem.merit, descents.powers(best))
        history.stopped("converged")
        yield best
        return

    search = _Multistart(problem, budget, multistart)
    stop_reason = None
    while stop_reason is None:
        has_new_winner = search.run_round()
        history.record(search.descents.evaluations, problem.merit, search.descents.powers(search.best))
        if has_new_winner and search.best_score <= budget.enough:
            history.stopped("target")
            yield np.vstack([search.best, search.elite])
        announce(min(search.fraction_spent(), 1), f"{search.starts_done} starts")
        stop_reason = search.stop_reason()
    history.stopped(stop_reason)
    yield np.vstack([search.best, search.elite])


def best_angles(
    problem: Problem, budget: Budget, history: History, multistart: MultistartSettings = MULTISTART
) -> FloatArray:
    """Return the angles (design, load) of the best designs found, the winner first, and add each round to `history`."""
    return next(best_angles_so_far(problem, budget, history, multistart))


def search_by_multistart(problem: Problem, budget: Budget, multistart: MultistartSettings = MULTISTART) -> SearchResult:
    """Search the loads by rounds of descents, until the budget is spent, its target is reached or many starts agree."""
    history = History()
    winner = best_angles(problem, budget, history, multistart)[0]
    return SearchResult(problem.variables.values(winner), history)
