"""Whether a multiport obeys physics: reciprocity, passivity and the balance of power."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import FloatArray, decibels
from reactenna.basics.units import engineering
from reactenna.network.multiport import Multiport

RECIPROCITY_TOLERANCE = 5e-3
PASSIVITY_TOLERANCE = 1e-3
BALANCE_TOLERANCE = 0.02


@dataclass(frozen=True)
class Health:
    """Figures by frequency.

    reciprocity: the largest |Sij - Sji|.
    passivity: the largest singular value of S, which is at most 1 for a passive network.
    balance: (frequency, port), the power radiated or lost in `port_loss` over the power accepted.
    energy_margin: the least eigenvalue of I - SᴴS - G, which is negative if power is created.
    """

    reciprocity: FloatArray
    passivity: FloatArray
    balance: FloatArray
    energy_margin: FloatArray


def measure_health(multiport: Multiport) -> Health:
    s, identity = multiport.s, np.eye(len(multiport.ports))
    overlap = multiport.overlap
    accepted = identity - s.conj().transpose(0, 2, 1) @ s
    heat = multiport.port_loss / multiport.reference_impedance * np.sum(np.abs(identity - s) ** 2, axis=1)
    return Health(
        np.abs(s - s.transpose(0, 2, 1)).max(axis=(1, 2)),
        np.linalg.norm(s, ord=2, axis=(1, 2)),
        (np.einsum("fpp->fp", overlap).real + heat) / np.maximum(np.einsum("fpp->fp", accepted).real, 1e-12),
        np.asarray(np.linalg.eigvalsh(accepted - overlap)[:, 0]),
    )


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
    error = np.abs(health.balance - 1) if multiport.lossless else health.balance - 1
    if error.max() > BALANCE_TOLERANCE:
        frequency, port = np.unravel_index(error.argmax(), error.shape)
        balance = health.balance[frequency, port]
        warnings.append(
            f"Power does not balance: port {multiport.ports[port]} gives out {balance:.1%} of what it accepts at "
            f"{at(frequency)}, so gains may be off by {abs(decibels(balance)):.2f} dB. Refine the model."
        )
    return warnings
