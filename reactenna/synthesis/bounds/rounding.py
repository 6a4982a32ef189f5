"""Designs that are read off a relaxed solution. They are methods in their own right, and starts for the others."""

import numpy as np

from reactenna.basics.arrays import FloatArray, evenly_spread
from reactenna.basics.progress import listening
from reactenna.network.directions import polarized
from reactenna.synthesis.bounds.domains import AnyPhase
from reactenna.synthesis.bounds.forms import Form, Forms, power
from reactenna.synthesis.bounds.relaxation import Relaxation
from reactenna.synthesis.bounds.settings import Scope, directions_kept
from reactenna.synthesis.bounds.solving import solve_relaxation
from reactenna.synthesis.bounds.thresholds import INTERIOR_POINT, InteriorPointSettings
from reactenna.synthesis.problem.problem import Problem


def relaxed_phases(problem: Problem, tolerance: float = INTERIOR_POINT.tolerance) -> FloatArray:
    """Return the phases (load,) of a/b under the first feed, in the relaxation of Salmi et al. (2024, eqs. 35 and 43).

    The loads are taken as ideal reactances, in the middle of the band. `tolerance` is the solver's duality gap.
    """
    scenario = problem.scenarios[0]
    # A ratio to anything but the incident power can be relaxed for only one feed.
    feed_count = 1 if scenario.aims[0].probe.reference else problem.feed_count
    direction_count = len(scenario.directions)
    scope = Scope(
        frequency=scenario.middle_in(problem.network.frequencies),
        feeds=tuple(range(feed_count)),
        directions=evenly_spread(direction_count, directions_kept(feed_count, direction_count)),
        ties="to the first",
        keeps_balance=problem.keeps_balance,
    )
    relaxation = Relaxation(problem, scope, [AnyPhase()] * len(problem.loads.ports))
    with listening(None):
        solution = solve_relaxation(relaxation.forms(), relaxation.sign, InteriorPointSettings(tolerance=tolerance))
    # The first column of X stands for z itself, since z begins with 1.
    waves = relaxation.rows @ solution.matrix[:, 0]
    a = waves[relaxation.out_of_load[0, 0]]
    b = waves[relaxation.into_load[0, 0]]
    return np.asarray(np.angle(a * b.conj()))


def least_power_phases(problem: Problem, tolerance: float = INTERIOR_POINT.tolerance) -> FloatArray:
    """Return the phases (load,) from the relaxation of the least accepted power for a given field (Córcoles 2015).

    That is the most gain for unit accepted power, with the feeds' waves free. The match, and the balance between the
    feeds, play no part. `tolerance` is the solver's duality gap.
    """
    network = problem.network
    beam = problem.scenarios[0].beam
    s = network.s[network.middle]
    fields = polarized(network.patterns.fields(network.middle, beam.directions), beam.directions, beam.polarization)
    toward_beam = fields[:, 0].T

    # The unknowns are the waves a into all ports. The rows give a, then b = S·a, and then the field's components.
    port_count = len(network.ports)
    rows = np.vstack([np.eye(port_count), s, toward_beam])
    a = range(port_count)
    b = range(port_count, 2 * port_count)
    components = range(2 * port_count, len(rows))
    loaded = np.flatnonzero(~network.driven).tolist()
    forms: list[Form] = [("aim", power(components, -1)), ("norm", power(a, 1) + power(b, -1))]
    forms += [("equality", power([a[port]], 1) + power([b[port]], -1)) for port in loaded]
    with listening(None):
        solution = solve_relaxation(Forms.of(rows, forms, np.inf), -1, InteriorPointSettings(tolerance=tolerance))
    # The principal eigenvector is the matrix of rank 1 that is nearest to X.
    waves = np.linalg.eigh(solution.matrix)[1][:, -1]
    return np.asarray(np.angle(waves * (s @ waves).conj())[loaded])
