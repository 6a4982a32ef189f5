"""Tests of `reactenna.geometry.wires.cards`."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from reactenna.geometry.wires.cards import CardWriter, deck_text
from reactenna.geometry.wires.structure import Wire, WireModel


@given(st.lists(st.tuples(st.sampled_from([0, 10, 20, 30.5]), st.sampled_from([0, 5, 10, 15, 355])), max_size=12))
def test_pattern_cards_give_back_their_directions(directions):
    theta, phi = np.array(directions, float).reshape(-1, 2).T
    found = [
        (card.reals[0] + row * card.reals[2], card.reals[1] + column * card.reals[3])
        for card in CardWriter(WireModel((Wire((0, 0, 0), (0, 0, 1), 1e-3, 3, 1, "a"),), ()), 3e8).patterns(theta, phi)
        for column in range(card.integers[2])
        for row in range(card.integers[1])
    ]
    assert found == directions


def test_a_comment_cannot_become_a_card():
    lines = deck_text(["name\nGW 9 1 0 0 0 1 1 1 1\r" + "x" * 300], []).splitlines()
    assert {line[:2] for line in lines} == {"CM", "CE", "EN"}
    assert max(map(len, lines)) < 80
