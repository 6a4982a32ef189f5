"""A finished design, and the search that leads to it."""

from dataclasses import dataclass, field

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, IntArray, squared
from reactenna.network.directions import gain_of, polarized
from reactenna.network.multiport import Multiport
from reactenna.synthesis.goals.goal import Goal
from reactenna.synthesis.methods.registry import Optimizer
from reactenna.synthesis.problem.objective import Figures, Objective, assess
from reactenna.synthesis.problem.problem import History, Needs, Problem, SearchResult


@dataclass(frozen=True)
class FullSolution:
    """One full solution that a search asked for: of which positions or settings, and what came of it."""

    values: FloatArray
    figures: Figures
    accepted: bool


@dataclass(frozen=True)
class Design:
    """Loads and excitations, with the figures that the network predicts for them.

    ports: the numbers of the loaded ports.
    reflection: of each load, at the frequency nearest the centre of the band.
    band_reflection: the same at every frequency, (frequency, load).
    settings: each load's length, value or state; None if any reactance will do.
    feeds, excitation: the driven ports, and the waves of unit total power into them.
    positions: (element, xyz) in metres, if they were varied.

    `figures`, `history`, `goal` and these two are private:
    before: the design that this one improves on: the start, or the same with ideal lines, or the nominal one.
    solutions: every full solution that the search used.
    """

    ports: IntArray
    reflection: ComplexArray
    band_reflection: ComplexArray
    settings: FloatArray | None
    feeds: IntArray
    excitation: ComplexArray
    figures: Figures
    history: History = field(repr=False)
    positions: FloatArray | None = None
    before: "Design | None" = field(default=None, repr=False)
    solutions: tuple[FullSolution, ...] = field(default=(), repr=False)
    goal: Goal | None = field(default=None, repr=False)

    @property
    def gain_dbi(self) -> float:
        """In the goal's direction, polarization and measure; the worst over the band and the feeds."""
        return self.figures.gain_dbi

    @property
    def cost(self) -> float | None:
        """What a `shape` or `sidelobes` goal minimizes. A beam has none."""
        return self.figures.cost

    @property
    def null_depth_db(self) -> float | None:
        return self.figures.null_depth_db

    @property
    def sidelobe_db(self) -> float | None:
        return self.figures.sidelobe_db

    @property
    def vswr(self) -> float:
        return self.figures.vswr

    @property
    def shortfalls(self) -> tuple[str, ...]:
        """Each limit of the goal that is missed, in words."""
        return self.figures.shortfalls

    @property
    def goal_met(self) -> bool:
        return self.figures.goal_met


def with_strongest_at_zero_phase(waves: ComplexArray) -> ComplexArray:
    return np.asarray(waves * np.exp(-1j * np.angle(waves[np.abs(waves).round(9).argmax()])))


def best_weights(fields: ComplexArray) -> ComplexArray:
    """The unit excitation with the most realized gain, from the feeds' fields (feed, component)."""
    return with_strongest_at_zero_phase(np.linalg.svd(fields, full_matrices=False)[0][:, 0].conj())


def figures_of(antenna: Multiport, objective: Objective, excitation: ComplexArray) -> Figures:
    """The figures of an antenna whose loads are in place."""
    fields, reflected = antenna.fields(objective.directions), squared(np.einsum("fnn->fn", antenna.s))
    if objective.combined:
        fields = np.einsum("fndc,n->fdc", fields, excitation)[:, None]
        reflected = squared(antenna.s @ excitation).sum(axis=1, keepdims=True)
    return assess(objective, gain_of(fields, objective.directions, objective.polarization), reflected)


def finished_design(problem: Problem, search: SearchResult) -> Design:
    """Work out the figures from the whole network, not from the optimizer's own model."""
    multiport, objective, free = problem.multiport, problem.objective, problem.loads.free_phases
    reflection = np.exp(1j * search.values)[None] if free else problem.loads.reflection(search.values)
    antenna, excitation = multiport.terminated(reflection), problem.excitation
    if excitation is None:
        centre = objective.centre
        fields = polarized(antenna.patterns.fields(multiport.middle, centre), centre, objective.polarization)
        excitation = best_weights(fields[:, 0])
    return Design(
        multiport.loaded,
        reflection[multiport.middle],
        reflection,
        None if free else search.values,
        multiport.feeds,
        excitation,
        figures_of(antenna, objective, excitation),
        search.history,
    )


def design_loads(problem: Problem, optimizer: Optimizer) -> Design:
    method = optimizer.method_for(
        Needs(problem.objective, len(problem.multiport.feeds), len(problem.loads.ports), problem.loads.free_phases)
    )
    search = method.search(problem, optimizer.budget) if problem.loads.ports else SearchResult(np.zeros(0), History())
    return finished_design(problem, search)
