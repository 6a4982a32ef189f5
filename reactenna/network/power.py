"""Where the power goes that an antenna accepts, and how much of it the model makes or loses by its own error."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, squared
from reactenna.network.health import balance_errors, measure_health
from reactenna.network.multiport import Multiport, adjoint

# However rough the model, no design passes whose power is further than this from balancing.
MOST_IMBALANCE = 0.15
# A port that accepts less than this share of its incident power can be off by more without the model being wrong.
_LEAST_ACCEPTED = 0.05


@dataclass(frozen=True)
class PowerBudget:
    """Shares of the incident power, each (frequency, drive). Physics has `accepted` = `radiated` + `lost`.

    `lost` is what `port_loss`, the loads, the soil and the feeds without a source absorb. A network does not know of
    any other loss, such as that in its wires.
    """

    accepted: FloatArray
    radiated: FloatArray
    lost: FloatArray


def _surplus(network: Multiport) -> ComplexArray:
    into_ground = np.array([network.patterns.into_ground(index) for index in range(len(network.frequencies))])
    return np.asarray(network.overlap + into_ground + network.heat - network.accepted)


def power_error(network: Multiport) -> ComplexArray:
    """The matrix E (frequency, port, port) for which aᴴEa is the power that the model makes of nothing.

    Where part of the sphere is unknown, nothing can be credited against a surplus, and every excitation is taken to
    be off by as much as the most active one is.
    """
    surplus = _surplus(network)
    if network.patterns.is_whole:
        return surplus
    values, vectors = np.linalg.eigh(surplus)
    activity = np.maximum(-np.linalg.eigvalsh(network.accepted)[:, :1], 0)
    return np.asarray((vectors * np.maximum(values, activity)[:, None]) @ adjoint(vectors))


def own_imbalance(network: Multiport) -> float:
    """The largest share by which a port, driven alone, gives out more than it accepts; or less, if nothing is lossy."""
    if network.wave:
        # A circuit's ports have no balance of their own.
        is_bare = network.known_loss is None
        return float(balance_errors(network, measure_health(network)).max(initial=0)) if is_bare else 0.0
    surplus, accepted = (np.einsum("fpp->fp", part).real for part in (_surplus(network), network.accepted))
    is_telling = (np.abs(surplus) < MOST_IMBALANCE * accepted) | (accepted > _LEAST_ACCEPTED)
    shares = surplus / np.where(is_telling, accepted, _LEAST_ACCEPTED)
    return float(np.abs(shares).max() if network.lossless else shares.max(initial=0))


def power_budget(
    network: Multiport, reflection: ComplexArray, drives: ComplexArray, driven_feeds: FloatArray
) -> PowerBudget:
    """With the loads' `reflection` (frequency, load) in place, and the waves `drives` (feed, drive) of unit power.

    `driven_feeds` (feed, drive) is 1 for a feed with a source, and 0 for one that is only a matched load.
    """
    incident = network.incident_waves(reflection) @ drives
    outgoing, feeds = network.s @ incident, network.driven
    returned = squared(outgoing[:, feeds])
    accepted = 1 - (returned * driven_feeds).sum(axis=1)
    heat = network.port_loss / network.reference_impedance * squared(incident - outgoing)
    if network.known_loss is not None or network.own_loss is not None:
        heat = (incident.conj() * (network.heat @ incident)).real
    lost = (
        heat.sum(axis=1)
        + (squared(outgoing[:, ~feeds]) - squared(incident[:, ~feeds])).sum(axis=1)
        + (returned * (1 - driven_feeds)).sum(axis=1)
    )
    if not network.patterns.is_whole:
        made = np.sum(incident.conj() * (power_error(network) @ incident), axis=1).real
        return PowerBudget(accepted, accepted - lost + made, lost)
    patterns = network.patterns.mixed(incident)
    radiated = np.array([patterns.overlap(index).diagonal().real for index in range(len(incident))])
    into_ground = np.array([patterns.into_ground(index).diagonal().real for index in range(len(incident))])
    return PowerBudget(accepted, radiated, lost + into_ground)
