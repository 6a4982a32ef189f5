"""Energy as a third witness: the power that a design accepts must equal what it radiates and loses.

Two solutions of one model share its rounding. A superdirective design accepts so little power that this rounding can be
all of it, and then gain without mismatch has no limit.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, decibels
from reactenna.network.health import BALANCE_TOLERANCE
from reactenna.network.multiport import Multiport
from reactenna.network.power import MOST_IMBALANCE, own_imbalance, power_budget, power_error
from reactenna.network.scattering import has_power_balance, scattering_balance
from reactenna.synthesis.problem.excitations import Excitation
from reactenna.synthesis.problem.figures import Figure
from reactenna.synthesis.problem.observation import Observation
from reactenna.synthesis.problem.probes import Accepted, Probe, WaveForm, WavePower, over
from reactenna.synthesis.problem.requirements import AtLeast, AtMost, Limit
from reactenna.synthesis.problem.scenario import Scenario

BALANCE = Figure("power_balance", "Power balance", style=".1%")
# As for any limit, a miss that is only rounding does not count.
_SLACK = 3e-4


@dataclass(frozen=True)
class _GivenOut(WavePower):
    """The power that is radiated or lost: that accepted, plus what the model makes out of nothing."""

    def form(self, network: Multiport, excitation: Excitation) -> WaveForm:
        accepted = Accepted().form(network, excitation)
        values, vectors = np.linalg.eigh(power_error(network))
        modes, count = vectors.conj().swapaxes(1, 2), len(values)
        feeds = np.broadcast_to(accepted.outgoing, (count, *accepted.outgoing.shape))
        weights = (
            np.broadcast_to(accepted.weights, (count, *accepted.weights.shape)),
            np.broadcast_to(values[..., None], (*values.shape, accepted.weights.shape[1])),
        )
        incident, outgoing = np.concatenate([0 * feeds, modes], axis=1), np.concatenate([feeds, 0 * modes], axis=1)
        return WaveForm(incident, outgoing, np.concatenate(weights, axis=1), accepted.constant)

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray:
        return np.full((len(seen.outgoing), 1, seen.drives.shape[1]), np.nan)


def allowed_imbalance(network: Multiport) -> float:
    """A design cannot be asked to balance better than the model's ports do one by one."""
    return min(BALANCE_TOLERANCE + own_imbalance(network), MOST_IMBALANCE)


def can_keep_balance(network: Multiport) -> bool:
    """Whether that can be a limit. Under a wave it is only checked."""
    return network.patterns.conserve_power and not network.wave and own_imbalance(network) <= MOST_IMBALANCE


def imbalance(network: Multiport, balance: FloatArray) -> FloatArray:
    """How far each ratio of power out to power in is from 1. Only a lossless model can be found to give too little."""
    return np.nan_to_num(np.abs(balance - 1) if network.lossless else balance - 1, nan=np.inf)


def worst_balance(network: Multiport, balance: FloatArray) -> float:
    return float(balance.ravel()[imbalance(network, balance).argmax()])


def is_balanced(network: Multiport, balance: float) -> bool:
    error = float(imbalance(network, np.array(balance)))
    # The allowance takes the patterns of all ports, so it is worked out only where it matters.
    return error <= BALANCE_TOLERANCE or error <= allowed_imbalance(network) + _SLACK


def design_balance(network: Multiport, scenarios: Sequence[Scenario], reflection: ComplexArray) -> float | None:
    """The power radiated or lost over that accepted, at its worst, with loads (frequency, load) in place.

    It is NaN if the antenna accepts none, and None if the model keeps no account of power. What is accepted from a
    plane wave is what is taken out of it.
    """
    if not network.patterns.conserve_power or (network.wave and not has_power_balance(network)):
        return None
    if network.wave:
        own = np.concatenate([scenario.indices_in(network.frequencies) for scenario in scenarios])
        return worst_balance(network, scattering_balance(network, reflection)[own])
    balances = []
    for scenario in scenarios:
        excitation, feeds = scenario.excitation, len(network.feeds)
        budget = power_budget(network, reflection, excitation.drives(feeds), excitation.driven_feeds(feeds))
        balances.append(over(budget.radiated + budget.lost, budget.accepted)[scenario.indices_in(network.frequencies)])
    return worst_balance(network, np.concatenate(balances, axis=None))


def balance_shortfall(network: Multiport, balance: float) -> str | None:
    if is_balanced(network, balance):
        return None
    fault = f"gives out {balance:.1%} of the power that it accepts" if np.isfinite(balance) else "accepts no power"
    remedy = "Add the real loss as `port_loss`, ask for realized gain, or use `optimizer: auto`."
    if network.wave:
        remedy = "Add the real loss as `port_loss`, or refine the model."
    if own_imbalance(network) > MOST_IMBALANCE:
        remedy = "The model does so by itself: refine it at the feeds, and where wires meet or change in radius."
    return f"With this design the model {fault}, so its figures cannot be trusted. {remedy}"


def balance_warning(network: Multiport, balance: float) -> str | None:
    """For a design that passes only because the model's own ports balance no better."""
    if imbalance(network, np.array(balance)) <= BALANCE_TOLERANCE or not is_balanced(network, balance):
        return None
    return (
        f"With this design the model gives out {balance:.1%} of the power that it accepts, so the gain may be off by "
        f"{abs(decibels(balance)):.2f} dB. Refine the model, or add a real `port_loss`."
    )


def with_balance_kept(network: Multiport, scenario: Scenario, share: float) -> Scenario:
    """The scenario with the balance of power as two more limits, at this `share` of what is allowed."""
    allowed = share * allowed_imbalance(network)
    limits: list[Limit] = [AtMost("power balance", Probe(_GivenOut(), Accepted()), BALANCE, 1 + allowed)]
    if network.lossless:
        limits.append(AtLeast("power balance", Probe(_GivenOut(), Accepted()), BALANCE, 1 - allowed))
    return replace(scenario, requirements=(*scenario.requirements, *limits))
