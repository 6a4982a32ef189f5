"""Designs read off a relaxed solution. They are methods of their own, and starts for others."""

import numpy as np

from reactenna.basics.arrays import FloatArray, evenly_spread
from reactenna.basics.progress import listening
from reactenna.network.directions import polarized
from reactenna.synthesis.bounds.domains import AnyPhase
from reactenna.synthesis.bounds.forms import Forms, Role, Term, power
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.settings import Scope, directions_kept
from reactenna.synthesis.bounds.solving import solve_relaxation
from reactenna.synthesis.problem.problem import Problem


def relaxed_phases(problem: Problem, tolerance: float = 1e-5) -> FloatArray:
    """From the first feed's waves in the paper's relaxation (Salmi et al. 2024, eqs. 35 and 43)."""
    scenario = problem.scenarios[0]
    feeds, count = tuple(range(1 if scenario.aims[0].probe.reference else problem.feed_count)), len(scenario.directions)
    directions, middle = (
        evenly_spread(count, directions_kept(len(feeds), count)),
        scenario.middle_in(problem.network.frequencies),
    )
    scope = Scope(middle, feeds, directions, "to the first", 0, problem.keeps_balance)
    relaxation = Relaxation(problem, scope, [AnyPhase()] * len(problem.loads.ports))
    with listening(None):
        solved = solve_relaxation(relaxation.forms(), relaxation.sign, tolerance=tolerance)
    waves = relaxation.rows @ solved.matrix[:, 0]
    return np.asarray(np.angle(waves[relaxation.out_of_load[0, 0]] * waves[relaxation.into_load[0, 0]].conj()))


def least_power_phases(problem: Problem, tolerance: float = 1e-5) -> FloatArray:
    """From the relaxation of the least accepted power for a given field, with free feeds (Córcoles 2015).

    That is the most gain for unit accepted power: the match, and the balance between feeds, play no part.
    """
    network, beam = problem.network, problem.scenarios[0].beam
    s, count = network.s[network.middle], len(network.ports)
    fields = polarized(network.patterns.fields(network.middle, beam.directions), beam.directions, beam.polarization)[
        :, 0
    ].T
    loaded = np.flatnonzero(~network.driven).tolist()
    forms: list[tuple[Role, list[Term]]] = [
        ("aim", power(range(2 * count, 2 * count + len(fields)), -1)),
        ("norm", power(range(count), 1) + power(range(count, 2 * count), -1)),
    ]
    forms += [("equality", [(1, port, port), (-1, count + port, count + port)]) for port in loaded]
    with listening(None):
        solved = solve_relaxation(
            Forms.of(np.vstack([np.eye(count), s, fields]), forms, np.inf), -1, tolerance=tolerance
        )
    waves = np.linalg.eigh(solved.matrix)[1][:, -1]
    return np.asarray(np.angle(waves * (s @ waves).conj())[loaded])
