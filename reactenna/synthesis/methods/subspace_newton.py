"""The subspace Newton method of Rehman and Wallace, section III.

It takes Newton steps toward the gain that the array would have with every port driven. With nulls, those steps are
projected onto the subspace that leaves the nulls as they are, and a second step drives the nulls to zero.
"""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import squared
from reactenna.basics.progress import announce
from reactenna.synthesis.bounds.all_driven import all_driven_gain
from reactenna.synthesis.methods.needs import needs_beam_and_nulls, null_levels
from reactenna.synthesis.methods.phase_derivatives import PhaseDerivatives, least_norm_step
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult
from reactenna.synthesis.search.method import Method


@dataclass(frozen=True)
class SubspaceNewtonSettings:
    """These are the settings of the subspace Newton method.

    Attributes:
        beam_step, null_step: The fractions of a full Newton step that are taken, for the beam and for the nulls. The
            paper prints 0.001 for both, which leaves the nulls near -10 dBi.
        iterations, iterations_with_nulls: The number of steps at an effort of 1.
        target_loss_ohms: The paper's target has this much loss in every port, to keep it from being superdirective.
        max_null_level: The target is out of reach, so near a peak the steps grow and throw the search off it. The best
            peak is kept, among the points whose nulls are under this power ratio to the beam.
        settling_steps: The beam's steps keep disturbing the nulls at second order, so the run ends with so many steps
            for the nulls alone. Each about halves their fields.
        min_squared_gradient: This keeps a step finite at a peak, where the gradient vanishes.
        record_every: The history gets a record after so many steps, since a record takes a solution of its own.
    """

    beam_step: float = 0.02
    null_step: float = 0.5
    iterations: int = 3000
    iterations_with_nulls: int = 1500
    target_loss_ohms: float = 1.0
    max_null_level: float = 1e-3
    settling_steps: int = 30
    min_squared_gradient: float = 1e-12
    record_every: int = 250


SUBSPACE_NEWTON = SubspaceNewtonSettings()


def _target_gain(problem: Problem, loss_ohms: float) -> float:
    """Return the linear gain with every port driven and the nulls exact, with at least this much loss in each port."""
    network = problem.network
    lossy = network.seen_through(max(loss_ohms - network.port_loss, 0), network.reference_impedance)
    return all_driven_gain(lossy, problem.scenarios[0], 0, null_level=0.0)


def search(problem: Problem, budget: Budget, settings: SubspaceNewtonSettings = SUBSPACE_NEWTON) -> SearchResult:
    """Take a fixed number of steps from the problem's start, or from random phases, and return the best peak passed."""
    model = problem.model
    has_nulls = bool(null_levels(problem))
    target_gain = _target_gain(problem, settings.target_loss_ohms)
    derivatives = PhaseDerivatives(model)
    beam = slice(model.layout.components)
    nulls = slice(model.layout.components, None)
    default_iterations = settings.iterations_with_nulls if has_nulls else settings.iterations
    iterations = max(round(budget.effort * default_iterations), 1)
    if problem.start is None:
        phases = budget.generator().uniform(-np.pi, np.pi, model.load_count)
    else:
        phases = np.angle(problem.start)

    history = History()
    best_phases = phases
    best_gain = 0.0
    for iteration in range(iterations):
        fields, slopes = derivatives.at(phases)
        gain = squared(fields[beam]).sum()
        gradient = 2 * (fields[beam].conj() @ slopes[beam]).real
        if gain > best_gain and squared(fields[nulls]).max(initial=0) < settings.max_null_level * gain:
            best_phases = phases
            best_gain = gain
        if has_nulls:
            # Taking out the part of the gradient that moves the nulls projects it onto the subspace.
            gradient -= least_norm_step(slopes[nulls], slopes[nulls] @ gradient)
            phases = phases - settings.null_step * least_norm_step(slopes[nulls], fields[nulls])
        squared_gradient = max(gradient @ gradient, settings.min_squared_gradient)
        phases = phases + settings.beam_step * (target_gain - gain) * gradient / squared_gradient
        if iteration % settings.record_every == 0:
            announce(iteration / iterations)
            history.record(iteration + 1, problem.merit, problem.powers(best_phases[None]))

    # If no point had nulls that were deep enough, the last one is settled.
    if best_gain > 0:
        phases = best_phases
    settling_steps = settings.settling_steps if has_nulls else 0
    for _ in range(settling_steps):
        fields, slopes = derivatives.at(phases)
        phases = phases - settings.null_step * least_norm_step(slopes[nulls], fields[nulls])
    return problem.result(phases, iterations + settling_steps, history.stopped("effort"))


METHOD = Method(search, needs_beam_and_nulls)
