"""Tests of `reactenna.cli.commands`."""

import pytest

from tests.helpers.sweeps import QUICK
from tests.support import STUDIES, cli, opened, trio, write_study


@pytest.mark.slow
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path):
    write_study(tmp_path, trio({"radius": "thick"}))
    done = cli("run", "study.yaml", cwd=tmp_path)
    assert (done.returncode, [path.name for path in tmp_path.iterdir()]) == (2, ["study.yaml"])
    assert "study.yaml, line" in done.stderr


@pytest.mark.slow
def test_the_exit_status_tells_of_a_case_that_misses_its_goal(tmp_path):
    data = trio(goal={"nulls": {"theta": 90, "phi": [100, 180]}}, sweep={"goal.null_depth": ["1 dB", "60 dB"]}, **QUICK)
    done = cli("run", write_study(tmp_path, data), cwd=tmp_path)
    assert done.returncode == 1 and "Case 2: The bound proves" in done.stdout and "The null at" in done.stdout
    assert opened(tmp_path / "results/study/sweep.nc")["status"].values.tolist() == ["ok", "goal not met"]


@pytest.mark.slow
def test_examples_are_listed_and_written_but_never_over_an_edit(tmp_path):
    assert all(path.stem in cli("example").stdout for path in list(STUDIES.glob("*.yaml"))[:2])
    assert cli("example", "yagi", cwd=tmp_path).returncode == 0
    assert (tmp_path / "yagi.yaml").read_text() == (STUDIES / "yagi.yaml").read_text()
    (tmp_path / "yagi.yaml").write_text("edited")
    assert cli("example", "yagi", cwd=tmp_path).returncode == 2
    assert (tmp_path / "yagi.yaml").read_text() == "edited"
