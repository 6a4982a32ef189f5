"""Matching networks in a solution of the antenna as built, by the chain (ABCD) matrices of their elements."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reactenna.basics.arrays import ComplexArray
from reactenna.geometry.wires.terminations import Cable, Element, InSeries, totals_of
from reactenna.solvers.solver import Outcome, Trial, WavePair


def chain_matrix(along: complex, across: complex) -> ComplexArray:
    """Return the ABCD matrix of an element with a total impedance `along` the line and admittance `across` it.

    Both are spread evenly, as on a transmission line. If either is 0, this is a lumped series or shunt element.
    """
    propagation = np.sqrt(complex(along * across))
    # This is sinh(x) / x, and is 1 at x = 0.
    sinh_ratio = np.sinc(propagation / (1j * np.pi))
    return np.array([[np.cosh(propagation), along * sinh_ratio], [across * sinh_ratio, np.cosh(propagation)]])


def _transfer_matrix(elements: Sequence[Element], frequency: float, reference: float) -> ComplexArray:
    """Return the 2 by 2 matrix from the incident and reflected waves at the antenna to those at the source."""
    chain = np.eye(2, dtype=complex)
    for element in elements:
        chain = chain_matrix(*totals_of(element, frequency)) @ chain
    to_waves = np.array([[1, reference], [1, -reference]])
    return np.asarray(to_waves @ chain @ np.linalg.inv(to_waves))


def _feed_numbers(trial: Trial[Any]) -> list[int]:
    return [port.number for port in trial.structure.ports if port.driven]


def through_ladders(resimulate: Callable[[Trial[Any]], Outcome], trial: Trial[Any]) -> Outcome:
    """Solve a trial with matching networks by a solver that has no place for them.

    A first solution gives the S-matrix of the bare feeds. That fixes the waves that reach them through the networks,
    and a second solution is made for those.
    """
    feeds = _feed_numbers(trial)
    bare = replace(trial, ladders={}, ladder_ports={})
    each_in_turn = np.eye(len(feeds), dtype=complex)
    s = resimulate(replace(bare, waves=each_in_turn, directions=trial.directions[:1])).reflected

    ladders = [trial.ladders.get(feed, ()) for feed in feeds]
    transfers = np.array([_transfer_matrix(ladder, trial.frequency, trial.reference_impedance) for ladder in ladders])
    # These give the waves at the sources, (feed, feed), for a unit wave into each bare feed.
    incident = np.diag(transfers[:, 0, 0]) + transfers[:, 0, 1:] * s
    reflected = np.diag(transfers[:, 1, 0]) + transfers[:, 1, 1:] * s
    at_antenna = np.asarray(np.linalg.solve(incident, trial.waves), dtype=complex)
    return replace(resimulate(replace(bare, waves=at_antenna)), reflected=reflected @ at_antenna)


def _waves_along(trial: Trial[Any], feed: int, at_source: WavePair) -> Iterator[tuple[int, WavePair]]:
    """Yield the number of each port of one feed's matching network with its waves, walking from the source on.

    The ports are as `network/junctions.py` has them. A line has two, for the sum and the difference of its ends.
    """
    z0 = trial.reference_impedance
    voltage = np.sqrt(z0) * (at_source.incident + at_source.outgoing)
    current = (at_source.incident - at_source.outgoing) / np.sqrt(z0)
    for element, port in reversed(list(zip(trial.ladders[feed], trial.ladder_ports[feed], strict=True))):
        along, across = totals_of(element, trial.frequency)
        next_voltage, next_current = chain_matrix(-along, -across) @ np.array([voltage, current])
        # A port's current counts into the network, and so out of the element.
        if isinstance(element, Cable):
            yield port, WavePair.of((voltage + next_voltage) / np.sqrt(2), (next_current - current) / np.sqrt(2), z0)
            yield -port, WavePair.of((voltage - next_voltage) / np.sqrt(2), -(next_current + current) / np.sqrt(2), z0)
        elif isinstance(element, InSeries):
            yield port, WavePair.of(along * current, -current, z0)
        else:
            yield port, WavePair.of(voltage, -across * voltage, z0)
        voltage = next_voltage
        current = next_current


def with_ladder_waves(outcome: Outcome, trial: Trial[Any]) -> Outcome:
    """Return an outcome with the waves at each matching part too, which follow from those at its source."""
    load_waves = dict(outcome.load_waves)
    feeds = _feed_numbers(trial)
    for feed in trial.ladder_ports:
        row = feeds.index(feed)
        load_waves.update(_waves_along(trial, feed, WavePair(trial.waves[row], outcome.reflected[row])))
    return replace(outcome, load_waves=load_waves)
