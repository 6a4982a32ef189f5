"""Tabu search over loads that have a few states each, such as switches and standard parts.

A walker always moves to its best neighbour, even uphill. It may not change the same load again for some steps, the
*tenure*, which keeps it from falling straight back. Several walkers run at once, in rounds, and each round starts from
the best designs so far with some of their loads changed at random.
"""

from dataclasses import dataclass, replace
from math import ceil
from time import perf_counter

import numpy as np

from reactenna.basics.arrays import FloatArray, IntArray
from reactenna.basics.progress import announce, listening
from reactenna.synthesis.problem.load_variables import Settings
from reactenna.synthesis.problem.merit import Merit, Sharpness
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.reduced_network import ReducedNetwork
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.search.descents import LoadDescents, distinct_best
from reactenna.synthesis.search.first_order import first_order_terms
from reactenna.synthesis.search.multistart import best_angles
from reactenna.synthesis.search.walkers import LoadStates, Walkers

# A neighbour that cannot be solved has this score: worse than any other, yet better than a forbidden move.
_UNSOLVABLE_SCORE = 1e300


@dataclass(frozen=True)
class TabuSettings:
    """These are the thresholds of tabu search.

    Attributes:
        rounds: The number of rounds at an effort of 1.
        samples_per_range: A load that is tuned takes part with so many samples of its range. For a line of half a
            wavelength they are 11° of reflection apart, which is near enough for Newton's method to finish.
        numbers_per_step: The walkers together work on about so many numbers in a step. That is enough to outweigh the
            overhead of NumPy's calls, and it sets how many walkers there are.
        update_discount: An update of the solution touches loads² numbers. Each counts so many times less than an output
            of a neighbour, which must also be scored.
        min_walkers, max_walkers: The range of that number of walkers.
        steps_per_load: A walk is long enough to change each load about so many times.
        min_steps, max_steps: The range of the steps in one walk.
        warm_walkers: From a given start, so many walkers run one round.
        warm_shortening: Their walks are so many times shorter, since they are to stay near that start.
        relaxed_fraction: This fraction of the first walkers starts from the relaxed problem's optima, in which parts
            take any value. The others start at random, in case rounding ruins those optima.
        relaxed_effort, relaxed_time: The fractions of the budget that the relaxed problem may use.
        many_loads: With more loads than this, a walker would spend all its steps on getting from a random start to a
            beam. So where there is no relaxed problem, some walkers start from first-order beams.
        aligned_fraction: The fraction of the first walkers that does so.
        min_beam_phases: A first-order beam is tried with at least so many phases, since loads with few states can serve
            some phases much better than others.
        penalties: The walkers take these weights on the limits in turn. Those with a light one cross ground that breaks
            the limits, and those with a heavy one stay on the feasible side.
        norm: The p of the merit function that guides them. It is nearly the true worst case, but still feels the
            others.
        min_improvement: A score must fall by this much to count as a new best. Less is the rounding of the updates.
        base_tenure, loads_per_tenure: The longest tenure is `base_tenure` steps, and one more for each
            `loads_per_tenure` loads. Each tenure is drawn at random up to that, which breaks cycles.
        max_tabu_fraction: The tenure is cut so that about this fraction of the loads at most is forbidden at once.
        moves_per_solution: Rounding builds up over the updates, so the network is solved afresh after so many.
        designs_tuned: After each round, the tuned loads of so many of its best designs are moved to their optimum.
        tuning_stage: That starts at this stage of the continuation, since the samples have found the valley already.
        elite_size: The next round starts from so many of the best designs so far.
        min_mutation, max_mutation: The chance that a load of such a start is drawn anew rises from walker to walker
            over this range. It ends over 1, so that the last quarter of the walkers starts wholly afresh.
    """

    rounds: int = 4
    samples_per_range: int = 33
    numbers_per_step: int = 150_000
    update_discount: int = 4
    min_walkers: int = 2
    max_walkers: int = 32
    steps_per_load: int = 6
    min_steps: int = 30
    max_steps: int = 600
    warm_walkers: int = 4
    warm_shortening: int = 3
    relaxed_fraction: float = 0.75
    relaxed_effort: float = 1 / 2
    relaxed_time: float = 1 / 3
    many_loads: int = 30
    aligned_fraction: float = 0.5
    min_beam_phases: int = 12
    penalties: tuple[float, ...] = (3.0, 30.0, 300.0, 3000.0)
    norm: float = 64.0
    min_improvement: float = 1e-12
    base_tenure: int = 6
    loads_per_tenure: int = 10
    max_tabu_fraction: float = 0.5
    moves_per_solution: int = 200
    designs_tuned: int = 3
    tuning_stage: int = 1
    elite_size: int = 4
    min_mutation: float = 0.1
    max_mutation: float = 1.3

    def walker_count(self, model: ReducedNetwork, states: LoadStates) -> int:
        """Return how many walkers run at once on this network."""
        per_frequency = len(states) * model.output_size + model.load_count**2 // self.update_discount
        count = self.numbers_per_step // (model.layout.frequency_count * per_frequency)
        return int(np.clip(count, self.min_walkers, self.max_walkers))

    def step_count(self, load_count: int) -> int:
        """Return how many steps a walk has."""
        return int(np.clip(self.steps_per_load * load_count, self.min_steps, self.max_steps))

    def max_tenure(self, load_count: int) -> int:
        """Return the most steps for which a load stays forbidden after it has changed."""
        tenure = self.base_tenure + load_count // self.loads_per_tenure
        return min(tenure, 1 + int(self.max_tabu_fraction * load_count))


