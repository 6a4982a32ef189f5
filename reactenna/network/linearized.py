"""A network with its derivatives by the numbers that shape the antenna."""

from dataclasses import dataclass

import numpy as np

from reactenna.basics.arrays import BoolArray, ComplexArray
from reactenna.basics.duals import Numbers
from reactenna.network.multiport import Multiport

# A coupling or a field changes in proportion to itself, unless it is so near a zero that a slope is over this many
# times its value.
_FASTEST_SHARE = 4.0


def changes_by_shares(values: ComplexArray, slopes: ComplexArray) -> BoolArray:
    """Which of the `values` of a `Linearized` change in proportion to themselves.

    A port's own impedance passes through resonance, and never does.
    """
    is_own = np.eye(values.shape[-2], values.shape[-1]) > 0
    return np.asarray((np.abs(slopes).max(axis=0) < _FASTEST_SHARE * np.abs(values)) & ~is_own)


def per_current(s: Numbers, fields: Numbers) -> Numbers:
    """Z over the reference impedance, above the `fields` (row, port) for a unit current in each port with none in the
    others. These change far more evenly with the sizes than S does, since they have no resonances."""
    identity = np.eye(len(s))
    return np.concatenate([identity + s, fields]) @ np.linalg.inv(identity - s)


@dataclass(frozen=True)
class Linearized:
    """The antenna's own ports come first in the `network`. Any others are probes, which a short circuit takes away.

    Attributes:
        values: `per_current` at each frequency, (frequency, row, port), with rows for θ and φ in each direction.
        slopes: the same by each variable, (variable, frequency, row, port).
        is_exact: whether they are those of this very model.
        solutions: how many sets of sizes were solved for it.
    """

    network: Multiport
    values: ComplexArray
    slopes: ComplexArray
    is_exact: bool
    solutions: int = 1
