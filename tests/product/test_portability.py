"""A study, a sweep and the Python functions, with nothing that only POSIX has. `make test-windows` runs these."""

import json

import pytest

import reactenna as ra
from reactenna.pipeline.locking import locked
from reactenna.pipeline.store import Store
from tests.support import cli, opened, run_in_process, trio, write_study

STUDY = trio(optimizer={"effort": 0.05})


@pytest.mark.slow
def test_a_study_runs_and_agrees_with_the_python_functions(tmp_path):
    study, out = write_study(tmp_path, STUDY), tmp_path / "r & é %PATH% ^"
    done = cli("run", study, "--out", out, errors="replace")
    assert done.returncode == 0, done.stderr
    summary = json.loads((out / "summary.json").read_bytes())
    array = ra.extract(ra.load_study(study))
    assert summary["verification"]["status"] == "passed"
    assert (
        ra.optimize(array).gain_dbi
        == pytest.approx(summary["gain_dbi"])
        == pytest.approx(ra.bound(array).value, abs=0.01)
    )
    with locked(Store(out)):
        assert "in use by another run" in cli("run", study, "--out", out, errors="replace").stderr


@pytest.mark.slow
def test_a_sweep_runs_with_no_fork(tmp_path, monkeypatch):
    monkeypatch.setattr("reactenna.pipeline.workflow.case_batches.CAN_FORK", False)
    run_in_process(write_study(tmp_path, STUDY | {"sweep": {"goal.direction.phi": [0, 90]}}), tmp_path / "out")
    assert cli("case", tmp_path / "out", 2, errors="replace").returncode == 0
    assert (tmp_path / "out/cases/2/loads.csv").exists()


@pytest.mark.slow
@pytest.mark.skipif("sys.platform == 'linux'", reason="the tests of sweeps do this on Linux")
def test_a_sweep_runs_from_the_command(tmp_path):
    study = write_study(tmp_path, STUDY | {"sweep": {"antenna.length": [0.46, 0.47]}})
    assert cli("run", study, cwd=tmp_path, errors="replace").returncode == 0
    assert opened(tmp_path / "results/study/sweep.nc")["status"].values.tolist() == ["ok", "ok"]