TABU = TabuSettings()


def tabu_walk(
    merit: Merit, walkers: Walkers, steps: int, generator: np.random.Generator, tabu: TabuSettings = TABU
) -> tuple[IntArray, FloatArray]:
    """Move the walkers by so many steps. Return the best design that each has seen, (walker, load), and its score."""
    load_of_state = walkers.states.load
    walker_count, load_count = walkers.designs.shape
    each_walker = np.arange(walker_count)
    each_state = np.arange(len(load_of_state))
    sharpness = Sharpness(tabu.norm, np.repeat(np.resize(tabu.penalties, walker_count), len(each_state)))
    max_tenure = tabu.max_tenure(load_count)

    tabu_until = np.zeros((walker_count, load_count), dtype=int)
    best_designs = walkers.designs.copy()
    best_scores = np.full(walker_count, np.inf)
    for step in range(steps):
        outputs = walkers.neighbours()
        powers = walkers.model.layout.powers(outputs.reshape(-1, *outputs.shape[2:]))
        scores = np.nan_to_num(merit.score(powers), nan=_UNSOLVABLE_SCORE).reshape(walker_count, -1)

        # Any neighbour can become a walker's best design, whether or not the walker moves there.
        top_state = scores.argmin(axis=1)
        top_score = scores[each_walker, top_state]
        improves = top_score < best_scores - tabu.min_improvement
        best_scores[improves] = top_score[improves]
        best_designs[improves] = walkers.designs[improves]
        best_designs[improves, load_of_state[top_state[improves]]] = top_state[improves]

        # The score jumps at a limit, so the merit function guides the moves where there is one.
        move_costs = merit.value(powers, sharpness).reshape(walker_count, -1) if merit.limits else scores
        is_current = walkers.designs[:, load_of_state] == each_state
        is_tabu = tabu_until[:, load_of_state] > step
        chosen = np.where(is_current | is_tabu, np.inf, move_costs).argmin(axis=1)
        # The aspiration rule: a move to a new best design is made even if it is tabu.
        chosen = np.where(improves & ~is_current[each_walker, top_state], top_state, chosen)

        tenures = generator.integers(1, max_tenure + 1, walker_count)
        tabu_until[each_walker, load_of_state[chosen]] = step + 1 + tenures
        walkers.adopt(chosen)
    return best_designs, best_scores


def _rounded_relaxed_optima(problem: Problem, states: LoadStates, budget: Budget, tabu: TabuSettings) -> list[IntArray]:
    """Return the designs nearest to the optima that the loads would have if they took any value, best first.

    There are none if a load, such as a switch, has no values between its states.
    """
    loads = problem.loads
    smooth_kinds = []
    for kind in loads.kinds:
        smooth_kind = kind if kind.choices(loads.band) is None else kind.smooth_stand_in()
        if smooth_kind is None:
            return []
        smooth_kinds.append(smooth_kind)
    relaxed = replace(problem, loads=replace(loads, kinds=tuple(smooth_kinds)))
    # It has no target, since reaching one with parts that cannot be bought would mean nothing.
    relaxed_budget = replace(budget.share(tabu.relaxed_time, of_effort=tabu.relaxed_effort), enough=-np.inf)
    with listening(None):
        angles = best_angles(relaxed, relaxed_budget, History())
    return [states.nearest(reflection) for reflection in relaxed.variables.reflection(angles)]


