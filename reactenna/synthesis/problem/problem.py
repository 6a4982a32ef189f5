"""A design problem: the loads and refinements that may change, and the scenarios that judge them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.loads.load_set import LoadSet
from reactenna.loads.matching import Matching
from reactenna.network.directions import polarized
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
from reactenna.synthesis.problem.wires import Wires
from reactenna.synthesis.variables.weights import Weights

# The model of other wires may be allowed a little less imbalance than this one, so a search that changes the wires
# keeps within this share of the allowance.
_SHARE_OF_IMBALANCE_WHEN_WIRES_CHANGE = 0.9


@dataclass(frozen=True)
class Caveat:
    """What a bound on the network leaves out of account, because a refinement goes beyond that network.

    Attributes:
        sentence: says so, in the bound's description. It is a format, in which `{positions}` stands for "final".
        loads: names what the bound holds for. It is a format, in which `{loads}` stands for the bound's own words.
        can_prove_impossible: whether a goal that the bound rules out is ruled out with the refinement too.
    """

    sentence: str
    loads: str
    can_prove_impossible: bool = True


class Refinement(ABC):
    """A search for a part of the design beyond the loads' nominal settings, such as the feeds' weights or real stubs.

    After the loads have been searched, each refinement in turn improves on the design before it.

    Attributes:
        name: what messages call it.
        sections: those of the study that it makes the design depend on.
    """

    name: ClassVar[str]
    sections: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def improve(self, problem: "Problem", design: Design, budget: Budget) -> Design:
        """Return a design with this part chosen too, which has `design` as the one `before` it."""

    def retune(self, problem: "Problem", design: Design, budget: Budget) -> Design:
        """Follow a small change that a later refinement has made to the network, without solving it again."""
        return design

    def check(self) -> None:  # noqa: B027
        """Raise a `Mistake` if the study asks something of this refinement that cannot work."""

    @property
    def full_solutions(self) -> int:
        """About how many full-wave solutions it costs. It is 0 if the wires stay as they are."""
        return 0

    @property
    def caveat(self) -> Caveat | None:
        """What a bound leaves out of account because of this refinement, if anything."""
        return None

    @property
    def can_be_given(self) -> bool:
        """Whether `method: none` can serve it. A start states loads and weights, but no other wires."""
        return not self.full_solutions

    def build_as_given(self, problem: "Problem", design: Design) -> Design:
        """Return the design with this part built exactly as the design states it, with no search."""
        return design

    def after_loads_changed(self, design: Design) -> Design:
        """Return the design without those records of this refinement that a later change of the loads has outdated."""
        return design


@dataclass(frozen=True)
class RoundingRules:
    """What a study says about the rounding of its design.

    Attributes:
        cutting_step: what lengths are rounded to, in metres. With None, the coarsest step that does no harm is found.
        length_unit: the size in metres of the unit that the builder measures in, whose decimal steps are then tried.
        varied_in_weights: which of "amplitude" and "phase" the design chooses for the feeds. Others stay as given.
        coarsest_length: a cap on the step that is found for lengths, in metres.
        coarsest_share: the same for the loads' other settings, as a share of their range.
        is_wanted: whether anything is rounded. A design that the study gives in full is not.
    """

    cutting_step: float | None = None
    length_unit: float = 1e-3
    varied_in_weights: tuple[str, ...] = ()
    coarsest_length: float = np.inf
    coarsest_share: float = np.inf
    is_wanted: bool = True


@dataclass(frozen=True, kw_only=True)
class Specification:
    """All of a problem that is known before the antenna is solved.

    A design chooses the settings of the `loads` in each mode, the parts of any `matching`, and whatever the
    `refinements` change. The `wires` can solve the antenna again.
    """

    scenarios: tuple[Scenario, ...]
    loads: LoadSet
    feed_count: int
    refinements: tuple[Refinement, ...] = ()
    wires: Wires | None = None
    matching: Matching | None = None
    rounding: RoundingRules = RoundingRules()

    @property
    def modes(self) -> tuple[str, ...]:
        """The names of the modes, in the order of the goals. With no modes there is one empty name."""
        return tuple(dict.fromkeys(scenario.mode for scenario in self.scenarios))

    @property
    def is_plain(self) -> bool:
        """Whether there is just one setting for each loaded port. A `Circuit` makes any other problem so."""
        return self.matching is None and len(self.modes) == 1

    @cached_property
    def variables(self) -> LoadVariables:
        """The loads as the angles that a search moves."""
        return variables_for(self.loads) if self.is_plain else Settings(self.loads)

    @property
    def changes_the_wires(self) -> bool:
        """Whether a design is for another network than that of the antenna as the study draws it."""
        return any(refinement.full_solutions for refinement in self.refinements)

    @property
    def searched_scenarios(self) -> tuple[Scenario, ...]:
        """The scenarios, with any limits that a search or a bound adds to those of the goal."""
        return self.scenarios

    def on(self, network: Multiport) -> "Problem":
        """Return the problem on the solved antenna. Feeds that are driven together start phased toward the beam."""
        scenarios = []
        for scenario in self.scenarios:
            excitation = scenario.excitation.on(network, scenario.centre, scenario.beam.polarization)
            scenarios.append(replace(scenario, excitation=excitation))
        specified = {entry.name: getattr(self, entry.name) for entry in fields(Specification)}
        problem = replace(Problem(network=network, **specified), scenarios=tuple(scenarios))
        # One set of weights serves every goal that drives the feeds together.
        shared = problem.shared_weights
        return problem.driven_with(shared[0]) if len(shared) > 1 else problem


@dataclass(frozen=True, kw_only=True)
class Problem(Specification):
    """A specification on the antenna's `network`.

    Attributes:
        start: the reflections, shaped (load,), of a design to improve, in place of a search from nothing.
        resumed: that design itself, for its variables beyond the loads.
        keeps_balance: whether the balance of power is among the limits that a search and a bound keep.
        checks_balance: whether the balance is worked out for a design at all.
    """

    network: Multiport
    start: ComplexArray | None = None
    resumed: Design | None = None
    keeps_balance: bool = False
    checks_balance: bool = True

    @cached_property
    def searched_scenarios(self) -> tuple[Scenario, ...]:
        """The scenarios, with the balance of power as a limit if the problem `keeps_balance`."""
        if not self.keeps_balance:
            return self.scenarios
        share = _SHARE_OF_IMBALANCE_WHEN_WIRES_CHANGE if self.changes_the_wires else 1.0
        return tuple(with_balance_kept(self.network, scenario, share) for scenario in self.scenarios)

    @cached_property
    def model(self) -> ReducedNetwork:
        """The part of the network that the scenarios read, as the plain arrays that a search evaluates."""
        return ReducedNetwork.of(self.network, self.searched_scenarios)

    @cached_property
    def merit(self) -> Merit:
        """The merit function, which ranks designs by the model's powers."""
        return Merit(self.model.layout)

    @property
    def shared_weights(self) -> list[ComplexArray]:
        """The waves into the feeds, shaped (feed,), of each scenario that drives all of them together."""
        together = [scenario.excitation for scenario in self.scenarios if isinstance(scenario.excitation, AllFeeds)]
        return [excitation.drives(self.feed_count)[:, 0] for excitation in together]

    def driven_with(self, weights: ComplexArray) -> "Problem":
        """Return the same problem with these weights, shaped (feed,), wherever the feeds are driven together."""
        if not self.shared_weights:
            # The same object keeps the arrays that it has worked out.
            return self
        scenarios = (
            replace(scenario, excitation=scenario.excitation.with_weights(weights)) for scenario in self.scenarios
        )
        return replace(self, scenarios=tuple(scenarios))

    def powers(self, angles: FloatArray) -> FloatArray:
        """Return the layout's powers for the loads' angles, shaped (batch, load)."""
        return self.model.powers(self.variables.reflection(angles))

    def powers_of(self, values: FloatArray) -> FloatArray:
        """Return the layout's powers for the loads' values, shaped (batch, load): their settings, or their phases."""
        return self.model.powers(self.variables.reflection_of(values))

    def figures(self, values: FloatArray) -> Figures:
        """Return the figures for one set of the loads' values, shaped (load,)."""
        return self.merit.figures(self.powers_of(values[None]))

    def result(self, values: FloatArray, evaluations: int, history: History | None = None) -> SearchResult:
        """Return the result of a search that ends with these values, after this many evaluations."""
        history = history or History(stop_reason="closed_form")
        history.record(evaluations, self.merit, self.powers_of(values[None]))
        return SearchResult(values, history)

    def _weights(self, reflection: ComplexArray) -> ComplexArray:
        """Return the feeds' weights or, if each feed is driven alone, those that are best for the first goal's beam."""
        if shared := self.shared_weights:
            return shared[0]
        first = self.scenarios[0]
        if self.feed_count == 1 or not first.far_fields:
            return np.full(self.feed_count, self.feed_count**-0.5, dtype=complex)
        patterns = self.network.terminated(reflection).patterns
        fields = patterns.fields(first.middle_in(self.network.frequencies), first.centre)
        return best_weights(polarized(fields, first.centre, first.beam.polarization)[:, 0])

    def design_with(self, reflection: ComplexArray, settings: FloatArray | None, history: History) -> Design:
        """Return the design that has these reflections, shaped (frequency, load), with its figures and its balance."""
        network = self.network
        # The figures are those that the study asks for, without the limits that a search has added.
        as_asked = replace(self, keeps_balance=False) if self.keeps_balance else self
        figures = as_asked.merit.figures(as_asked.model.powers(reflection[None]))
        balance = design_balance(network, self.scenarios, reflection) if self.checks_balance else None
        shortfall = None if balance is None else balance_shortfall(network, balance)
        if shortfall:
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

    def assessed(self, design: Design, reflection: ComplexArray) -> Design:
        """Return a design with the figures that it has here, where its loaded ports have these reflections."""
        found = self.design_with(reflection, None, design.history)
        return replace(
            design.with_variables(Weights(found.excitation)),
            figures=found.figures,
            power_balance=found.power_balance,
            is_balanced=found.is_balanced,
        )

    def design(self, search: SearchResult) -> Design:
        """Return the design that a search ended with. It is not rounded yet."""
        reflection = self.variables.reflection_of(search.values)
        return self.design_with(reflection, self.variables.settings_of(search.values), search.history)

    def network_of(self, design: Design) -> Multiport:
        """Return the network of the antenna as a design builds it, which may take a new solution."""
        if not design.changes_the_wires:
            return self.network
        assert self.wires is not None
        return design.applied_to(self.wires).network()
