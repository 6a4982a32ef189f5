"""Tests of `reactenna.synthesis.bounds.tiling`."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from reactenna.synthesis.bounds.tiling import is_a_tiling


@st.composite
def tilings(draw):
    leaves = [np.tile([0.0, np.pi], (3, 1))]
    for _ in range(draw(st.integers(1, 25))):
        leaf, load = leaves.pop(draw(st.integers(0, len(leaves) - 1))), draw(st.integers(0, 2))
        centre, half = leaf[load] + [draw(st.floats(-3, 3)) * (leaf[load, 1] == np.pi), 0]
        cut = centre + half * draw(st.floats(-0.2, 0.2))
        for end in (centre - half, centre + half):
            leaves.append(leaf.copy())
            leaves[-1][load] = (end + cut) / 2, abs(end - cut) / 2
    return np.array(leaves)


@given(tilings(), st.data())
def test_leaves_must_hold_every_design_once(leaves, data):
    index = data.draw(st.integers(0, len(leaves) - 1))
    load = leaves[index, :, 1].argmin()
    assert is_a_tiling(leaves)
    assert not is_a_tiling(np.delete(leaves, index, axis=0))
    assert not is_a_tiling(np.vstack([leaves, leaves[[index]]]))
    # Moved, it keeps its volume. Then narrower, and wider.
    for change in ([0.1, 0], [0, -0.1], [0, 0.1]):
        forged = leaves.copy()
        forged[index, load] += leaves[index, load, 1] * np.array(change)
        assert not is_a_tiling(forged)
