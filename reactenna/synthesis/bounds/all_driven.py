"""The most gain with a source on every port (Rehman and Wallace, section III-A). No passive loads can do better."""

import numpy as np

from reactenna.basics.arrays import ComplexArray
from reactenna.network.directions import polarized
from reactenna.network.multiport import Multiport
from reactenna.synthesis.problem.objective import Objective


def fields_per_accepted_power(multiport: Multiport, objective: Objective, frequency: int) -> ComplexArray | None:
    """Fields (direction, component, mode) of orthogonal excitations that each accept unit power.

    None if some excitation accepts none, as can happen in a lossless model: its gain then has no limit.
    """
    s, directions = multiport.s[frequency], objective.directions
    accepted, modes = np.linalg.eigh(np.eye(len(s)) - s.conj().T @ s)
    if accepted[0] <= 1e-12:
        return None
    fields = polarized(
        multiport.patterns.fields(frequency, directions, modes / np.sqrt(accepted)), directions, objective.polarization
    )
    return fields.transpose(1, 2, 0)


def all_driven_gain(multiport: Multiport, objective: Objective, frequency: int, *, exact_nulls: bool) -> float:
    """Linear gain in the objective's first direction; infinite if the network does not limit it."""
    fields = fields_per_accepted_power(multiport, objective, frequency)
    if fields is None:
        return np.inf
    beam, nulls = fields[0], fields[objective.having("null")].reshape(-1, fields.shape[-1])
    if exact_nulls and len(nulls):
        beam = beam - beam @ np.linalg.pinv(nulls, rcond=1e-9) @ nulls
    return float(np.linalg.norm(beam, 2) ** 2)
