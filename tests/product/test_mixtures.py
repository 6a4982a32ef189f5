"""Each random mixture of features is refused with a reason, or holds together from end to end.

`make mixtures` runs hundreds, with printed boards among them.
"""

import os

import pytest

import reactenna as ra
from reactenna.pipeline.datasets import Results
from reactenna.pipeline.files import read_json
from reactenna.pipeline.store import Store
from tests.helpers.mixtures import Mixer
from tests.support import cli, opened, write_case_files, write_study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MANY = int(os.environ.get("REACTENNA_MIXTURES", "0"))


def accepted(folder, seed):
    """The first study of this seed that passes the checks, and the refusals before it."""
    refusals = []
    for attempt in range(50):
        path = write_study(folder, data := Mixer(1000 * seed + attempt, folder).study(boards=bool(MANY)))
        try:
            return data, ra.load_study(path), refusals
        except ra.InputError as error:
            refusals.append(str(error))
    raise AssertionError(refusals)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(MANY or 20))
def test_prediction_re_simulation_and_bound_hold_each_other(tmp_path, seed):
    data, study, refusals = accepted(tmp_path, seed)
    for refusal in refusals:
        # The file, the line, the cause, and then a remedy.
        assert "study.yaml, line " in refusal
        assert ". " in refusal or ".\n" in refusal
    write_case_files(study, Results(Store(tmp_path / "out"), study), tmp_path / "summary.json")
    summary = read_json(tmp_path / "summary.json")

    check, strength = summary["verification"], "rcs_dbsm" if "illumination" in data else "gain_dbi"
    if data["antenna"]["kind"] == "imported":
        assert check["status"] == "not run"
    elif check["failures"] and summary["vswr"] > 1000:
        # So little power goes in that the digits which nec2c prints cannot tell how much.
        assert check["source"] == "nec2c" and not summary["ok"] and "The VSWR is" in " ".join(summary["warnings"])
    elif summary["goal_met"]:
        assert check["status"] == "passed", check
        if (summary[strength] or -99) > -20:
            assert check[strength] == pytest.approx(summary[strength], abs=0.02)
    else:
        assert summary["shortfalls"] and not summary["ok"] and not check["failures"]
    if summary["goal_met"] and not study.load_set.of_wire.any():
        assert "cannot be met" not in (summary["bound_note"] or "")
        if summary["bound"] is not None and summary["bound_unit"] == "cost":
            assert summary["cost"] >= summary["bound"] * (1 - 1e-5) - 1e-9
        elif summary["bound"] is not None:
            assert summary[strength] <= summary["bound"] + 1e-4


@pytest.mark.slow
def test_a_mixed_study_gives_the_same_figures_in_a_sweep(tmp_path):
    data, study, _ = accepted(tmp_path, 100)
    alone = ra.optimize(ra.extract(study))
    sweep = {"reference_impedance": ["60 ohm", data.get("reference_impedance", "50 ohm")]}
    cli("run", write_study(tmp_path, data | {"sweep": sweep, "bound": "relaxation"}), cwd=tmp_path)
    swept = opened(tmp_path / "results/study/sweep.nc")
    assert set(swept["status"].values.tolist()) <= {"ok", "goal not met"}
    assert swept["gain_dbi"].values[1] == pytest.approx(alone.gain_dbi, abs=1e-9)