def _first_order_beams(problem: Problem, states: LoadStates, count: int, tabu: TabuSettings) -> IntArray:
    """Return designs (count, load), best first. In each, every load adds all it can to one phase of the beam."""
    model = problem.model
    frequency = problem.scenarios[0].middle_in(problem.network.frequencies)
    _, beta = first_order_terms(model, 0, frequency)
    reflection = states.reflection[frequency]
    # A load's bounces off its own port are kept, and only those between different loads are left out.
    port_reflection = model.scatter[frequency].diagonal()[states.load]
    contributions = beta[states.load] * reflection / (1 - reflection * port_reflection)

    phase_count = max(count, tabu.min_beam_phases)
    phasors = np.exp(2j * np.pi * np.arange(phase_count) / phase_count)
    designs = np.array([states.cheapest(-(phasor * contributions).real) for phasor in phasors])
    # They are solved one by one, since a batch of matrices for hundreds of loads would take much memory.
    scores = [problem.merit.score(model.powers(states.reflection_of(design[None])))[0] for design in designs]
    return np.asarray(designs[np.argsort(scores, kind="stable")[:count]])


def _with_informed_starts(
    random_starts: IntArray, problem: Problem, states: LoadStates, budget: Budget, tabu: TabuSettings
) -> IntArray:
    """Return the starts (walker, load) of the first round: these random ones, with some replaced by better ones."""
    starts = random_starts.copy()
    walker_count, load_count = starts.shape
    rounded = _rounded_relaxed_optima(problem, states, budget, tabu)
    if rounded:
        count = ceil(tabu.relaxed_fraction * walker_count)
        starts[:count] = np.resize(rounded, (count, load_count))
    elif load_count > tabu.many_loads and problem.scenarios[0].far_fields:
        count = ceil(tabu.aligned_fraction * walker_count)
        starts[:count] = _first_order_beams(problem, states, count, tabu)
    return starts


def _tuned(problem: Problem, settings: FloatArray, tabu: TabuSettings) -> FloatArray:
    """Return the settings (load,) with the same choices, and with the loads that are tuned moved to their optimum."""
    variables = Settings(problem.loads)
    if variables.steps.all():
        return settings
    descents = LoadDescents(problem.model, problem.merit, variables)
    return variables.values(descents.finish(variables.angles_of(settings)[None], tabu.tuning_stage))


def _mutated(
    elite: IntArray, walker_count: int, states: LoadStates, generator: np.random.Generator, tabu: TabuSettings
) -> IntArray:
    """Return starts (walker, load) that range from small changes of the elite designs to wholly new ones."""
    shape = (walker_count, elite.shape[1])
    chances = np.linspace(tabu.min_mutation, tabu.max_mutation, walker_count)
    is_redrawn = generator.random(shape) < chances[:, None]
    return np.where(is_redrawn, states.random(generator, walker_count), np.resize(elite, shape))


def search_by_tabu(problem: Problem, budget: Budget, tabu: TabuSettings = TABU) -> SearchResult:
    """Search loads that are all, or nearly all, chosen from lists. From a given start there is one short round."""
    model = problem.model
    states = LoadStates.of(problem.loads, tabu.samples_per_range)
    generator = budget.generator()
    start_time = perf_counter()

    steps = tabu.step_count(model.load_count)
    starts = states.random(generator, tabu.walker_count(model, states))
    if problem.start is None:
        starts = _with_informed_starts(starts, problem, states, budget, tabu)
    else:
        starts = np.tile(states.nearest(problem.start[None]), (min(len(starts), tabu.warm_walkers), 1))
        steps //= tabu.warm_shortening
    evaluations_per_round = len(starts) * steps * len(states)

    history = History()
    best_settings = states.settings[starts[0]]
    best_score = np.inf
    elite = np.zeros((0, model.load_count), dtype=int)
    elite_scores = np.zeros(0)
    rounds_done = 0
    while True:
        walkers = Walkers(model, states, starts, tabu.moves_per_solution)
        designs, scores = tabu_walk(problem.merit, walkers, steps, generator, tabu)
        for design in designs[distinct_best(scores, tabu.designs_tuned)]:
            settings = _tuned(problem, states.settings[design], tabu)
            score = problem.merit.score(problem.powers_of(settings[None]))[0]
            if score < best_score:
                best_settings = settings
                best_score = score
        rounds_done += 1
        history.record(rounds_done * evaluations_per_round, problem.merit, problem.powers_of(best_settings[None]))

        spent = budget.fraction_spent(start_time, rounds_done / (tabu.rounds * budget.effort))
        announce(min(spent, 1))
        if best_score <= budget.enough:
            return SearchResult(best_settings, history.stopped("target"))
        if problem.start is not None:
            return SearchResult(best_settings, history.stopped("converged"))
        if spent >= 1:
            return SearchResult(best_settings, history.stopped(budget.when_spent))

        elite = np.vstack([elite, designs])
        elite_scores = np.append(elite_scores, scores)
        kept = distinct_best(elite_scores, tabu.elite_size)
        elite = elite[kept]
        elite_scores = elite_scores[kept]
        starts = _mutated(elite, len(starts), states, generator, tabu)
