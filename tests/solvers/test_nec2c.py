"""Tests of `reactenna.solvers.nec2c`."""

import shutil

import pytest

import reactenna as ra
from tests.helpers.deck_grounds import AT_14, RAISED
from tests.helpers.decks import DIPOLE, RUN, deck_study
from tests.support import needs_nec2c, write_study


@pytest.mark.parametrize("key", ["solver", "verify"])
@pytest.mark.parametrize(
    ("cards", "said"), [("GN 2 0 0 0 13 .005\n", "over Sommerfeld ground"), ("LD 5 0 0 0 2e4\n", "this resistive")]
)
@needs_nec2c
def test_nec2c_is_refused_where_it_is_wrong(tmp_path, key, cards, said):
    goal = {"kind": "beam", "direction": {"theta": 60, "phi": 0}}
    data = deck_study(tmp_path, RAISED + cards + AT_14, {"loaded": [2]}, goal=goal, **{key: "nec2c"})
    with pytest.raises(ra.InputError, match=f"{key}.*nec2c cannot be trusted .*{said}"):
        ra.load_study(write_study(tmp_path, data))


def test_nec2c_that_is_not_installed_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: None)
    with pytest.raises(ra.InputError, match="solver: nec2c is not on the PATH"):
        ra.load_study(write_study(tmp_path, deck_study(tmp_path, DIPOLE + "GE\n" + RUN, solver="nec2c")))
