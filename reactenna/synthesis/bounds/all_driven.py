"""The most gain with a source on every port (Rehman and Wallace, section III-A). No passive loads can do better.

Waves a into the ports deliver the power aᴴ·(I - SᴴS)·a. In a basis in which that is |x|², the gain toward a direction
is a Rayleigh quotient |E·x|² / |x|², and its maximum is the square of the largest singular value of E.
"""

import numpy as np

from reactenna.basics.arrays import ComplexArray
from reactenna.network.directions import polarized
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.probes import FarField
from reactenna.synthesis.problem.scenario import Scenario

# An excitation that accepts less than this share of its incident power accepts none, to within rounding.
_LEAST_ACCEPTED = 1e-12
# A null that is this nearly a combination of the others takes no further freedom from the beam.
_DEPENDENT_NULL = 1e-9
# The Lagrange multiplier of the nulls is searched between exp(-this) and exp(this).
_LOG_MULTIPLIER_RANGE = 25


def fields_per_accepted_power(network: Multiport, wanted: FarField, frequency: int) -> ComplexArray | None:
    """Return the fields E (direction, component, excitation) of orthogonal excitations that each accept unit power.

    `frequency` is an index. The result is None if some excitation accepts no power, as can happen in a lossless model:
    its gain then has no limit.
    """
    s = network.s[frequency]
    accepted, excitations = np.linalg.eigh(np.eye(len(s)) - s.conj().T @ s)
    if not len(s) or accepted[0] <= _LEAST_ACCEPTED:
        return None
    fields = network.patterns.fields(frequency, wanted.directions, excitations / np.sqrt(accepted))
    return polarized(fields, wanted.directions, wanted.polarization).transpose(1, 2, 0)


def all_driven_gain(network: Multiport, scenario: Scenario, frequency: int, null_level: float | None = None) -> float:
    """Return the most linear gain toward the beam, which is infinite if the network does not limit it.

    With a `null_level`, the scenario's nulls are kept that far under the beam, as a power ratio. 0 makes them exact.
    """
    fields = fields_per_accepted_power(network, scenario.beam, frequency)
    if fields is None:
        return np.inf
    beam = fields[0]
    nulls = [] if null_level is None else _null_fields(network, scenario, frequency)
    if nulls and null_level:
        return _gain_with_shallow_nulls(beam, nulls, null_level)
    # Exact nulls leave only the excitations that are orthogonal to their rows.
    rows = np.vstack([beam[:0], *nulls])
    projected = beam - beam @ np.linalg.pinv(rows, rcond=_DEPENDENT_NULL) @ rows
    return float(np.linalg.norm(projected, 2) ** 2)


def _null_fields(network: Multiport, scenario: Scenario, frequency: int) -> list[ComplexArray]:
    """Return the `fields_per_accepted_power` (component, excitation) toward each null of the scenario."""
    nulls: list[ComplexArray] = []
    for limit in scenario.limits:
        if limit.role == "null" and limit.probe.far_field:
            fields = fields_per_accepted_power(network, limit.probe.far_field, frequency)
            assert fields is not None
            nulls.extend(fields)
    return nulls


def _gain_with_shallow_nulls(beam: ComplexArray, nulls: list[ComplexArray], level: float) -> float:
    """Bound |B·x|² over unit x with |N·x|² ≤ level·|B·x|², for the `beam` B and each N of the `nulls`.

    By weak duality the largest eigenvalue of BᴴB + μ·Σ(level·BᴴB - NᴴN) is a bound for any μ ≥ 0. The least is taken.
    """
    from scipy.optimize import minimize_scalar

    # Only the span of the rows matters, and it is much smaller than the space of all excitations.
    rows = np.vstack([beam, *nulls])
    rows = rows @ np.linalg.qr(rows.conj().T)[0]
    beam_rows, null_rows = np.split(rows, [len(beam)])
    beam_form = beam_rows.conj().T @ beam_rows
    slack_form = len(nulls) * level * beam_form - null_rows.conj().T @ null_rows
    rounding = 1e-15 * float(np.abs(slack_form).sum())

    def dual_function(log_multiplier: float) -> float:
        multiplier = np.exp(log_multiplier)
        largest = np.linalg.eigvalsh(beam_form + multiplier * slack_form)[-1]
        return float(max(largest, 0) + multiplier * rounding)

    searched = (-_LOG_MULTIPLIER_RANGE, _LOG_MULTIPLIER_RANGE)
    return float(minimize_scalar(dual_function, bounds=searched, method="bounded").fun)
