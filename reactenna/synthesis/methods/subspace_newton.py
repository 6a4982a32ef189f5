"""Newton steps toward the all-driven gain, taken where they leave the nulls alone (Rehman and Wallace, section III)."""

import numpy as np

from reactenna.basics.arrays import squared
from reactenna.basics.progress import announce
from reactenna.synthesis.bounds.all_driven import all_driven_gain
from reactenna.synthesis.methods.needs import needs_beam_and_nulls, null_levels
from reactenna.synthesis.methods.phase_derivatives import PhaseDerivatives, least_step
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.search.method import Method

# The printed step of 0.001, for both, leaves the nulls near -10 dBi.
_BEAM_STEP, _NULL_STEP = 0.02, 0.5
_ITERATIONS, _ITERATIONS_WITH_NULLS = 3000, 1500
# The paper's target has this much in every port, to keep it from being superdirective.
_TARGET_LOSS = 1.0
# The beam's steps keep disturbing the nulls at second order, so the run ends with null steps alone.
_SETTLING = 30


def search(problem: Problem, budget: Budget) -> SearchResult:
    model, network, has_nulls = problem.model, problem.network, bool(null_levels(problem))
    lossy = network.seen_through(max(_TARGET_LOSS - network.port_loss, 0), network.reference_impedance)
    target = all_driven_gain(lossy, problem.scenarios[0], 0, null_level=0.0)
    phases = (
        budget.generator().uniform(-np.pi, np.pi, model.load_count)
        if problem.start is None
        else np.angle(problem.start)
    )
    derivatives, beam, history = PhaseDerivatives(model), model.layout.components, History()
    iterations = max(round(budget.effort * (_ITERATIONS_WITH_NULLS if has_nulls else _ITERATIONS)), 1)
    best, best_gain = phases, 0.0
    for step in range(iterations):
        fields, slopes = derivatives.at(phases)
        gain, gradient = squared(fields[:beam]).sum(), 2 * (fields[:beam].conj() @ slopes[:beam]).real
        # The target is out of reach, so near a peak the steps grow and throw the search off it. Keep the peak.
        if gain > best_gain and squared(fields[beam:]).max(initial=0) < 1e-3 * gain:
            best, best_gain = phases, gain
        if has_nulls:
            gradient -= least_step(slopes[beam:], slopes[beam:] @ gradient)
            phases = phases - _NULL_STEP * least_step(slopes[beam:], fields[beam:])
        phases = phases + _BEAM_STEP * (target - gain) * gradient / max(gradient @ gradient, 1e-12)
        if step % 250 == 0:
            announce(step / iterations)
            history.record(step + 1, problem.merit, problem.powers(best[None]))
    best = best if best_gain else phases
    for _ in range(_SETTLING if has_nulls else 0):
        fields, slopes = derivatives.at(best)
        best = best - _NULL_STEP * least_step(slopes[beam:], fields[beam:])
    return problem.result(best, iterations + _SETTLING * has_nulls, history.stopped("effort"))


METHOD = Method(search, needs_beam_and_nulls)
