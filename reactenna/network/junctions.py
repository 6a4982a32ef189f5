"""Ideal junctions at a feed, which turn the parts of a matching ladder into more loaded ports of the antenna."""

from typing import Literal

import numpy as np

from reactenna.basics.arrays import FloatArray
from reactenna.network.multiport import Multiport

Placement = Literal["series", "shunt", "line"]
# The S-matrix of each junction. Its ports are the antenna's side, the source's side, and then the part. A line is known
# by its two halves, one open and one shorted in the middle, which take the sum and the difference of the waves at its
# ends (Bartlett's bisection theorem). So a line has two ports.
_JUNCTIONS: dict[Placement, FloatArray] = {
    "series": np.array([[1, 2, -2], [2, 1, 2], [-2, 2, 1]]) / 3,
    "shunt": np.array([[-1, 2, 2], [2, -1, 2], [2, 2, -1]]) / 3,
    "line": np.sqrt(0.5) * np.array([[0, 0, 1, -1], [0, 0, 1, 1], [1, 1, 0, 0], [-1, 1, 0, 0]]),
}


def with_junction(network: Multiport, feed: int, placement: Placement, numbers: list[int]) -> Multiport:
    """Return the network with a junction between the feed of this number and its source.

    The junction's source side takes the feed's place and number. The part's ports are loaded ones that come last, with
    these `numbers`.
    """
    junction = _JUNCTIONS[placement]
    old_count = len(network.ports)
    new_count = old_count + len(numbers)
    feed_index = int(np.flatnonzero(network.ports == feed)[0])
    feed_row = slice(feed_index, feed_index + 1)
    # These ports of the new network are the junction's: its source side, and then the part's.
    outer = [feed_index, *range(old_count, new_count)]

    # The waves into the antenna are (frequency, old port, new port). All ports but the feed pass straight through.
    waves = np.tile(np.eye(old_count, new_count, dtype=complex), (len(network.frequencies), 1, 1))
    waves[:, feed_index] = 0
    first_pass = junction[0, 0] * (network.s[:, feed_row] @ waves)[:, 0]
    first_pass[:, outer] += junction[0, 1:]
    round_trip = junction[0, 0] * network.s[:, feed_index, feed_index, None]
    waves[:, feed_index] = first_pass / (1 - round_trip)

    s = np.pad(network.s @ waves, ((0, 0), (0, len(numbers)), (0, 0)))
    s[:, outer] = junction[1:, :1] * s[:, feed_row]
    s[:, np.array(outer)[:, None], outer] += junction[1:, 1:]
    ports = np.append(network.ports, numbers)
    driven = np.append(network.driven, np.zeros(len(numbers), dtype=bool))
    return network.within_circuit(s, waves, ports, driven)
