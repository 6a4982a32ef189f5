"""Sweeps: their cases, their files, and what they reuse."""

import csv
import json
import os
import re

import numpy as np
import pytest

import reactenna as ra
from reactenna.basics.errors import SolverError
from reactenna.pipeline.outputs.sweep_files import axis_values
from reactenna.pipeline.stages import design, network
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.opening import _number_of, _study_of
from reactenna.pipeline.workflow.splitting import make_plan
from reactenna.study.cases import StudyFile
from tests.support import STUDIES, cli, opened, run_in_process, stamps, study_of, trio, write_study

SWEEP = {"antenna.length": [0.46, 0.475], "goal.direction.phi": {"start": 0, "stop": 90, "step": 45}}
QUICK = {"optimizer": {"effort": 0.05}}


def run_here(folder, data, cores=2, backwards=False):
    run_in_process(write_study(folder, data), folder / "out", cores, lambda jobs: list(jobs)[:: -1 if backwards else 1])
    return opened(folder / "out/sweep.nc")


def test_the_example_has_108_cases_and_three_extractions(tmp_path):
    plan = make_plan(STUDIES / "espar-sweep.yaml", Store(tmp_path), 2)
    assert len(plan.cases) == 108
    assert sum(len(job.cases) for job in plan.jobs if job.rule == "networks") == 3
    assert len(plan.jobs) <= 12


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


def test_results_do_not_depend_on_cores_batches_or_order(tmp_path, monkeypatch):
    data = trio(sweep=SWEEP)
    (tmp_path / "a").mkdir(), (tmp_path / "b").mkdir()
    one_batch = run_here(tmp_path / "a", data, cores=1)
    monkeypatch.setattr("reactenna.pipeline.workflow.splitting._LONGEST_BATCH_SECONDS", 0.01)
    assert run_here(tmp_path / "b", data, cores=5, backwards=True).identical(one_batch)
    assert len(list((tmp_path / "b/out/store/work").glob("cases-*.json"))) == 6


def test_named_cases_cross_with_a_sweep_and_stay_text(tmp_path):
    cases = [{"name": "=SUM(1)<b>$x$", "antenna.port_loss": "5 ohm"}, {"name": "short", "antenna.passive": [3]}]
    sweep = run_here(tmp_path, trio(cases=cases, sweep={"frequency": ["0.29 GHz", "300 MHz"]}, **QUICK))
    assert sweep["case"].values.tolist() == ["=SUM(1)<b>$x$", "short"]
    assert sweep["frequency"].values.tolist() == [290e6, 300e6]
    assert np.isnan(sweep["length"].sel(case="short", port=3)).all()
    assert "\n1,'=SUM(1)<b>$x$," in (tmp_path / "out/sweep.csv").read_text()
    assert "&lt;b&gt;$x$" in (tmp_path / "out/report.html").read_text()


def test_a_bare_length_has_its_unit_in_any_entry_of_a_list(tmp_path):
    loads = [{"kind": "lumped", "ports": [1]}, {"kind": "shorted_line", "ports": [3]}]
    path = write_study(tmp_path, trio(loads=loads, sweep={"loads.2.max_length": [0.2, 0.3]}))
    assert axis_values(make_plan(path, Store(tmp_path / "out"), 1), "loads.2.max_length") == ([0.2, 0.3], "lambda")


def test_any_key_can_be_swept(tmp_path):
    sweep = {
        "antenna.positions.1": [-0.2, -0.3],
        "goal.direction": [{"theta": 90, "phi": 0}, {"theta": 60, "phi": 9}],
        "verify": "none",
    }
    studies = [case.study for case in StudyFile(write_study(tmp_path, trio(sweep=sweep))).cases()]
    assert [(round(study.antenna.positions[0][0], 2), study.goal.direction.theta[0]) for study in studies] == [
        (-0.2, 90),
        (-0.2, 60),
        (-0.3, 90),
        (-0.3, 60),
    ]
    assert run_here(tmp_path, trio(sweep=sweep, **QUICK))["gain_dbi"].shape == (2, 2, 1)


@pytest.mark.parametrize(
    ("stage", "fault", "cause"),
    [(network, "error", "no good"), (design, "error", "no good"), (design, "crash", "crashed or was killed")],
)
def test_a_case_that_fails_is_marked_and_tried_again(tmp_path, monkeypatch, stage, fault, cause):
    sound = stage.run

    def unsound(study, *arguments):
        if study.antenna.length[0] > 0.47:
            return sound(study, *arguments)
        if fault == "crash":
            os._exit(9)
        raise SolverError("no good")

    with monkeypatch.context() as patch:
        patch.setattr(stage, "run", unsound)
        sweep = run_here(tmp_path, trio(sweep=SWEEP, **QUICK), cores=1)
    assert sweep["status"].values.tolist() == [["failed"] * 3, ["ok"] * 3]
    assert cause in sweep["cause"].values[0, 2]
    assert np.isnan(sweep["gain_dbi"].values[0]).all()
    assert not json.loads((tmp_path / "out/summary.json").read_text())["ok"]
    assert (run_here(tmp_path, trio(sweep=SWEEP, **QUICK))["status"] == "ok").all()


