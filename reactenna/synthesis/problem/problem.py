"""A problem: variables, and the scenarios that share them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import ClassVar, Protocol

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.geometry.antenna import Sizes
from reactenna.geometry.wires.structure import Structure
from reactenna.loads.load_set import LoadSet
from reactenna.loads.matching import Matching
from reactenna.network.directions import Directions, polarized
from reactenna.network.linearized import Linearized
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.balance import balance_shortfall, design_balance, with_balance_kept
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.excitations import AllFeeds, best_weights
from reactenna.synthesis.problem.figures import Figures
from reactenna.synthesis.problem.load_variables import LoadVariables, Settings, variables_for
from reactenna.synthesis.problem.merit import Merit
from reactenna.synthesis.problem.reduced_network import ReducedNetwork
from reactenna.synthesis.problem.scenario import Scenario
from reactenna.synthesis.problem.search_record import Budget, History, SearchResult


class Linearizer(Protocol):
    def at(self, variables: FloatArray, directions: Directions) -> tuple[Linearized, FloatArray]:
        """The network there, with the derivatives of the structure's `wire_sizes`."""


class Wires(Protocol):
    """What a problem needs of the antenna's wires, where a design changes them."""

    def sized(self, sizes: Sizes | None) -> "Wires":
        """With other lengths, or other values for a deck's symbols."""

    def wires(self, places: FloatArray | None = None, stubs: FloatArray | None = None) -> Structure:
        """Those that `network` solves."""

    def around(self, antenna: Multiport) -> Multiport:
        """The problem's network, from that of the wires alone."""

    def linearizer(self, build: Callable[[FloatArray], Structure], start: FloatArray, *, is_linear: bool) -> Linearizer:
        """What solves the structures that `build` makes of some variables, with derivatives by those."""

    def network(
        self, places: FloatArray | None = None, stubs: FloatArray | None = None, *, port_on_every_wire: bool = False
    ) -> Multiport:
        """The multiport with the elements at `places`, and with stubs built for these settings of the loads.

        Raises `Unbuildable` if wires would touch.
        """


@dataclass(frozen=True)
class Caveat:
    """What a bound on the network leaves out of account: a `sentence` that says so, and the `loads` that it is for.

    Both are formats. `{positions}` stands for "starting" or "final", and `{loads}` for the bound's own words.
    """

    sentence: str
    loads: str
    can_prove_impossible: bool = True


class Refinement(ABC):
    """A part of the design beyond the loads' nominal settings, such as the feeds' weights or real stubs.

    After the loads have been searched, each refinement in turn improves on the design before it.
    """

    # What messages call it, and the sections of the study that it makes the design depend on.
    name: ClassVar[str]
    sections: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def improve(self, problem: "Problem", design: Design, budget: Budget) -> Design:
        """A design with this part chosen too, which has `design` as the one `before` it."""

    def retune(self, problem: "Problem", design: Design, budget: Budget) -> Design:
        """Follow a small change of the network that a later refinement has made, with no new solution."""
        return design

    @property
    def full_solutions(self) -> int:
        """About how many extractions it costs; 0 if it leaves the wires as they are."""
        return 0

    @property
    def caveat(self) -> Caveat | None:
        return None


@dataclass(frozen=True, kw_only=True)
class Specification:
    """All of a problem that is known before the antenna is solved.

    Its variables are the settings of the `loads` in each mode, the parts of any `matching`, and whatever its
    `refinements` change.
    """

    scenarios: tuple[Scenario, ...]
    loads: LoadSet
    feed_count: int
    refinements: tuple[Refinement, ...] = ()
    wires: Wires | None = None
    matching: Matching | None = None

    @property
    def modes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(scenario.mode for scenario in self.scenarios))

    @property
    def is_plain(self) -> bool:
        """Whether there is just one setting for each loaded port. Any other is made so by a `Circuit`."""
        return self.matching is None and len(self.modes) == 1

    @cached_property
    def variables(self) -> LoadVariables:
        return variables_for(self.loads) if self.is_plain else Settings(self.loads)

    @property
    def changes_the_wires(self) -> bool:
        return any(part.full_solutions for part in self.refinements)

    @property
    def searched_scenarios(self) -> tuple[Scenario, ...]:
        """The scenarios with any limits that a search or a bound adds of its own."""
        return self.scenarios

    def on(self, network: Multiport) -> "Problem":
        scenarios = tuple(
            replace(part, excitation=part.excitation.on(network, part.centre, part.beam.polarization))
            for part in self.scenarios
        )
        own = {entry.name: getattr(self, entry.name) for entry in fields(Specification)}
        problem = replace(Problem(network=network, **own), scenarios=scenarios)
        # One set of weights serves every goal that drives the feeds together.
        together = [part.excitation for part in scenarios if isinstance(part.excitation, AllFeeds)]
        return problem.driven_with(together[0].drives(self.feed_count)[:, 0]) if len(together) > 1 else problem


