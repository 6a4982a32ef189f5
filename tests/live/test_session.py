"""Tests of `reactenna.live.session`."""

import base64
import json
import shutil

import pytest

import reactenna as ra
from reactenna.live import building, frames
from reactenna.live.requests import AimRequest, Hold, Measured, View
from reactenna.pipeline.stages import geometry
from reactenna.report.scene import antenna_scene
from tests.helpers.boards import slots
from tests.helpers.live_page import QUICK, S1P, session_of
from tests.helpers.load_kinds import STATES, VARACTOR, with_modes
from tests.support import STUDIES, example, trio, write_study
from tests.support import opened as dataset_at

SURFACE = example("surface")
SURFACE["antenna"] |= {"rows": 2, "columns": 3}
SHAPE = {"kind": "shape", "directions": {"theta": 90, "phi": [0, 20]}, "target": "5 dBi"}
KINDS = {
    "modes and matching": with_modes(loads=STATES, matching="lumped"),
    "surface": SURFACE,
    "deck with sizes": example("moxon"),
    "wire stubs": trio(loads={"kind": "wire_stub", "axis": "y"}),
    "weights": trio({"driven": [1, 2]}, vary={"excitations": "complex"}),
    "two feeds, a shape": trio({"driven": [1, 2]}) | {"goal": SHAPE},
    "no goal": trio() | {"goal": None},
    "a sweep, with a proof": trio(sweep={"antenna.length": [0.46, 0.48]}, bound="prove"),
    "a mask": trio(goal={"mask": {"theta": 90, "phi": {"start": 150, "stop": 210}, "level": "-3 dB"}}),
    "a limit that no longer applies": trio(tolerances={"length": "1 mm", "max_cost": 1}) | {"goal": SHAPE},
    "board": slots(loads={"kind": "lumped"}, verify="none"),
    "import": example("bowtie-beam"),
}


@pytest.mark.slow
def test_a_measured_match_is_put_on_the_studys_impedance(tmp_path):
    session = session_of(write_study(tmp_path, trio(**QUICK)))[2]
    file = Measured(do="measured", name="a.s1p", content=base64.b64encode(S1P.encode()))
    assert frames.measured(session, file)["values"] == pytest.approx([225 / 50, 75 / 50, 1])
    with pytest.raises(ra.InputError, match="none near"):
        frames.measured(session, file.model_copy(update={"content": S1P.replace("MHz", "GHz").encode()}))


@pytest.mark.slow
def test_a_load_is_set_in_one_mode_and_nothing_else_moves(tmp_path):
    session = session_of(write_study(tmp_path, with_modes(loads=VARACTOR, **QUICK)))[2]
    after_it = session.viewing(View(do="view", goal=1)).held(Hold(do="hold", port=3, value="2 pF", others_adapt=False))
    expected = session.design.mode_settings.copy()
    expected[1, 1] = 2e-12
    assert after_it.design.mode_settings == pytest.approx(expected, rel=1e-11, abs=0)
    assert after_it.released(3).design.gain_dbi > after_it.design.gain_dbi


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_study_is_steered_shown_and_saved_as_it_is(tmp_path, request, kind):
    (home := tmp_path / "studies").mkdir()
    shutil.copy(STUDIES / "moxon.nec", home)
    if kind == "import":
        shutil.copytree(request.getfixturevalue("data") / "bowtie", tmp_path / "data/bowtie")
    source, real, session = session_of(write_study(home, KINDS[kind] | QUICK))
    theta, phi = frames.frame(session, None)["beam"]
    beam = (theta, phi + 10) if session.along == "phi" else (theta + 10, phi)
    session = session.aimed(AimRequest(do="aim", beam=beam))
    if len(session.design.ports):
        session = session.held(Hold(do="hold", port=int(session.design.ports[0]), share=0.2))
    shown = frames.frame(session, session)
    parts = [shown, frames.sphere(session, is_fine=True), frames.bound(session), frames.band(session)]
    json.dumps([*parts, antenna_scene(geometry.run(source.study, {}))], allow_nan=False)
    if kind != "deck with sizes":
        at_beam = shown["angles"].index((beam[session.along == "phi"] + 180) % 360 - 180)
        level = min(curve["levels"][at_beam] for curve in shown["curves"])
        assert level == pytest.approx(float(shown["figures"][0]["text"].split()[0]), abs=0.006)

    lines = building.saved(source, real, session)["lines"]
    study = ra.load_study(home / "out/explored/1/study-1.yaml")
    again = dataset_at(home / "out/explored/1/design.nc")["reflection"]
    # Stubs are retuned, but for the first, which is locked.
    same = slice(1 if kind == "wire stubs" else None)
    assert again.values[same] == pytest.approx(session.design.reflection[same], abs=1e-9) and "failed" not in lines[1]
    assert study.keyed_goals == session.study.keyed_goals
