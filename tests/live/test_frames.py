"""Tests of `reactenna.live.frames`."""

import pytest

from reactenna.live import frames
from reactenna.live.requests import View
from reactenna.synthesis.goals.registry import GOALS
from tests.extensions.test_figure import STUDY, FrontToBack
from tests.helpers.live_page import session_of
from tests.support import write_study


@pytest.mark.slow
def test_a_figure_from_outside_has_a_card_and_a_graph(tmp_path, monkeypatch):
    monkeypatch.setitem(GOALS, "front_to_back", FrontToBack)
    _, _, session = session_of(write_study(tmp_path, STUDY))
    for index, name in enumerate(("ahead", "askew")):
        session = session.viewing(View(do="view", goal=index))
        value = session.design.goals[name].values["front_to_back_db"]
        card = {"key": "front_to_back_db", "title": "Front to back", "text": f"{value:.2f} dB"}
        assert card in frames.frame(session, None)["figures"]

        band = frames.band(session)
        graphs = {graph["key"]: graph["values"] for graph in band["graphs"]}
        assert list(graphs) == ["gain_dbi", "vswr", "front_to_back_db"]
        assert graphs["front_to_back_db"][band["frequencies"].index(300e6)] == pytest.approx(value, abs=0.01)
