"""A run that is stopped at any point finishes with the same command, and runs on a cluster's executor."""

import os
import resource
import signal
import subprocess
import time

import pytest

from reactenna.pipeline import store
from reactenna.pipeline.workflow import job_main
from reactenna.pipeline.workflow.splitting import begin, make_plan
from tests.support import cli, command, opened, trio, write_study
from tests.test_sweep import QUICK, SWEEP, run_here

STUDY = trio(sweep=SWEEP, **QUICK)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return run_here(tmp_path_factory.mktemp("undisturbed"), STUDY)


def assert_finishes(folder, undisturbed, *options):
    done = cli("run", "study.yaml", "--out", "out", *options, cwd=folder)
    assert done.returncode == 0, done.stderr
    assert opened(folder / "out/sweep.nc").identical(undisturbed)
    assert not list((folder / "out").rglob("*.unfinished"))


def test_kills_at_many_points_of_one_run(tmp_path, undisturbed):
    write_study(tmp_path, STUDY)
    moments = [
        ("store/plan.json", signal.SIGKILL, os.killpg),
        (".snakemake/locks/*", signal.SIGKILL, os.killpg),
        ("store/geometry/*.nc", signal.SIGINT, os.killpg),
        ("store/network/*.nc", signal.SIGKILL, os.kill),
        ("store/design/*.nc", signal.SIGKILL, os.killpg),
        ("store/row/*.json", signal.SIGINT, os.kill),
        ("store/report/*/sweep.nc", signal.SIGKILL, os.killpg),
    ]
    for sign, number, send in moments:
        line = command("run", "study.yaml", "--out", "out")
        with subprocess.Popen(
            line,
            cwd=tmp_path,
            start_new_session=True,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            # Tests that a shell runs in the background inherit a deaf ear to Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as run:
            time.sleep(0.3)
            while not any((tmp_path / "out").glob(sign)):
                assert run.poll() is None, run.stderr.read()
                time.sleep(0.005)
            send(run.pid, number)
            assert run.wait(60) != 0
            assert b"Traceback" not in run.stderr.read()
    assert_finishes(tmp_path, undisturbed)


def test_a_kill_at_every_write(tmp_path):
    """The process dies as each file is about to take its name, and each run must get past the last one."""
    study, results = write_study(tmp_path, trio(**QUICK)), store.Store(tmp_path / "out")

    def attempt(writes_allowed):
        if child := os.fork():
            return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        try:
            left = iter(range(writes_allowed))
            os.fsync = lambda _: next(left, None) is None and os._exit(9)
            plan = make_plan(study, results, 1)
            with results.lock():
                begin(plan, results)
                for planned in plan.pending(results):
                    job_main.run(results.folder, planned.output)
                plan.publish(results)
            os._exit(0)
        finally:
            os._exit(1)

    statuses = []
    while not statuses or statuses[-1] == 9:
        statuses.append(attempt(len(statuses)))
        assert all(opened(path).attrs["format_version"] for path in results.folder.rglob("*.nc"))
    assert statuses[-1] == 0 and len(statuses) > 5
    assert opened(results.folder / "verification.nc").attrs["status"] == "passed"
    assert not list(results.folder.rglob("*.unfinished"))


@pytest.mark.parametrize("room", [100, 150_000])
def test_a_full_disk(tmp_path, undisturbed, room):
    """A limit on the size of files fails writes part of the way, as a full disk does."""
    write_study(tmp_path, STUDY)
    done = cli(
        "run",
        "study.yaml",
        "--out",
        "out",
        cwd=tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert done.returncode == 1 and "Cannot write" in done.stdout + done.stderr
    assert_finishes(tmp_path, undisturbed)


def test_a_sweep_through_the_cluster_generic_executor(tmp_path, undisturbed):
    pytest.importorskip("snakemake_executor_plugin_cluster_generic")
    write_study(tmp_path, STUDY)
    submit = tmp_path / "submit.sh"
    submit.write_text(f'#!/bin/sh\necho "$1" >> {tmp_path}/submitted\nsh "$2" >/dev/null 2>&1 &\necho $!\n')
    submit.chmod(0o755)
    options = [
        "--executor",
        "cluster-generic",
        "--cluster-generic-submit-cmd",
        f"{submit} {{resources.mem_mb}}",
        "--jobs",
        "2",
    ]
    assert_finishes(tmp_path, undisturbed, *options, "--seconds-between-status-checks", "1")
    memory = [int(line) for line in (tmp_path / "submitted").read_text().split()]
    assert len(memory) >= 3 and min(memory) > 100
