"""The balance of power: what a design accepts must equal what it radiates and loses.

This check is independent of a second solution, because two solutions of one model share its numerical errors. A
superdirective design accepts so little power that those errors can be all of it, and then its gain without mismatch
grows without limit. Throughout, a `balance` is the power that is radiated or lost over the power that is accepted.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, decibels
from reactenna.network.health import BALANCE_TOLERANCE
from reactenna.network.multiport import Multiport
from reactenna.network.power import MOST_IMBALANCE, own_imbalance, power_error
from reactenna.network.sources import source_of
from reactenna.synthesis.problem.excitations import Excitation
from reactenna.synthesis.problem.figures import Figure
from reactenna.synthesis.problem.observation import Observation
from reactenna.synthesis.problem.probes import Accepted, Probe, WaveForm, WavePower
from reactenna.synthesis.problem.requirements import AtLeast, AtMost, Limit
from reactenna.synthesis.problem.scenario import Scenario

BALANCE = Figure("power_balance", "Power balance", style=".1%")
# As for any limit, a miss that is only rounding does not count.
_ROUNDING_SLACK = 3e-4


@dataclass(frozen=True)
class _RadiatedOrLost(WavePower):
    """The power that is radiated or lost. It is the power accepted, plus what the model makes out of nothing."""

    def form(self, network: Multiport, excitation: Excitation) -> WaveForm:
        """Return it as a weighted sum of squares: a term for each feed, and one for each eigenvector of the error."""
        accepted = Accepted().form(network, excitation)
        # The model's error aᴴEa is Σ λ·|vᴴa|², over the eigenvalues λ and the eigenvectors v of E.
        eigenvalues, eigenvectors = np.linalg.eigh(power_error(network))
        frequency_count, port_count = eigenvalues.shape
        drive_count = accepted.weights.shape[1]
        error_rows = eigenvectors.conj().swapaxes(1, 2)
        error_weights = np.broadcast_to(eigenvalues[..., None], (frequency_count, port_count, drive_count))

        feed_rows = np.broadcast_to(accepted.outgoing, (frequency_count, *accepted.outgoing.shape))
        feed_weights = np.broadcast_to(accepted.weights, (frequency_count, *accepted.weights.shape))

        # The feeds' terms have only outgoing waves, and the error's terms only incident ones.
        incident = np.concatenate([np.zeros_like(feed_rows), error_rows], axis=1)
        outgoing = np.concatenate([feed_rows, np.zeros_like(error_rows)], axis=1)
        weights = np.concatenate([feed_weights, error_weights], axis=1)
        return WaveForm(incident, outgoing, weights, accepted.constant)

    def observed(self, seen: Observation, excitation: Excitation) -> FloatArray:
        """Return NaN, shaped (frequency, 1, drive), since a second solution does not observe this power."""
        return np.full((len(seen.outgoing), 1, seen.drives.shape[1]), np.nan)


def allowed_imbalance(network: Multiport) -> float:
    """Return how far from 1 a design's balance may be. It need be no better than that of the ports one by one."""
    return min(BALANCE_TOLERANCE + own_imbalance(network), MOST_IMBALANCE)


def can_keep_balance(network: Multiport) -> bool:
    """Tell whether a search on this network can have the balance of power as a limit. If not, it is only checked."""
    return (
        network.patterns.conserve_power
        and source_of(network.wave).can_limit_balance
        and own_imbalance(network) <= MOST_IMBALANCE
    )


def imbalance(network: Multiport, balance: FloatArray) -> FloatArray:
    """Return how far each balance is from 1, in the same shape. It is infinite where no power is accepted.

    A lossy model may have losses that are not accounted for, so only a surplus counts against it.
    """
    surplus = balance - 1
    return np.nan_to_num(np.abs(surplus) if network.lossless else surplus, nan=np.inf)


def worst_balance(network: Multiport, balance: FloatArray) -> float:
    """Return the balance with the greatest imbalance, from an array of any shape."""
    return float(balance.ravel()[imbalance(network, balance).argmax()])


def is_balanced(network: Multiport, balance: float) -> bool:
    """Tell whether a design's balance is as near to 1 as this network allows."""
    error = float(imbalance(network, np.array(balance)))
    # The allowance needs the patterns of all ports, so it is worked out only where it matters.
    return error <= BALANCE_TOLERANCE or error <= allowed_imbalance(network) + _ROUNDING_SLACK


def design_balance(network: Multiport, scenarios: Sequence[Scenario], reflection: ComplexArray) -> float | None:
    """Return the worst balance over the scenarios, with loads whose reflections are shaped (frequency, load).

    It is NaN if the antenna accepts no power, and None if the model keeps no account of power. What is accepted from a
    plane wave is what is taken out of it.
    """
    source = source_of(network.wave)
    feed_count = len(network.feeds)
    balances = []
    for scenario in scenarios:
        drives = scenario.excitation.drives(feed_count)
        driven_feeds = scenario.excitation.driven_feeds(feed_count)
        balance = source.power_balance(network, reflection, drives, driven_feeds)
        if balance is None:
            return None
        balances.append(balance[scenario.indices_in(network.frequencies)])
    return worst_balance(network, np.concatenate(balances, axis=None))


def balance_shortfall(network: Multiport, balance: float) -> str | None:
    """Return what to tell the user of a design whose power does not balance, or None if it does."""
    if is_balanced(network, balance):
        return None
    fault = f"gives out {balance:.1%} of the power that it accepts" if np.isfinite(balance) else "accepts no power"
    if own_imbalance(network) > MOST_IMBALANCE:
        remedy = "The model does so by itself: refine it at the feeds, and where wires meet or change in radius."
    else:
        remedy = source_of(network.wave).balance_remedy
    return f"With this design the model {fault}, so its figures cannot be trusted. {remedy}"


def balance_warning(network: Multiport, balance: float) -> str | None:
    """Return a warning if a design passes only because the model's ports balance no better, and otherwise None."""
    if imbalance(network, np.array(balance)) <= BALANCE_TOLERANCE or not is_balanced(network, balance):
        return None
    return (
        f"With this design the model gives out {balance:.1%} of the power that it accepts, so the gain may be off by "
        f"{abs(decibels(balance)):.2f} dB. Refine the model, or add a real `port_loss`."
    )


def with_balance_kept(network: Multiport, scenario: Scenario, share: float) -> Scenario:
    """Return the scenario with limits that keep the imbalance within this `share` of what is allowed."""
    allowed = share * allowed_imbalance(network)
    probe = Probe(_RadiatedOrLost(), Accepted())
    limits: list[Limit] = [AtMost("power balance", probe, BALANCE, 1 + allowed)]
    if network.lossless:
        limits.append(AtLeast("power balance", probe, BALANCE, 1 - allowed))
    return replace(scenario, requirements=(*scenario.requirements, *limits))
