"""What is doubtful in a design that may well pass every check."""

from collections.abc import Iterator

from reactenna.synthesis.problem.as_built import AsBuilt
from reactenna.synthesis.problem.balance import balance_warning
from reactenna.synthesis.problem.figures import SIDELOBE, VSWR
from reactenna.synthesis.problem.problem import Specification

_LOBE_TOLERANCE_DB = 0.1
_HARD_TO_MATCH, _POORLY_MATCHED = 10.0, 4.0


def design_warnings(built: AsBuilt, finer: Specification) -> Iterator[str]:
    """`finer` is the design's problem with its regions of sidelobes sampled more closely."""
    design, network = built.design, built.problem.network
    if design.power_balance is not None and (warning := balance_warning(network, design.power_balance)):
        yield warning
    if design.sidelobe_db is not None:
        readings = AsBuilt.of(finer.on(network), design, network).readings
        between = max(float(SIDELOBE.of(part.worst(own))) for part, own in readings.items() if part.figure == SIDELOBE)
        if between > design.sidelobe_db + _LOBE_TOLERANCE_DB:
            yield f"Between the samples of the region, a sidelobe reaches {between:.2f} dB. Give it smaller steps."
    limits = [limit for scenario in built.problem.scenarios for limit in scenario.limits]
    if design.vswr > _HARD_TO_MATCH and any(scenario.gain.probe.reference for scenario in built.problem.scenarios):
        yield (
            f"The VSWR is {design.vswr:,.0f}, and a network that matches it will be lossy and narrow. "
            "Limit it with a beam's `max_vswr`, or ask for realized gain."
        )
    elif (
        design.vswr > _POORLY_MATCHED
        and not any(part.figure == VSWR for part in limits)
        and network.patterns.conserve_power
    ):
        yield (
            f"The VSWR is {design.vswr:.3g}: {VSWR.power(design.vswr):.0%} of the power comes back, which few "
            "transmitters bear. Limit it with a beam's `max_vswr`."
        )
