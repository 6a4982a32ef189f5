"""From a lower bound on the objective to the `Bound` that a user reads."""

from collections.abc import Iterable
from dataclasses import replace
from typing import cast

from reactenna.synthesis.bounds.certificate import Certificate
from reactenna.synthesis.bounds.load_ranges import ANY_PASSIVE
from reactenna.synthesis.bounds.passivity import passive_limit
from reactenna.synthesis.bounds.result import Bound, Unit, in_users_units
from reactenna.synthesis.bounds.scopes import load_ranges
from reactenna.synthesis.bounds.wording import THESE_LOADS, loads_in_words, problem_in_words
from reactenna.synthesis.problem.load_variables import Phases
from reactenna.synthesis.problem.problem import Caveat, Problem
from reactenna.synthesis.problem.scenario import Scenario


def unit_of_bound(scenario: Scenario) -> Unit:
    """Return "cost" if the scenario's aim is lowered, and else the unit of its far field's strength."""
    if scenario.aims[0].side > 0:
        return "cost"
    return cast("Unit", scenario.excitation.strength.unit)


def value_and_impossibility(scenario: Scenario, lower_bound: float) -> tuple[float | None, bool]:
    """Return a `Bound`'s `value` and `impossible` for a lower bound on the scenario's objective."""
    return in_users_units(lower_bound, scenario.aims[0].side, has_limits=bool(scenario.limits))


def stated_bound(
    problem: Problem, scenario: Scenario, lower_bound: float, method: str, certificate: Certificate | None
) -> Bound:
    """Return the `Bound` for a lower bound on the objective of one scenario, with its words and its yardsticks."""
    value, impossible = value_and_impossibility(scenario, lower_bound)
    loads = _loads_bounded(problem, scenario, certificate)
    words = problem_in_words(problem, scenario, certificate.scope if certificate else None, loads)
    bound = Bound(value, unit_of_bound(scenario), method, words, loads, impossible, certificate=certificate)
    if bound.unit == "cost":
        return bound
    passive = passive_limit(problem.network)
    null_levels = [limit.level for limit in scenario.limits if limit.role == "null"]
    with_nulls = passive.all_driven_dbi(scenario, max(null_levels)) if null_levels else None
    return replace(bound, all_driven_dbi=passive.all_driven_dbi(scenario), all_driven_nulls_dbi=with_nulls)


def _loads_bounded(problem: Problem, scenario: Scenario, certificate: Certificate | None) -> str:
    """Name the widest class of loads that the bound holds for."""
    if certificate is None:
        return loads_in_words(scenario, [ANY_PASSIVE] * len(problem.loads.ports))
    # A part's whole range at one frequency may say next to nothing, while its ties over a band and its branches do.
    branches_on_real_parts = len(certificate.leaves) > 1 and not isinstance(problem.variables, Phases)
    if certificate.scope.higher or branches_on_real_parts:
        return THESE_LOADS
    return loads_in_words(scenario, load_ranges(problem, certificate.scope.frequency))


def with_caveats(bound: Bound, caveats: Iterable[Caveat | None]) -> Bound:
    """Add to a bound's words what it leaves out of account, and withdraw any claim that this undermines."""
    for caveat in filter(None, caveats):
        sentence = caveat.sentence.format(positions="final")
        bound = replace(
            bound,
            problem=f"{bound.problem} {sentence}",
            loads=caveat.loads.format(loads=bound.loads),
            impossible=bound.impossible and caveat.can_prove_impossible,
        )
    return bound
