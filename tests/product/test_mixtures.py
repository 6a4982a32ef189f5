"""Each random mixture of features is refused for a reason that the manual gives, or holds together from end to end.

`make mixtures` runs hundreds, with printed boards among them.
"""

import os
import re

import pytest

import reactenna as ra
from reactenna.pipeline.datasets import Results
from reactenna.pipeline.files import read_json
from reactenna.pipeline.store import Store
from tests.helpers.mixtures import Mixer
from tests.helpers.refusals import reasons_to_refuse
from tests.support import cli, opened, write_case_files, write_study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MANY = int(os.environ.get("REACTENNA_MIXTURES", "0"))


def checked(folder, seed):
    """Draw a mixture, and check that it is refused if and only if there is a reason.

    Returns its data, and its study or None.
    """
    mixer = Mixer(seed, folder)
    data = mixer.study(boards=bool(MANY))
    reasons = reasons_to_refuse(data, mixer)
    try:
        study = ra.load_study(write_study(folder, data))
    except ra.InputError as error:
        refusal = str(error)
        assert any(re.search(reason.message, refusal) for reason in reasons), f"{refusal}\nwas said of {data}"
        # A refusal has the file, the line, the cause, and then a remedy.
        assert "study.yaml, line " in refusal
        assert ". " in refusal or ".\n" in refusal
        return data, None
    assert not [reason for reason in reasons if reason.is_certain], f"{data} was accepted"
    return data, study


def first_accepted(folder, seed):
    """Return the data and the study of the first mixture of this seed that is not refused."""
    for attempt in range(50):
        data, study = checked(folder, 1000 * seed + attempt)
        if study is not None:
            return data, study
    raise AssertionError("every mixture was refused")


def assert_second_solution_agrees(summary, strength):
    verification = summary["verification"]
    if verification["failures"] and summary["vswr"] > 1000:
        # So little power goes in that the digits which nec2c prints cannot tell how much.
        assert verification["source"] == "nec2c"
        assert not summary["ok"]
        assert "The VSWR is" in " ".join(summary["warnings"])
    elif summary["goal_met"]:
        assert verification["status"] == "passed", verification
        if (summary[strength] or -99) > -20:
            assert verification[strength] == pytest.approx(summary[strength], abs=0.02)
    else:
        assert summary["shortfalls"]
        assert not summary["ok"]
        assert not verification["failures"]


def assert_bound_holds(summary, strength):
    assert "cannot be met" not in (summary["bound_note"] or "")
    if summary["bound"] is None:
        return
    if summary["bound_unit"] == "cost":
        assert summary["cost"] >= summary["bound"] * (1 - 1e-5) - 1e-9
    else:
        assert summary[strength] <= summary["bound"] + 1e-4


@pytest.mark.parametrize(
    "batch", [0, *(pytest.param(batch, marks=pytest.mark.slow) for batch in range(1, MANY // 10 or 8))]
)
def test_a_mixture_is_refused_only_for_a_reason_that_applies(tmp_path, batch):
    seeds = range(10**6 + 50 * batch, 10**6 + 50 * (batch + 1))
    accepted = [seed for seed in seeds if checked(tmp_path, seed)[1] is not None]
    assert 10 < len(accepted) < 40


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(MANY or 20))
def test_prediction_re_simulation_and_bound_hold_each_other(tmp_path, seed):
    data, study = first_accepted(tmp_path, seed)
    write_case_files(study, Results(Store(tmp_path / "out"), study), tmp_path / "summary.json")
    summary = read_json(tmp_path / "summary.json")

    strength = "rcs_dbsm" if "illumination" in data else "gain_dbi"
    if data["antenna"]["kind"] == "imported":
        assert summary["verification"]["status"] == "not run"
    else:
        assert_second_solution_agrees(summary, strength)
    # The bound is for ideal lines, which stubs of wire can beat.
    if summary["goal_met"] and "wire_stub" not in str(data["loads"]):
        assert_bound_holds(summary, strength)


@pytest.mark.slow
def test_a_mixed_study_gives_the_same_figures_in_a_sweep(tmp_path):
    data, study = first_accepted(tmp_path, 100)
    alone = ra.optimize(ra.extract(study))
    sweep = {"reference_impedance": ["60 ohm", data.get("reference_impedance", "50 ohm")]}
    cli("run", write_study(tmp_path, data | {"sweep": sweep, "bound": "relaxation"}), cwd=tmp_path)
    swept = opened(tmp_path / "results/study/sweep.nc")
    assert set(swept["status"].values.tolist()) <= {"ok", "goal not met"}
    assert swept["gain_dbi"].values[1] == pytest.approx(alone.gain_dbi, abs=1e-9)