def test_the_exit_status_tells_of_a_case_that_misses_its_goal(tmp_path):
    data = trio(goal={"nulls": {"theta": 90, "phi": [100, 180]}}, sweep={"goal.null_depth": ["1 dB", "60 dB"]}, **QUICK)
    done = cli("run", write_study(tmp_path, data), cwd=tmp_path)
    assert done.returncode == 1 and "Case 2: The bound proves" in done.stdout and "The null at" in done.stdout
    assert opened(tmp_path / "results/study/sweep.nc")["status"].values.tolist() == ["ok", "goal not met"]


@pytest.mark.parametrize(
    ("sweep", "said"),
    [
        (
            {"antenna.radius": [0.001, 0.05]},
            r"line \d+: antenna.radius: element 1: .*\nThis is in the case with antenna.radius = 0.05",
        ),
        ({"antenna.raduis": [0.001]}, "Did you mean 'radius'"),
        ({"antenna.length": []}, "at least one value"),
        ({"antenna.length": [0.4, 0.4]}, "each value just once"),
        ({"antenna.positions.9": [1]}, "no list with an entry 9"),
        ({"goal.direction.phi": [0], "goal": [None]}, "would overwrite"),
        (
            {"optimizer.seed": {"start": 1, "stop": 1000, "step": 1}, "goal.direction.phi": list(range(300))},
            "300,000 cases",
        ),
    ],
)
def test_every_case_is_validated_before_any_job(tmp_path, sweep, said):
    with pytest.raises(ra.InputError, match=said):
        make_plan(write_study(tmp_path, trio(sweep=sweep)), Store(tmp_path / "out"), 2)
    assert not (tmp_path / "out").exists()


def test_a_mistake_in_a_swept_value_points_at_the_sweep(tmp_path):
    path = write_study(tmp_path, trio(sweep={"antenna.radius": [0.05]}))
    with pytest.raises(ra.InputError) as caught:
        list(StudyFile(path).cases())
    line = int(re.search(r"line (\d+)", str(caught.value))[1])
    assert path.read_text().splitlines()[line - 2 : line] == ["sweep:", "  antenna.radius:"]


def test_estimates_grow_with_the_model(tmp_path):
    def network_job(side):
        data = {
            "frequency": "300 MHz",
            "antenna": ra.load_study(STUDIES / "espar-5x5.yaml").settings()["antenna"]
            | {"rows": side, "columns": side},
        }
        return next(
            job for job in make_plan(write_study(tmp_path, data), Store(tmp_path), 1).jobs if job.rule == "network"
        )

    small, large = network_job(5), network_job(20)
    assert large.memory_mb > 16 * 8400**2 / 1e6 > small.memory_mb
    assert large.minutes > small.minutes


def test_milliseconds_are_not_metres(tmp_path):
    sweep = {"optimizer.time_limit": ["100 ms", "200 ms"]}
    plan = make_plan(write_study(tmp_path, trio(sweep=sweep)), Store(tmp_path / "out"), 1)
    assert axis_values(plan, "optimizer.time_limit") == ([0.1, 0.2], "s")
    sweep = {"optimizer.time_limit": {"start": "500 ms", "stop": "1 s", "points": 2}}
    plan = make_plan(write_study(tmp_path, trio(sweep=sweep)), Store(tmp_path / "out"), 1)
    assert axis_values(plan, "optimizer.time_limit") == ([0.5, 1], "s")


def test_each_case_keeps_its_own_unit_of_length(tmp_path):
    data = trio(sweep={"antenna.unit": ["m", "lambda"], "antenna.length": [0.46, 0.47]})
    plan = make_plan(write_study(tmp_path, data), Store(tmp_path / "out"), 1)
    assert [_study_of(case, plan, tmp_path).antenna.unit for case in plan.cases] == ["m", "m", "lambda", "lambda"]
    assert axis_values(plan, "antenna.length") == ([0.46, 0.47], "each case's antenna.unit")


def test_a_case_named_like_the_number_of_another_is_not_guessed(tmp_path):
    cases = [{"name": name, "goal.direction.phi": int(name)} for name in ("2", "30", "3")]
    plan = make_plan(write_study(tmp_path, trio(cases=cases)), Store(tmp_path / "out"), 1)
    with pytest.raises(ra.InputError, match="Write 02 for case number 2, or 01 for the case of that name"):
        _number_of("2", plan)
    assert [_number_of(which, plan) for which in ("01", "02", "30", "3", "1")] == [1, 2, 2, 3, 1]
    plan = make_plan(write_study(tmp_path, trio(sweep={"optimizer.seed": [2, 1]})), Store(tmp_path / "out"), 1)
    assert _number_of("2", plan) == 2
