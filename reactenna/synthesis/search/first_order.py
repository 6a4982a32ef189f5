"""The first-order model of Baniya et al. 2011, eq. 3, which leaves out reflections between the loads."""

import numpy as np

from reactenna.basics.arrays import ComplexArray, IntArray
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.problem.reduced_network import ReducedNetwork
from reactenna.synthesis.search.tabu import Options

_PHASES = 12


def first_order_terms(model: ReducedNetwork, direction: int, frequency: int = 0) -> tuple[complex, ComplexArray]:
    """α and β of the first feed, along the polarization in which their sum can be largest."""
    rows = slice(direction * model.layout.components, (direction + 1) * model.layout.components)
    terms = np.column_stack(
        [model.direct[frequency, rows, 0], model.coupling[frequency, rows] * model.drive[frequency, :, 0]]
    )
    along = np.linalg.svd(terms, full_matrices=False)[0][:, 0].conj() @ terms
    return complex(along[0]), along[1:]


def aligned_reflections(alpha: complex, beta: ComplexArray) -> ComplexArray:
    """Turn every load's contribution into phase with the feed's (section III-A)."""
    return np.asarray(np.exp(1j * (np.angle(alpha) - np.angle(beta))))


def aligned_choices(problem: Problem, options: Options, count: int) -> IntArray:
    """Designs (design, load) in which each load has the option that adds most to one phase of the beam, best first."""
    model, frequency = problem.model, problem.scenarios[0].middle_in(problem.network.frequencies)
    reflection, own = options.reflection[frequency], model.scatter[frequency].diagonal()[options.owner]
    shares = first_order_terms(model, 0, frequency)[1][options.owner] * reflection / (1 - reflection * own)
    turns = np.exp(2j * np.pi * np.arange(total := max(count, _PHASES)) / total)
    designs = np.array([options.least(-(turn * shares).real) for turn in turns])
    scores = [problem.merit.score(model.powers(options.reflection_of(design[None])))[0] for design in designs]
    return np.asarray(designs[np.argsort(scores, kind="stable")[:count]])
