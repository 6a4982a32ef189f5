"""Ideal junctions at a feed, which turn the parts of a ladder into more loaded ports of the antenna."""

from typing import Literal

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.network.multiport import Multiport

Placement = Literal["series", "shunt", "line"]
_HALF = np.sqrt(0.5)
# The ports are the antenna's side, the source's side, and the part. A line is known by its two halves, one open and one
# shorted in the middle, which take the sum and the difference of the waves at its ends (Bartlett's theorem).
_JUNCTIONS: dict[Placement, FloatArray] = {
    "series": np.array([[1, 2, -2], [2, 1, 2], [-2, 2, 1]]) / 3,
    "shunt": np.array([[-1, 2, 2], [2, -1, 2], [2, 2, -1]]) / 3,
    "line": _HALF * np.array([[0, 0, 1, -1], [0, 0, 1, 1], [1, 1, 0, 0], [-1, 1, 0, 0]]),
}


def with_junction(network: Multiport, feed: int, placement: Placement, numbers: list[int]) -> Multiport:
    """The network with a junction before the feed of this number, and the part's ports last, with these `numbers`."""
    junction, count, frequencies = _JUNCTIONS[placement], len(network.ports), len(network.frequencies)
    index = int(np.flatnonzero(network.ports == feed)[0])
    outer = [index, *range(count, count + len(numbers))]
    waves = np.tile(np.eye(count, count + len(numbers), dtype=complex), (frequencies, 1, 1))
    waves[:, index] = 0
    into_feed = junction[0, 0] * (network.s[:, index : index + 1] @ waves)[:, 0]
    into_feed[:, outer] += junction[0, 1:]
    waves[:, index] = into_feed / (1 - junction[0, 0] * network.s[:, index, index, None])
    s = np.pad(network.s @ waves, ((0, 0), (0, len(numbers)), (0, 0)))
    s[:, outer] = junction[1:, :1] * s[:, index : index + 1]
    s[:, np.array(outer)[:, None], outer] += junction[1:, 1:]
    driven = np.append(network.driven, np.zeros(len(numbers), dtype=bool))
    return network.within_circuit(s, waves, np.append(network.ports, numbers), driven)
