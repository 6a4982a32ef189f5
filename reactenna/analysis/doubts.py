"""What is doubtful in a design that may well pass every check."""

from collections.abc import Iterator
from dataclasses import replace

from reactenna.basics.errors import quoted
from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.balance import balance_warning
from reactenna.synthesis.problem.design import Design
from reactenna.synthesis.problem.figures import SIDELOBE, VSWR
from reactenna.synthesis.problem.problem import Specification
from reactenna.synthesis.problem.scenario import by_goal

_LOBE_TOLERANCE_DB = 0.1
_HARD_TO_MATCH, _POORLY_MATCHED = 10.0, 4.0


def design_warnings(built: AsBuilt, finer: Specification) -> Iterator[str]:
    """`finer` is the design's problem with its regions of sidelobes sampled more closely."""
    design, network = built.design, built.problem.network
    if design.power_balance is not None and (warning := balance_warning(network, design.power_balance)):
        yield warning
    if design.sidelobe_db is not None:
        scenarios = tuple(by_goal(finer.scenarios)[built.problem.scenarios[0].goal])
        finer_problem = replace(built.problem, scenarios=scenarios).driven_with(design.excitation)
        readings = replace(built, problem=finer_problem).readings
        between = max(float(SIDELOBE.of(part.worst(own))) for part, own in readings.items() if part.figure == SIDELOBE)
        if between > design.sidelobe_db + _LOBE_TOLERANCE_DB:
            yield f"Between the samples of the region, a sidelobe reaches {between:.2f} dB. Give it smaller steps."
    limits = [limit for scenario in built.problem.scenarios for limit in scenario.limits]
    if design.vswr > _HARD_TO_MATCH and any(part.measure != "realized_gain" for part in built.problem.scenarios):
        yield (
            f"The VSWR is {design.vswr:,.0f}, and a network that matches it will be lossy and narrow. "
            "Limit it with the goal's `max_vswr`, or ask for realized gain."
        )
    elif (
        design.vswr > _POORLY_MATCHED
        and not any(part.figure == VSWR for part in limits)
        and network.patterns.conserve_power
    ):
        yield (
            f"The VSWR is {design.vswr:.3g}: {VSWR.power(design.vswr):.0%} of the power comes back, which few "
            "transmitters bear. Limit it with the goal's `max_vswr`."
        )


def mode_warnings(design: Design) -> Iterator[str]:
    alike: dict[bytes, list[str]] = {}
    for mode, reflection in zip(
        design.modes, () if design.mode_reflection is None else design.mode_reflection, strict=True
    ):
        alike.setdefault((reflection.round(3) + 0).tobytes(), []).append(quoted(mode))
    for *first, last in alike.values():
        if first:
            yield f"The modes {', '.join(first)} and {last} get the same setting, so the switch does nothing."
