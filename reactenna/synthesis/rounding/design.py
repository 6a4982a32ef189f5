"""Rounding a whole design: first its loads, and then every other variable that has steps to try."""

from dataclasses import replace

import numpy as np

from reactenna.basics.digits import tidied
from reactenna.basics.errors import Unbuildable
from reactenna.synthesis.problem.as_built import AsBuilt, reassessed
from reactenna.synthesis.problem.circuit import Circuit
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.problem import Problem
from reactenna.synthesis.rounding.allowance import MOST_LOST_DB, Allowance
from reactenna.synthesis.rounding.loads import RoundSettings, is_rounded, round_settings
from reactenna.synthesis.variables.loads import LoadSettings

# A prediction can be wrong about the balance of power, or about stubs that are built anew. Each further attempt takes
# finer steps, and with stubs it costs a full solution.
_MOST_ATTEMPTS = 4
# A stub may change by this many wavelengths, which is more than half of the coarsest step.
_TRIM_WAVELENGTHS = 0.02


def with_round_settings(problem: Problem, built: AsBuilt, found: RoundSettings) -> Design:
    """Return the built design of a plain problem with these round settings. Its figures are not worked out anew."""
    # Adding a trim to a stub's length spoils the last digits. Every other load has its setting exactly.
    is_trimmed = built.settings != built.adjustments
    settings = np.where(is_trimmed, tidied(built.settings_after(found.adjustments)), found.adjustments)
    design = built.design.with_settings(problem.loads, settings)
    if built.design.settings is None:
        # Any other loads of the same reactances will still do.
        design = design.without(LoadSettings)
    return replace(design, steps={**design.steps, **found.steps})


def _assessed(problem: Problem, design: Design, earlier: AsBuilt) -> AsBuilt:
    """Return a changed design as built, with its own figures. `earlier` is the design before the change."""
    is_same_antenna = design.stubs is None and all(
        variable is earlier.design.variables.get(name) or name == LoadSettings.name
        for name, variable in design.variables.items()
    )
    if is_same_antenna:
        # Only loads that are circuits have changed, so the earlier problem serves, with the arrays that it has made.
        return replace(
            earlier,
            design=earlier.problem.assessed(design, design.band_reflection),
            settings=design.settings_of(problem.loads),
            adjustments=design.settings_of(problem.loads),
        )
    network = problem.network_of(design)
    return AsBuilt.of(problem, reassessed(problem, design, network), network, _TRIM_WAVELENGTHS)


def _is_as_good(candidate: AsBuilt, exact: AsBuilt, allowance: Allowance) -> bool:
    keeps_balance = candidate.design.is_balanced or not exact.design.is_balanced
    return keeps_balance and allowance.admits(candidate.problem, candidate.powers)


def _with_round_loads(problem: Problem, exact: AsBuilt, allowance: Allowance) -> AsBuilt:
    """Return the design with its loads rounded or, if no attempt holds up, as it is."""
    if is_rounded(exact):
        return exact
    tried = None
    for _ in range(_MOST_ATTEMPTS):
        found = round_settings(exact, exact.adjustments, allowance, tried)
        is_last_resort = found.steps == tried
        tried = found.steps
        try:
            candidate = _assessed(problem, with_round_settings(problem, exact, found), exact)
        except Unbuildable:
            continue
        has_given_step = problem.rounding.cutting_step and "length" in found.steps
        if has_given_step or is_last_resort or _is_as_good(candidate, exact, allowance):
            return candidate
    return exact


def _with_round_variable(problem: Problem, built: AsBuilt, name: str, quantity: str, allowance: Allowance) -> AsBuilt:
    """Return the design with one quantity of a variable at the coarsest of its steps that is allowed, if any is."""
    design = built.design
    variable = design.variables[name]
    step = design.steps.get(quantity)
    if step and np.allclose(variable.rounded(quantity, step).values, variable.values, rtol=1e-9, atol=1e-12):
        return built
    for step in variable.steps_to_try(problem)[quantity]:
        changed = replace(
            design.with_variables(variable.rounded(quantity, step)), steps={**design.steps, quantity: step}
        )
        try:
            network = problem.network_of(changed) if variable.changes_the_wires else built.problem.network
        except Unbuildable:
            continue
        candidate = AsBuilt.of(problem, changed, network, _TRIM_WAVELENGTHS)
        if allowance.admits(candidate.problem, candidate.powers):
            candidate = replace(candidate, design=candidate.problem.assessed(changed, candidate.reflection))
            if _is_as_good(candidate, built, allowance):
                return candidate
    return built


def rounded(problem: Problem, design: Design, most_lost_db: float = MOST_LOST_DB, target: float = -np.inf) -> Design:
    """Return the design with every value rounded, and with the figures of those values.

    Each quantity gets the study's own step or else the coarsest decimal one that keeps the limits and, with all other
    rounding, costs each aim less than `most_lost_db`. `target` is the log error at which the search was told to stop.
    What is rounded already stays as it is.
    """
    circuit = Circuit(problem, design.topologies)
    plain_design = circuit.plain_design(replace(design, before=None))
    found = rounded_plain(circuit.problem, plain_design, most_lost_db, target)
    return replace(circuit.design(found), before=design.before)


def rounded_plain(
    plain: Problem, design: Design, most_lost_db: float = MOST_LOST_DB, target: float = -np.inf
) -> Design:
    """Return the same for the design of a plain problem, whose modes and matching parts are just more loads."""
    if not plain.rounding.is_wanted:
        return design
    built = AsBuilt.of(plain, design, trim=_TRIM_WAVELENGTHS)
    allowance = Allowance.around(built.problem, built.powers, most_lost_db, target)

    built = _with_round_loads(plain, built, allowance)
    if plain.rounding.cutting_step:
        allowance = allowance.renewed(built.problem, built.powers)
    for name, variable in design.variables.items():
        for quantity in variable.steps_to_try(plain):
            built = _with_round_variable(plain, built, name, quantity, allowance)
    return built.design
