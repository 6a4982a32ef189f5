"""Matching networks before a solver that has no cards for them, by their chain matrices."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from reactenna.basics.arrays import ComplexArray
from reactenna.geometry.wires.terminations import Element, totals_of
from reactenna.solvers.solver import Outcome, Trial


def chain_matrix(along: complex, across: complex) -> ComplexArray:
    """ABCD of an element with this whole impedance along the line, and this whole admittance across it."""
    delay = np.sqrt(complex(along * across))
    share = np.sinc(delay / (1j * np.pi))
    return np.array([[np.cosh(delay), along * share], [across * share, np.cosh(delay)]])


def _transfer(elements: Sequence[Element], frequency: float, reference: float) -> ComplexArray:
    """From the waves into and out of the antenna to those at the source."""
    chain = np.eye(2, dtype=complex)
    for element in elements:
        chain = chain_matrix(*totals_of(element, frequency)) @ chain
    to_waves = np.array([[1, reference], [1, -reference]])
    return np.asarray(to_waves @ chain @ np.linalg.inv(to_waves))


def through_ladders(resimulate: Callable[[Trial], Outcome], trial: Trial) -> Outcome:
    """Solve for the feeds' own S-matrix, and then for the waves that reach them."""
    feeds, bare = trial.structure.feeds, replace(trial, ladders={})
    s = resimulate(replace(bare, waves=np.eye(len(feeds), dtype=complex), directions=trial.directions[:1])).reflected
    transfers = np.array(
        [_transfer(trial.ladders.get(feed.number, ()), trial.frequency, trial.reference_impedance) for feed in feeds]
    )
    incident, reflected = (np.diag(row[:, 0]) + row[:, 1:] * s for row in transfers.swapaxes(0, 1))
    waves = np.asarray(np.linalg.solve(incident, trial.waves), dtype=complex)
    return replace(resimulate(replace(bare, waves=waves)), reflected=reflected @ waves)
