"""Tests of `reactenna.study.checks`."""

import pytest

import reactenna as ra
from reactenna.basics.errors import Mistake
from tests.helpers import export_writers as writers
from tests.helpers.exports import exported
from tests.helpers.several_goals import toward, with_goals
from tests.support import SOIL, STUDIES, study_of, summary_of, trio, write_study


@pytest.mark.parametrize(("theta", "said"), [(100, "under the ground"), (90, "zero at the horizon")])
def test_a_beam_that_the_ground_forbids(theta, said):
    with pytest.raises(Mistake, match=said):
        study_of(trio({"ground": SOIL, "height": 1}, {"direction": {"theta": theta, "phi": 0}}))


def test_a_frequency_that_an_import_lacks_is_refused_at_its_goal(tmp_path, truth):
    antenna = exported(tmp_path, truth, writers.ffs, ".ffs")["antenna"]
    path = write_study(tmp_path, with_goals(toward(0), toward(9, frequency="310 MHz")) | {"antenna": antenna})
    line = 1 + path.read_text().splitlines().index("  frequency: 310 MHz")
    with pytest.raises(ra.InputError, match=rf"(?s)line {line}\b.*no data at 310 MHz"):
        ra.load_study(path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "words"),
    [
        (with_goals(toward(0), toward(9, feeds=[7])), "port 7 is no feed"),
        (trio(matching={"ports": [1]}), "port 1 is no feed"),
        (trio(goal={"max_coupling": "-20 dB"}), "there is just one"),
        (with_goals(toward(0, mode="a"), toward(9, mode="b")), "no load is tunable"),
        (with_goals(toward(0), {"kind": "efficiency"}), "need offsets"),
        (with_goals(toward(0, name="a"), toward(9, name="a")), "another goal is called"),
        (trio(goals=[toward(0)]), "takes the place of `goal`"),
        (trio(matching={"parts": 4}), "3"),
        (trio(matching={}, bound="prove"), "a proof needs"),
        (trio(matching={}) | {"goal": None}, "designed for a goal"),
        (with_goals(toward(0), toward(0) | {"direction": {"theta": 0, "phi": 0}}), "radiates nothing along itself"),
    ],
)
def test_what_cannot_be_stated_is_refused_with_its_line(tmp_path, data, words):
    with pytest.raises(ra.InputError, match=rf"(?s)study.yaml, line \d+.*{words}"):
        ra.load_study(write_study(tmp_path, data))


@pytest.mark.parametrize("side", [150, 30_000])
def test_a_model_too_large_for_memory_is_refused_with_the_estimate(side):
    with pytest.raises(ra.InputError, match=rf"{21 * side**2:,} segments .* need about [\d,.]+ GB"):
        ra.load_study(STUDIES / "espar-5x5.yaml", {"antenna.rows": side, "antenna.columns": side})


@pytest.mark.parametrize("bound", ["prove", "relaxation"])
def test_a_proof_that_may_replace_a_given_design_is_warned_of(tmp_path, bound):
    given = {"method": "none", "start": {"loads": {1: "123.456 mm", 3: "33.3 mm"}}}
    warnings = summary_of(tmp_path, trio(optimizer=given, bound=bound))["warnings"]
    assert any("The proof only starts from" in warning for warning in warnings) == (bound == "prove")
