"""Checks that a multiport obeys physics: reciprocity, passivity and the balance of power."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray, decibels, evenly_spread, squared
from reactenna.basics.units import engineering
from reactenna.network.multiport import Multiport, adjoint

# A network gets a warning if |Sij - Sji|, the excess of S's norm over 1, or the share of power astray is over these.
RECIPROCITY_TOLERANCE = 5e-3
PASSIVITY_TOLERANCE = 1e-3
BALANCE_TOLERANCE = 0.02
# With more ports, summing all their patterns over the sphere would take far longer than solving for them.
_MAX_PORTS_CHECKED_IN_FULL = 500
_PORTS_SAMPLED = 16


@dataclass(frozen=True)
class Health:
    """How far a multiport keeps the laws of physics. Each array has frequency as its first axis.

    Attributes:
        reciprocity: The largest |Sij - Sji|.
        passivity: The largest singular value of S, which is at most 1 for a passive network.
        balance: The power radiated or known to be lost over the power accepted, shaped (frequency, port). Of a very
            large network only some ports are checked, and the others are NaN.
        energy_margin: The least eigenvalue of I - SᴴS - G, with G the patterns' overlap matrix. It is negative if some
            excitation creates power.
    """

    reciprocity: FloatArray
    passivity: FloatArray
    balance: FloatArray
    energy_margin: FloatArray


def _per_port(power_matrices: ComplexArray) -> FloatArray:
    """Return the powers (frequency, port) for one port driven at a time, from forms (frequency, port, port)."""
    return np.asarray(np.einsum("fpp->fp", power_matrices).real)


def measure_health(multiport: Multiport) -> Health:
    """Measure the reciprocity, the passivity and the power balance of a multiport's ports at each frequency."""
    multiport = multiport.without_wave
    s = multiport.s
    port_count = len(multiport.ports)
    if not port_count:
        zeros = np.zeros(len(s))
        return Health(zeros, zeros, np.zeros(s.shape[:2]), zeros)

    if port_count <= _MAX_PORTS_CHECKED_IN_FULL:
        checked = np.arange(port_count)
        radiated = multiport.overlap
    else:
        checked = evenly_spread(port_count, _PORTS_SAMPLED)
        radiated = multiport.among(checked).overlap
    outgoing = s[:, :, checked]
    accepted = np.eye(len(checked)) - adjoint(outgoing) @ outgoing
    currents = np.eye(port_count)[:, checked] - outgoing
    heat = multiport.port_loss / multiport.reference_impedance * squared(currents).sum(axis=1)
    if multiport.own_loss is not None:
        heat += _per_port(multiport.own_loss)[:, checked]

    balance = np.full(s.shape[:2], np.nan)
    balance[:, checked] = (_per_port(radiated) + heat) / np.maximum(_per_port(accepted), 1e-12)
    return Health(
        reciprocity=np.abs(s - s.transpose(0, 2, 1)).max(axis=(1, 2)),
        passivity=np.linalg.norm(s, ord=2, axis=(1, 2)),
        balance=balance,
        energy_margin=np.asarray(np.linalg.eigvalsh(accepted - radiated)[:, 0]),
    )


def balance_errors(multiport: Multiport, health: Health) -> FloatArray:
    """Return by what share each port's power fails to balance, shaped (frequency, port).

    Too much power is always an error. Too little is one only in a lossless model; in any other it reads as negative.
    """
    excess = health.balance - 1
    return np.nan_to_num(np.abs(excess) if multiport.lossless else excess)


def health_warnings(multiport: Multiport, health: Health) -> list[str]:
    """Return a warning for each law that the multiport breaks by more than its tolerance, naming the worst place."""

    def frequency_name(index: np.intp | int) -> str:
        return engineering(float(multiport.frequencies[index]), "Hz", 6)

    warnings = []
    if multiport.is_reciprocal and health.reciprocity.max() > RECIPROCITY_TOLERANCE:
        warnings.append(
            f"The network is not reciprocal: Sij and Sji differ by {health.reciprocity.max():.2g} at "
            f"{frequency_name(health.reciprocity.argmax())}. Refine the model, above all near the ports."
        )
    if health.passivity.max() > 1 + PASSIVITY_TOLERANCE:
        warnings.append(
            f"The network is not passive: S amplifies by {health.passivity.max():.4f} at "
            f"{frequency_name(health.passivity.argmax())}. A design may exploit that; refine the model or add "
            "`port_loss`."
        )
    errors = balance_errors(multiport, health)
    if errors.max(initial=0) > BALANCE_TOLERANCE:
        frequency, port = np.unravel_index(errors.argmax(), errors.shape)
        balance = health.balance[frequency, port]
        number = multiport.without_wave.ports[port]
        warnings.append(
            f"Power does not balance: port {number} gives out {balance:.1%} of what it accepts at "
            f"{frequency_name(frequency)}, so gains may be off by {abs(decibels(balance)):.2f} dB. Refine the model."
        )
    return warnings
