"""The most gain with a source on every port (Rehman and Wallace, section III-A). No passive loads can do better."""

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.network.directions import gain_of, polarized
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.probes import FarField
from reactenna.synthesis.problem.scenario import Scenario


def fields_per_accepted_power(network: Multiport, wanted: FarField, frequency: int) -> ComplexArray | None:
    """Fields (direction, component, mode) of orthogonal excitations that each accept unit power.

    None if some excitation accepts none, as can happen in a lossless model: its gain then has no limit.
    """
    s, directions = network.s[frequency], wanted.directions
    accepted, modes = np.linalg.eigh(np.eye(len(s)) - s.conj().T @ s)
    if not len(s) or accepted[0] <= 1e-12:
        return None
    fields = network.patterns.fields(frequency, directions, modes / np.sqrt(accepted))
    return polarized(fields, directions, wanted.polarization).transpose(1, 2, 0)


def most_strength(network: Multiport, wanted: FarField, frequency: int) -> FloatArray | None:
    """The gain or the cross section in each direction that no passive loads can pass; None if there is no limit.

    Under a wave, passive loads give out no more than they get: |a|² ≤ |S·a + b|². That holds their waves a within
    an ellipsoid.
    """
    fields = fields_per_accepted_power(network.without_wave, wanted, frequency)
    if fields is None:
        return None
    if not network.wave:
        return np.asarray(np.linalg.norm(fields, 2, axis=(1, 2)) ** 2)
    s, outgoing = network.s[frequency, 1:, 1:], network.s[frequency, 1:, 0]
    pull = s.conj().T @ outgoing
    centre = np.linalg.solve(np.eye(len(s)) - s.conj().T @ s, pull)
    radius = np.sqrt(np.vdot(outgoing, outgoing).real + np.vdot(centre, pull).real)
    middle = network.patterns.fields(frequency, wanted.directions, np.append(1, centre)[:, None])[0]
    reach = radius * np.linalg.norm(fields, 2, axis=(1, 2))
    return np.asarray((np.sqrt(gain_of(middle, wanted.directions, wanted.polarization)) + reach) ** 2)


def _gain_with_nulls(beam: ComplexArray, nulls: ComplexArray, level: float) -> float:
    """A bound on |B·x|² over unit x with |N·x|² ≤ level·|B·x|², for the `beam` B and each N of the `nulls`.

    For any μ ≥ 0, the largest eigenvalue of BᴴB + μ·Σ(level·BᴴB - NᴴN) is one, so the least over μ is taken.
    """
    from scipy.optimize import minimize_scalar

    rows = np.vstack([beam, *nulls])
    rows = rows @ np.linalg.qr(rows.conj().T)[0]
    of_beam, of_nulls = (part.conj().T @ part for part in np.split(rows, [len(beam)]))
    slack = len(nulls) * level * of_beam - of_nulls
    rounding = 1e-15 * float(np.abs(slack).sum())

    def bound(log_multiplier: float) -> float:
        multiplier = np.exp(log_multiplier)
        return float(max(np.linalg.eigvalsh(of_beam + multiplier * slack)[-1], 0) + multiplier * rounding)

    return float(minimize_scalar(bound, bounds=(-25, 25), method="bounded").fun)


def all_driven_gain(network: Multiport, scenario: Scenario, frequency: int, null_level: float | None = None) -> float:
    """Linear gain toward the beam; infinite if the network does not limit it.

    With a `null_level`, the scenario's nulls are kept that far under the beam, as a power ratio. 0 makes them exact.
    """
    beam = fields_per_accepted_power(network, scenario.beam, frequency)
    if beam is None:
        return np.inf
    toward = [part.probe.far_field for part in scenario.limits if part.role == "null" and null_level is not None]
    parts = [fields_per_accepted_power(network, field, frequency) for field in toward if field]
    nulls = np.concatenate([beam[:0], *(part for part in parts if part is not None)])
    if len(nulls) and null_level:
        return _gain_with_nulls(beam[0], nulls, null_level)
    rows = nulls.reshape(-1, beam.shape[-1])
    return float(np.linalg.norm(beam[0] - beam[0] @ np.linalg.pinv(rows, rcond=1e-9) @ rows, 2) ** 2)
