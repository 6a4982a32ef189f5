"""Whether a multiport obeys physics: reciprocity, passivity and the balance of power."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import FloatArray, decibels, evenly_spread, squared
from reactenna.basics.units import engineering
from reactenna.network.multiport import Multiport, adjoint

RECIPROCITY_TOLERANCE = 5e-3
PASSIVITY_TOLERANCE = 1e-3
BALANCE_TOLERANCE = 0.02
# With more ports, summing all their patterns over the sphere would take far longer than solving for them.
_MOST_PORTS_IN_FULL, _PORTS_SAMPLED = 500, 16


@dataclass(frozen=True)
class Health:
    """Figures by frequency.

    reciprocity: the largest |Sij - Sji|.
    passivity: the largest singular value of S, which is at most 1 for a passive network.
    balance: (frequency, port), the power radiated or lost in `port_loss` over the power accepted. Of a very
        large network only some ports are checked, and the others are NaN.
    energy_margin: the least eigenvalue of I - SᴴS - G, which is negative if power is created.
    """

    reciprocity: FloatArray
    passivity: FloatArray
    balance: FloatArray
    energy_margin: FloatArray


def measure_health(multiport: Multiport) -> Health:
    multiport = multiport.without_wave
    s, count = multiport.s, len(multiport.ports)
    if not count:
        nothing = np.zeros(len(s))
        return Health(nothing, nothing, np.zeros(s.shape[:2]), nothing)
    checked = evenly_spread(count, count if count <= _MOST_PORTS_IN_FULL else _PORTS_SAMPLED)
    overlap = (multiport if len(checked) == count else multiport.among(checked)).overlap
    columns, balance = s[:, :, checked], np.full(s.shape[:2], np.nan)
    accepted, currents = np.eye(len(checked)) - adjoint(columns) @ columns, np.eye(count)[:, checked] - columns
    heat = multiport.port_loss / multiport.reference_impedance * squared(currents).sum(axis=1)
    if multiport.own_loss is not None:
        heat += np.einsum("fpp->fp", multiport.own_loss).real[:, checked]
    radiated, taken = (np.einsum("fpp->fp", part).real for part in (overlap, accepted))
    balance[:, checked] = (radiated + heat) / np.maximum(taken, 1e-12)
    return Health(
        np.abs(s - s.transpose(0, 2, 1)).max(axis=(1, 2)),
        np.linalg.norm(s, ord=2, axis=(1, 2)),
        balance,
        np.asarray(np.linalg.eigvalsh(accepted - overlap)[:, 0]),
    )


def balance_errors(multiport: Multiport, health: Health) -> FloatArray:
    """Only a lossless model can be found to give out too little."""
    return np.nan_to_num(np.abs(health.balance - 1) if multiport.lossless else health.balance - 1)


def health_warnings(multiport: Multiport, health: Health) -> list[str]:
    def at(index: np.intp | int) -> str:
        return engineering(float(multiport.frequencies[index]), "Hz", 6)

    warnings = []
    if multiport.is_reciprocal and health.reciprocity.max() > RECIPROCITY_TOLERANCE:
        warnings.append(
            f"The network is not reciprocal: Sij and Sji differ by {health.reciprocity.max():.2g} at "
            f"{at(health.reciprocity.argmax())}. Refine the model, above all near the ports."
        )
    if health.passivity.max() > 1 + PASSIVITY_TOLERANCE:
        warnings.append(
            f"The network is not passive: S amplifies by {health.passivity.max():.4f} at "
            f"{at(health.passivity.argmax())}. A design may exploit that; refine the model or add `port_loss`."
        )
    error = balance_errors(multiport, health)
    if error.max(initial=0) > BALANCE_TOLERANCE:
        frequency, port = np.unravel_index(error.argmax(), error.shape)
        balance, number = health.balance[frequency, port], multiport.without_wave.ports[port]
        warnings.append(
            f"Power does not balance: port {number} gives out {balance:.1%} of what it accepts at "
            f"{at(frequency)}, so gains may be off by {abs(decibels(balance)):.2f} dB. Refine the model."
        )
    return warnings