@dataclass(frozen=True, kw_only=True)
class Problem(Specification):
    """A specification on the antenna's `network`.

    Attributes:
        start: the reflections (load) of a design to improve, in place of a search from nothing.
        resumed: that design itself, for the parts of it beyond its loads.
        keeps_balance: whether the balance of power is among the limits that a search and a bound keep.
        checks_balance: whether a design has that worked out at all.
    """

    network: Multiport
    start: ComplexArray | None = None
    resumed: Design | None = None
    keeps_balance: bool = False
    checks_balance: bool = True

    @cached_property
    def searched_scenarios(self) -> tuple[Scenario, ...]:
        if not self.keeps_balance:
            return self.scenarios
        # Other wires will be allowed a little more, or a little less.
        share = 0.9 if self.changes_the_wires else 1.0
        return tuple(with_balance_kept(self.network, scenario, share) for scenario in self.scenarios)

    @cached_property
    def model(self) -> ReducedNetwork:
        return ReducedNetwork.of(self.network, self.searched_scenarios)

    @cached_property
    def merit(self) -> Merit:
        return Merit(self.model.layout)

    def driven_with(self, weights: ComplexArray) -> "Problem":
        """The same problem, with these weights wherever the feeds are driven together."""
        scenarios = (replace(part, excitation=part.excitation.with_weights(weights)) for part in self.scenarios)
        return replace(self, scenarios=tuple(scenarios))

    def powers(self, angles: FloatArray) -> FloatArray:
        """The layout's powers at angles (batch, load)."""
        return self.model.powers(self.variables.reflection(angles))

    def powers_of(self, values: FloatArray) -> FloatArray:
        """The same for the values (batch, load) that designs are stored by."""
        return self.model.powers(self.variables.reflection_of(values))

    def figures(self, values: FloatArray) -> Figures:
        return self.merit.figures(self.powers_of(values[None]))

    def result(self, values: FloatArray, evaluations: int, history: History | None = None) -> SearchResult:
        """A search that ends with these values."""
        history = history or History(stop_reason="closed_form")
        history.record(evaluations, self.merit, self.powers_of(values[None]))
        return SearchResult(values, history)

    def _weights(self, reflection: ComplexArray) -> ComplexArray:
        """Those that the feeds are driven with or, if each is driven alone, the best for the first goal's beam."""
        network, first = self.network, self.scenarios[0]
        if together := [part.excitation for part in self.scenarios if isinstance(part.excitation, AllFeeds)]:
            return together[0].drives(self.feed_count)[:, 0]
        if self.feed_count == 1 or not first.far_fields:
            return np.full(self.feed_count, self.feed_count**-0.5, dtype=complex)
        fields = network.terminated(reflection).patterns.fields(first.middle_in(network.frequencies), first.centre)
        return best_weights(polarized(fields, first.centre, first.beam.polarization)[:, 0])

    def design_with(self, reflection: ComplexArray, settings: FloatArray | None, history: History) -> Design:
        """The design that has these reflections (frequency, load), with its figures and its balance of power."""
        network, plain = self.network, replace(self, keeps_balance=False) if self.keeps_balance else self
        figures = plain.merit.figures(plain.model.powers(reflection[None]))
        balance = design_balance(network, self.scenarios, reflection) if self.checks_balance else None
        if shortfall := None if balance is None else balance_shortfall(network, balance):
            figures = replace(figures, shortfalls=(shortfall, *figures.shortfalls))
        return Design(
            ports=network.loaded,
            reflection=reflection[network.middle],
            band_reflection=reflection,
            settings=settings,
            feeds=network.feeds,
            excitation=self._weights(reflection),
            figures=figures,
            history=history,
            power_balance=balance,
            is_balanced=shortfall is None,
        )

    def design(self, search: SearchResult) -> Design:
        """The design that a search ended with."""
        variables = self.variables
        return self.design_with(
            variables.reflection_of(search.values), variables.settings_of(search.values), search.history
        )

    def network_of(self, design: Design) -> Multiport:
        """The network of the wires as a design has them."""
        if not design.changes_the_wires:
            return self.network
        assert self.wires is not None
        return self.wires.sized(design.sizes).network(design.positions, design.stubs)
