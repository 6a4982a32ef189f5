"""Solutions of the antenna as built that owe nothing to the network algebra of the prediction."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.progress import announce
from reactenna.geometry.wires.structure import WireModel
from reactenna.network.directions import Directions
from reactenna.network.multiport import Multiport
from reactenna.network.patterns import Patterns
from reactenna.solvers.hardware import Hardware
from reactenna.solvers.registry import SOLVERS
from reactenna.solvers.solver import Outcome
from reactenna.study.problems import hardware_of, users_own_patterns
from reactenna.study.schema import Study
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.observation import Observation, PortWaves


def predict(built: AsBuilt, drives: ComplexArray, directions: Sequence[Directions]) -> Observation:
    """Return the first solution of a design under the `drives` (feed, drive), which is by network algebra."""
    network = built.problem.network
    return Observation.predicted(network, built.reflection, drives, directions, all_round=built.looks_all_round)


def _fields_of(outcome: Outcome) -> ComplexArray:
    """Return the far field (drive, direction, θφ), which is NaN if the solver gives only the gain."""
    if outcome.fields is None:
        return np.full((*outcome.total_gain.shape, 2), np.nan, dtype=complex)
    return outcome.fields


def _overlap(gain: FloatArray, fields: ComplexArray, weights: FloatArray) -> ComplexArray:
    """Integrate the products of the drives' fields over the sphere, to give (frequency, drive, drive).

    `gain` and `fields` are at the points of a quadrature with these `weights`. With no points, the result is NaN.
    """
    overlap = np.einsum("fmdc,fndc,d->fmn", fields.conj(), fields, weights)
    # The radiated powers need no phase, so a solver that gives only the gain still tells those.
    drives = np.arange(gain.shape[1])
    overlap[:, drives, drives] = gain @ weights
    return np.asarray(overlap if len(weights) else np.nan * overlap)


def _waves_of(outcomes: Sequence[Outcome], drives: ComplexArray, network: Multiport) -> PortWaves:
    """Gather the waves at every port. The `network` gives only the ports' numbers and their reference impedance."""
    shape = (len(outcomes), len(network.ports), drives.shape[1])
    incident = np.full(shape, np.nan, dtype=complex)
    outgoing = np.full(shape, np.nan, dtype=complex)
    for index, outcome in enumerate(outcomes):
        incident[index, network.driven] = drives
        outgoing[index, network.driven] = outcome.reflected
        at_loads = outcome.waves_at_loads(network.loaded)
        incident[index, ~network.driven], outgoing[index, ~network.driven] = at_loads
    return PortWaves(network.ports, network.reference_impedance, incident, outgoing)


def _currents_of(outcomes: Sequence[Outcome], drive_count: int) -> ComplexArray:
    """Gather the wires' currents (frequency, segment, drive). There are no segments if the solver tells of none."""
    if any(outcome.currents is None for outcome in outcomes):
        return np.zeros((len(outcomes), 0, drive_count), dtype=complex)
    return np.array([outcome.currents for outcome in outcomes])


def simulate(
    hardware: Hardware,
    built: AsBuilt,
    frequencies: FloatArray,
    drives: ComplexArray,
    directions: Sequence[Directions],
    remodel: Callable[[WireModel], WireModel] = lambda structure: structure,
) -> Observation:
    """Solve the antenna anew at these frequencies in Hz, from its sizes and its cut list alone.

    `drives` is (feed, drive). `remodel` may change the model before it is solved, such as to give it finer segments.
    """
    hardware = built.design.applied_to(hardware)
    network = built.problem.network
    asked = Directions.joined(directions)
    sphere = Directions.joined(())
    weights = np.zeros(0)
    if built.looks_all_round:
        sphere, weights = network.patterns.quadrature(-1)
    everywhere = Directions.joined([asked, sphere])

    outcomes = []
    for index, frequency in enumerate(frequencies.tolist()):
        announce(index / len(frequencies))
        trial = hardware.trial(built.design.positions, built.settings, built.ladders, frequency, drives, everywhere)
        outcomes.append(hardware.solve(replace(trial, structure=remodel(trial.structure))))

    gain, gain_all_round = np.split(np.array([outcome.total_gain for outcome in outcomes]), [len(asked)], axis=2)
    fields, fields_all_round = np.split(np.array([_fields_of(outcome) for outcome in outcomes]), [len(asked)], axis=2)
    return Observation(
        drives=drives,
        directions=tuple(directions),
        total_gain=gain,
        fields=fields,
        outgoing=np.array([outcome.reflected for outcome in outcomes]),
        overlap=_overlap(gain_all_round, fields_all_round, weights),
        waves=_waves_of(outcomes, drives, network),
        wire_currents=_currents_of(outcomes, drives.shape[1]),
    )


@dataclass(frozen=True)
class SecondSolution(ABC):
    """A way to solve a design again.

    Attributes:
        source: Whose solution it is.
        same_model: Whether it solves the prediction's model, and so must agree with it in every respect.
    """

    source: str
    same_model: bool

    @abstractmethod
    def observe(self, built: AsBuilt, drives: ComplexArray, directions: Sequence[Directions]) -> Observation | None:
        """Return the answer to the `drives` (feed, drive) at the problem's frequencies, or None if there is none."""


@dataclass(frozen=True)
class Resimulation(SecondSolution):
    """A solver's solution of the structure with its loads in place."""

    hardware: Hardware

    def observe(self, built: AsBuilt, drives: ComplexArray, directions: Sequence[Directions]) -> Observation:
        return simulate(self.hardware, built, built.problem.network.frequencies, drives, directions)


@dataclass(frozen=True)
class UsersPatterns(SecondSolution):
    """Patterns from a user's own solver, which tell nothing of the match or the loads.

    `read` gives them from the frequencies and the feeds' S-matrix.
    """

    read: Callable[[FloatArray, ComplexArray], Patterns]

    def observe(self, built: AsBuilt, drives: ComplexArray, directions: Sequence[Directions]) -> Observation:
        antenna = built.antenna
        patterns = self.read(antenna.frequencies, antenna.s)
        theirs = replace(antenna, s=np.full_like(antenna.s, np.nan), patterns=patterns)
        return Observation.of(theirs, drives, directions, all_round=built.looks_all_round)


class NoSolution(SecondSolution):
    """The lack of a second solution. `source` says why there is none."""

    def observe(self, built: AsBuilt, drives: ComplexArray, directions: Sequence[Directions]) -> None:
        return None


def second_solution_of(study: Study) -> SecondSolution:
    """Return the second solution that a study asks for."""
    if study.verify.against:
        return UsersPatterns("your own solution", False, partial(users_own_patterns, study))
    if reason := study.antenna.model_type.no_second_solution:
        return NoSolution(reason, False)
    if study.verifier is None:
        return NoSolution("verification is turned off", False)
    same_model = SOLVERS[study.verifier].is_nec == SOLVERS[study.solver_name].is_nec
    return Resimulation(study.verifier, same_model, hardware_of(study, study.verifier))
