"""Solutions of the antenna as built that owe nothing to the network algebra of the prediction."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.progress import announce
from reactenna.geometry.wires.structure import Structure
from reactenna.network.directions import Directions
from reactenna.network.patterns import Patterns
from reactenna.solvers.hardware import Hardware
from reactenna.solvers.registry import SOLVERS
from reactenna.solvers.solver import SolvedAntenna
from reactenna.study.problems import hardware_of, users_own_patterns
from reactenna.study.schema import Study
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.observation import Observation


def simulate(
    hardware: Hardware,
    built: AsBuilt,
    frequencies: FloatArray,
    drives: ComplexArray,
    directions: Sequence[Directions],
    remodel: Callable[[Structure], Structure] = lambda structure: structure,
) -> Observation:
    """Solve the antenna anew at these frequencies in Hz, from its sizes and its cut list alone."""
    hardware = hardware.sized(built.design.sizes)
    joined, sphere, weights = Directions.joined(directions), Directions.joined(()), np.zeros(0)
    if built.looks_all_round:
        sphere, weights = built.problem.network.patterns.quadrature(-1)
    everywhere, outcomes = Directions.joined([joined, sphere]), []
    for index, frequency in enumerate(frequencies.tolist()):
        announce(index / len(frequencies))
        trial = hardware.trial(built.design.positions, built.settings, built.ladders, frequency, drives, everywhere)
        outcomes.append(hardware.solve(replace(trial, structure=remodel(trial.structure))))
    gain, count = np.array([part.total_gain for part in outcomes]), len(joined)
    unknown = np.full((*gain.shape[1:], 2), np.nan + 0j)
    fields = np.array([unknown if part.fields is None else part.fields for part in outcomes])
    all_round, each = fields[:, :, count:], np.arange(drives.shape[1])
    overlap = np.einsum("fmdc,fndc,d->fmn", all_round.conj(), all_round, weights)
    overlap[:, each, each] = gain[:, :, count:] @ weights
    return Observation(
        drives,
        tuple(directions),
        gain[:, :, :count],
        fields[:, :, :count],
        np.array([part.reflected for part in outcomes]),
        overlap if len(sphere) else np.nan * overlap,
    )


@dataclass(frozen=True)
class SecondSolution(ABC):
    """`source` says whose it is. One of the `same_model` must agree with the prediction in every respect."""

    source: str
    same_model: bool

    @abstractmethod
    def observe(self, built: AsBuilt, drives: ComplexArray, directions: Sequence[Directions]) -> Observation | None:
        """The answer to the `drives` (feed, drive), at the problem's frequencies."""


@dataclass(frozen=True)
class Resimulation(SecondSolution):
    hardware: Hardware

    def observe(self, built: AsBuilt, drives: ComplexArray, directions: Sequence[Directions]) -> Observation:
        return simulate(self.hardware, built, built.problem.network.frequencies, drives, directions)


@dataclass(frozen=True)
class OwnPatterns(SecondSolution):
    """A user's own patterns, which tell nothing of the match. `read` takes the frequencies, and the feeds' S."""

    read: Callable[[FloatArray, ComplexArray], Patterns]

    def observe(self, built: AsBuilt, drives: ComplexArray, directions: Sequence[Directions]) -> Observation:
        antenna = built.antenna
        theirs = replace(antenna, s=np.full_like(antenna.s, np.nan), patterns=self.read(antenna.frequencies, antenna.s))
        return Observation.of(theirs, drives, directions, all_round=built.looks_all_round)


class NoSolution(SecondSolution):
    """`source` says why there is none."""

    def observe(self, built: AsBuilt, drives: ComplexArray, directions: Sequence[Directions]) -> None:
        return None


def second_solution_of(study: Study) -> SecondSolution:
    if study.verify.against:
        return OwnPatterns("your own solution", False, partial(users_own_patterns, study))
    if isinstance(study.antenna, SolvedAntenna):
        return NoSolution("no solver to ask; give `verify.against` to compare with your own", False)
    if study.verifier is None:
        return NoSolution("verification is turned off", False)
    same_model = SOLVERS[study.verifier].is_nec == SOLVERS[study.solver_name].is_nec
    return Resimulation(study.verifier, same_model, hardware_of(study, study.verifier))
