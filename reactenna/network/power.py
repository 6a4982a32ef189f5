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
    """These are shares of the incident power, each shaped (frequency, drive). Ideally `accepted` = `radiated` + `lost`.

    `lost` is what `port_loss`, the loads, the soil and the feeds without a source absorb. A network does not know of
    any other loss, such as that in its wires.
    """

    accepted: FloatArray
    radiated: FloatArray
    lost: FloatArray


def _surplus(network: Multiport) -> ComplexArray:
    """Return the matrix (frequency, port, port) for the power that is radiated or lost, less that which is accepted."""
    into_ground = np.array([network.patterns.into_ground(index) for index in range(len(network.frequencies))])
    return np.asarray(network.overlap + into_ground + network.heat - network.accepted)


def power_error(network: Multiport) -> ComplexArray:
    """Return the matrix E (frequency, port, port) for which aᴴEa is the power that the model creates by its error.

    Where part of the sphere is unknown, nothing can be credited against a surplus, and every excitation is taken to
    be off by as much as the most active one is.
    """
    surplus = _surplus(network)
    if network.patterns.is_whole:
        return surplus
    eigenvalues, eigenvectors = np.linalg.eigh(surplus)
    # A passive S accepts no negative power, so the lowest eigenvalue of I - SᴴS shows how active this one is.
    activity = np.maximum(-np.linalg.eigvalsh(network.accepted)[:, :1], 0)
    return np.asarray((eigenvectors * np.maximum(eigenvalues, activity)[:, None]) @ adjoint(eigenvectors))


def own_imbalance(network: Multiport) -> float:
    """Return the largest share by which the power of any one port, driven with the others matched, fails to balance.

    Giving out more than is accepted always counts. Giving out less counts only if the network is `lossless`.
    """
    if network.wave:
        if network.known_loss is not None:
            # The ports are those of a circuit around the antenna, whose loss is defined so that they balance.
            return 0.0
        return float(balance_errors(network, measure_health(network)).max(initial=0))
    surplus = np.einsum("fpp->fp", _surplus(network)).real
    accepted = np.einsum("fpp->fp", network.accepted).real
    # At a port that accepts next to nothing, a tiny surplus would be a huge share.
    is_meaningful = (np.abs(surplus) < MOST_IMBALANCE * accepted) | (accepted > _LEAST_ACCEPTED)
    shares = surplus / np.where(is_meaningful, accepted, _LEAST_ACCEPTED)
    return float(np.abs(shares).max() if network.lossless else shares.max(initial=0))


def power_budget(
    network: Multiport, reflection: ComplexArray, drives: ComplexArray, driven_feeds: FloatArray
) -> PowerBudget:
    """Return where the power of each drive goes, with the loads' `reflection` (frequency, load) in place.

    `drives` (feed, drive) are the waves into the feeds, of unit power in all. `driven_feeds` (feed, drive) is 1 for a
    feed with a source, and 0 for one that is only a matched load.
    """
    is_feed = network.driven
    incident = network.incident_waves(reflection) @ drives
    outgoing = network.s @ incident
    returned = squared(outgoing[:, is_feed])
    accepted = 1 - (returned * driven_feeds).sum(axis=1)

    if network.known_loss is None and network.own_loss is None:
        # Only `port_loss` dissipates, and a port's current is (a - b) / √Z0.
        heat = network.port_loss / network.reference_impedance * squared(incident - outgoing)
    else:
        heat = (incident.conj() * (network.heat @ incident)).real
    in_loads = (squared(outgoing[:, ~is_feed]) - squared(incident[:, ~is_feed])).sum(axis=1)
    in_idle_feeds = (returned * (1 - driven_feeds)).sum(axis=1)
    lost = heat.sum(axis=1) + in_loads + in_idle_feeds

    if not network.patterns.is_whole:
        # Part of a sphere cannot be integrated for the radiated power, so that is taken from the balance.
        created = np.sum(incident.conj() * (power_error(network) @ incident), axis=1).real
        return PowerBudget(accepted, accepted - lost + created, lost)
    patterns = network.patterns.mixed(incident)
    radiated = np.array([patterns.overlap(index).diagonal().real for index in range(len(incident))])
    into_ground = np.array([patterns.into_ground(index).diagonal().real for index in range(len(incident))])
    return PowerBudget(accepted, radiated, lost + into_ground)
