"""What is doubtful in a design that may well pass every check."""

from collections.abc import Iterator
from dataclasses import replace

from reactenna.basics.errors import quoted
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.balance import balance_warning
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.figures import SIDELOBE, VSWR
from reactenna.synthesis.problem.problem import Specification
from reactenna.synthesis.problem.scenario import by_goal, worst_figures

# A sidelobe between the samples of its region may be this much higher than at them.
_LOBE_TOLERANCE_DB = 0.1
# Above this VSWR, a matching network is lossy and narrow.
_HARD_TO_MATCH = 10.0
# Above this VSWR, over a third of the power returns to the transmitter.
_POORLY_MATCHED = 4.0


def _balance_warning(built: AsBuilt) -> str | None:
    balance = built.design.power_balance
    return None if balance is None else balance_warning(built.problem.network, balance)


def _hidden_lobe_warning(built: AsBuilt, finer: Specification) -> str | None:
    design = built.design
    if design.sidelobe_db is None:
        return None
    goal = built.problem.scenarios[0].goal
    scenarios = tuple(by_goal(finer.scenarios)[goal])
    finer_problem = replace(built.problem, scenarios=scenarios).driven_with(design.excitation)
    highest = float(worst_figures(replace(built, problem=finer_problem).readings)[SIDELOBE.key])
    if highest > design.sidelobe_db + _LOBE_TOLERANCE_DB:
        return f"Between the samples of the region, a sidelobe reaches {highest:.2f} dB. Give it smaller steps."
    return None


def _match_warning(built: AsBuilt) -> str | None:
    vswr = built.design.vswr
    scenarios = built.problem.scenarios
    ignores_mismatch = any(scenario.measure != "realized_gain" for scenario in scenarios)
    if vswr > _HARD_TO_MATCH and ignores_mismatch:
        return (
            f"The VSWR is {vswr:,.0f}, and a network that matches it will be lossy and narrow. "
            "Limit it with the goal's `max_vswr`, or ask for realized gain."
        )
    is_limited = any(limit.figure == VSWR for scenario in scenarios for limit in scenario.limits)
    if vswr > _POORLY_MATCHED and not is_limited and built.problem.network.patterns.conserve_power:
        return (
            f"The VSWR is {vswr:.3g}: {VSWR.power(vswr):.0%} of the power comes back, which few "
            "transmitters bear. Limit it with the goal's `max_vswr`."
        )
    return None


def design_warnings(built: AsBuilt, finer: Specification) -> list[str]:
    """Return the doubts about one goal's design. `finer` is its problem with the sidelobes sampled more closely."""
    warnings = (_balance_warning(built), _hidden_lobe_warning(built, finer), _match_warning(built))
    return [warning for warning in warnings if warning]


def mode_warnings(design: Design) -> Iterator[str]:
    """Yield a sentence for each set of modes that have the same loads."""
    modes_by_loads: dict[bytes, list[str]] = {}
    for mode in design.modes:
        # Adding zero turns -0.0 into 0.0, which has other bytes.
        reflection = design.in_mode(mode).band_reflection.round(3) + 0
        modes_by_loads.setdefault(reflection.tobytes(), []).append(quoted(mode))
    for *others, last in modes_by_loads.values():
        if others:
            yield f"The modes {', '.join(others)} and {last} get the same setting, so the switch does nothing."
