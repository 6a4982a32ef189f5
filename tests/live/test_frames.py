"""Tests of `reactenna.live.frames`."""

import csv

import pytest

from reactenna.live import building, frames
from reactenna.live.requests import Hold, View
from reactenna.synthesis.goals.registry import GOALS
from tests.extensions.test_figure import STUDY, FrontToBack
from tests.helpers.live_page import QUICK, session_of
from tests.support import trio, write_study

BIASED = {"kind": "varactor", "voltages": [["0 V", "20 pF"], ["3 V", "5 pF"], ["10 V", "1 pF"]], "inductance": "60 nH"}


def shown_and_saved(tmp_path, study, *holds):
    """Return the rows of the page's table after these requests, and those of the loads.csv that it then saves."""
    source, real_array, session = session_of(write_study(tmp_path, study | QUICK))
    for hold in holds:
        session = session.held(Hold(do="hold", **hold))
    building.saved(source, real_array, session)
    with (tmp_path / "out/explored/1/loads.csv").open(encoding="utf-8") as file:
        saved = {row.get("part") or row["port"]: row for row in csv.DictReader(file)}
    shown = {str(row["port"]): row for row in frames.frame(session, None)["loads"]}
    return shown, saved


def first_number(text):
    return float(text.split()[0])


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


@pytest.mark.slow
def test_every_length_is_shown_as_it_is_saved(tmp_path):
    study = trio(matching={"kind": "lines"}, vary={"cutting_step": "0.001 mm"})
    typed = {"port": 1, "value": "123.45678 mm"}
    slid = {"port": 3, "share": 0.337}
    shown, saved = shown_and_saved(tmp_path, study, typed, slid)

    assert shown["1"]["text"] == "123.45678 mm"
    # The slider's positions are half a millimetre apart, and this one is at 168.383 mm.
    assert shown["3"]["text"] == "168.4 mm" and shown["3"]["step"] == 337
    for port in ("1", "3"):
        assert first_number(shown[port]["text"]) == float(saved[port]["length_mm"])
    for part in ("M1", "M2"):
        _, _, words = shown[part]["description"].partition(": ")
        assert first_number(words) == float(saved[part]["length_mm"])


@pytest.mark.slow
def test_a_varactors_bias_is_round_and_is_shown_as_it_is_saved(tmp_path):
    shown, saved = shown_and_saved(tmp_path, trio(loads=BIASED), {"port": 3, "share": 0.337})
    for port in ("1", "3"):
        bias = first_number(shown[port]["description"])
        assert bias == float(saved[port]["voltage_v"]) == round(bias, 4)
    assert shown["3"]["step"] == 337
