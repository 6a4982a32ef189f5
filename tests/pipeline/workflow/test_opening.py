"""Tests of `reactenna.pipeline.workflow.opening`."""

import csv
import json

import pytest

import reactenna as ra
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.opening import _number_of, open_case
from reactenna.pipeline.workflow.splitting import make_plan
from tests.helpers.projects import DECK, OF_DECK, QUICK, write
from tests.helpers.sweeps import SWEEP
from tests.support import cli, example, opened, run_in_process, stamps, study_of, trio, write_study


@pytest.mark.slow
def test_a_moved_project_opens_its_cases_and_every_case_has_its_warnings(tmp_path):
    write(tmp_path, {"first/models/pair.nec": DECK})
    run_in_process(write_study(tmp_path / "first", OF_DECK), tmp_path / "first/results/study")
    out = (tmp_path / "first").rename(tmp_path / "second") / "results/study"
    folder, summary, notices = open_case(Store(out), "2")
    assert (folder / "loads.csv").exists() and notices == []
    assert summary["gain_dbi"] == opened(out / "sweep.nc")["gain_dbi"].values[1]

    write(tmp_path, {"second/models/pair.nec": DECK.replace("0.2 0", "0.3 0")})
    with pytest.raises(ra.InputError, match="has changed or is gone"):
        open_case(Store(out), "1")


@pytest.mark.slow
def test_a_case_of_a_sweep_is_warned_of_as_a_single_run_is(tmp_path):
    fragile = example("yagi") | QUICK
    run_in_process(write_study(tmp_path, fragile), tmp_path / "one")
    run_in_process(write_study(tmp_path, fragile | {"sweep": {"optimizer.seed": [0, 1]}}), tmp_path / "many")
    (warning,), (of_sweep,) = (
        json.loads((tmp_path / name / "summary.json").read_text())["warnings"] for name in ("one", "many")
    )
    assert "fragile" in warning and of_sweep.startswith(f"Case 1: {warning} Likewise in 1 more")
    assert opened(tmp_path / "many/sweep.nc")["warnings"].values[0] == warning


@pytest.mark.slow
def test_a_sweep_from_start_to_an_opened_case(tmp_path):
    study, out = write_study(tmp_path, trio(sweep=SWEEP, **QUICK)), tmp_path / "results/study"
    assert cli("run", study, cwd=tmp_path).returncode == 0
    sweep = opened(out / "sweep.nc")
    assert sweep["gain_dbi"].dims == ("antenna.length", "goal.direction.phi")
    assert sweep["antenna.length"].attrs["units"] == "lambda"
    assert (sweep["verification_status"] == "passed").all()
    rows = list(csv.DictReader((out / "sweep.csv").read_text().splitlines()))
    assert [float(row["gain_dbi"]) for row in rows] == pytest.approx(sweep["gain_dbi"].values.ravel())

    case = sweep.sel({"antenna.length": 0.46, "goal.direction.phi": 45})
    alone = ra.optimize(ra.extract(study_of(json.loads(case["settings"].item()))))
    assert case["gain_dbi"] == pytest.approx(alone.gain_dbi, abs=1e-9)
    assert cli("case", out, case["number"].item()).returncode == 0
    assert opened(out / "cases/2/loads.nc")["length"].values == pytest.approx(case["length"].values)
    codebook = list(csv.DictReader((out / "codebook.csv").read_text().splitlines()))
    assert float(codebook[1]["port_3_length_mm"]) == pytest.approx(1e3 * case["length"].sel(port=3).item())

    before = stamps(out)
    assert "Nothing to compute" in cli("run", study, cwd=tmp_path).stdout
    assert stamps(out) == before

    write_study(tmp_path, trio(sweep=SWEEP | {"goal.direction.phi": [10, 0, 45, 90]}, **QUICK))
    assert cli("run", study, cwd=tmp_path).returncode == 0
    new = [
        name.split("/")[1]
        for name, stamp in stamps(out).items()
        if name.startswith("store/") and name.endswith(".nc") and before.get(name) != stamp
    ]
    assert (new.count("network"), new.count("design"), new.count("verification")) == (0, 2, 2)
    assert not (out / "cases").exists()


def test_a_case_named_like_the_number_of_another_is_not_guessed(tmp_path):
    cases = [{"name": name, "goal.direction.phi": int(name)} for name in ("2", "30", "3")]
    plan = make_plan(write_study(tmp_path, trio(cases=cases)), Store(tmp_path / "out"), 1)
    with pytest.raises(ra.InputError, match="Write 02 for case number 2, or 01 for the case of that name"):
        _number_of("2", plan)
    assert [_number_of(which, plan) for which in ("01", "02", "30", "3", "1")] == [1, 2, 2, 3, 1]
    plan = make_plan(write_study(tmp_path, trio(sweep={"optimizer.seed": [2, 1]})), Store(tmp_path / "out"), 1)
    assert _number_of("2", plan) == 2
