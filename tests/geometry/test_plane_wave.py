"""Tests of `reactenna.geometry.plane_wave`."""

import reactenna as ra
from tests.helpers.surfaces import OVERHEAD, array_of
from tests.support import trio


def test_an_antenna_of_one_hand_receives_a_wave_of_that_hand():
    # Crossed dipoles a quarter wave apart, fed in phase, send one hand upward.
    cross = {"positions": [0, [0, 0, 0.25]], "axis": ["x", "y"], "driven": []}
    caught, sent = {}, {}
    for hand in ("rhcp", "lhcp"):
        network = array_of(trio(cross, illumination=OVERHEAD | {"polarization": hand}))._multiport
        caught[hand] = abs(network.s[0, 1:, 0].sum())
        fed = trio(cross | {"driven": [1, 2]}, {"direction": {"theta": 0, "phi": 0}, "polarization": hand})
        sent[hand] = ra.evaluate(array_of(fed), [], excitation=[1, 1]).gain_dbi
    hand, other = sorted(sent, key=sent.get, reverse=True)
    assert caught[hand] > 100 * caught[other]
