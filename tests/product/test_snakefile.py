"""The workflow as Snakemake's users meet it: the Snakefile of a checkout, and as a module of their own."""

import json
import re
import subprocess
import sys

import pytest

from reactenna.pipeline.locking import locked
from reactenna.pipeline.store import Store
from tests.support import ROOT, cli, run_in_process, stamps, trio, write_study

QUICK = {"optimizer": {"effort": 0.05}}
TURNED = trio(goal={"direction": {"theta": 90, "phi": 180}}, **QUICK)


def snakemake(folder, *options, status=0):
    line = [sys.executable, "-m", "snakemake", "--cores", "2", *options]
    done = subprocess.run(line, cwd=folder, capture_output=True, text=True, timeout=300)
    assert status in (None, done.returncode) and "Traceback" not in done.stderr, done.stderr[-2500:]
    return done.stdout + done.stderr


def of_checkout(folder, *options, status=0, config=()):
    return snakemake(folder, *options, "-s", ROOT / "Snakefile", "--config", "study=study.yaml", *config, status=status)


@pytest.fixture
def own_workflow(tmp_path):
    """The manual's Snakefile."""
    manual = (ROOT / "docs/snakemake.md").read_text(encoding="utf-8")
    (tmp_path / "Snakefile").write_text(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1])
    write_study(tmp_path, trio(**QUICK), "yagi")
    return tmp_path


@pytest.mark.slow
def test_the_snakefile_builds_a_file_that_is_asked_for_and_looking_changes_nothing(tmp_path):
    study, out = write_study(tmp_path, trio(**QUICK)), tmp_path / "results/study"
    assert "rule design" in of_checkout(tmp_path, "-n") and not out.exists()
    of_checkout(tmp_path, "results/study/loads.csv")
    assert json.loads((out / "summary.json").read_text())["verification"]["status"] == "passed"
    assert "done after" in (out / "store/logs/design.log").read_text()
    assert "Nothing to compute" in cli("run", study, cwd=tmp_path).stdout
    assert "Nothing to be done" in of_checkout(tmp_path, "-n")

    write_study(tmp_path, TURNED)
    before = stamps(out)
    for option in ("-n", "--dag", "--summary", "--unlock"):
        of_checkout(tmp_path, option)
    complaints = set(re.findall(r"^ +\* (.*):$", of_checkout(tmp_path, "--lint", "text", status=None), re.MULTILINE))
    assert complaints == {"Specify a conda environment or container for each rule."}
    assert stamps(out) == before
    with locked(Store(out)):
        assert "in use by another run" in of_checkout(tmp_path, status=1)

    write_study(tmp_path, trio({"radius": "thick"}))
    assert "antenna.radius" in of_checkout(tmp_path, status=2)


@pytest.mark.slow
def test_a_sweep_that_misses_its_goal_is_published_and_fails_the_snakefile(tmp_path):
    goal = {"nulls": {"theta": 90, "phi": [100, 180]}}
    write_study(tmp_path, trio(goal=goal, sweep={"goal.null_depth": ["1 dB", "60 dB"]}, **QUICK))
    assert "1 goal not met" in of_checkout(tmp_path, status=1, config=["out=a {b}"])
    assert (tmp_path / "a {b}/codebook.csv").exists()


@pytest.mark.slow
def test_another_workflow_takes_ours_as_a_module(own_workflow):
    order, cut_list = own_workflow / "order.txt", own_workflow / "results/yagi/loads.csv"
    snakemake(own_workflow)
    first = order.read_text()
    assert "Nothing to be done" in snakemake(own_workflow)

    # An edit of the study reaches the user's own rule, and a note in the cut list survives it.
    cut_list.write_text(noted := cut_list.read_text() + "mine")
    write_study(own_workflow, TURNED, "yagi")
    log = snakemake(own_workflow)
    assert "rule antenna_design" in log and "rule antenna_network" not in log
    assert first != order.read_text() and (cut_list.parent / "kept/loads.csv").read_text() == noted

    # So do results that something else has left in the folder, though the study is older than they are.
    second = order.read_text()
    run_in_process(write_study(own_workflow, trio(**QUICK), "other"), cut_list.parent)
    order.unlink()
    assert "held the results of" in snakemake(own_workflow) and order.read_text() == second
