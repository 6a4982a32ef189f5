"""A run that is stopped at any point finishes with the same command, and runs on a cluster's executor."""

import os
import resource
import signal
import subprocess
import time

import numpy as np
import pytest

import reactenna as ra
from reactenna.pipeline import files
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.best_so_far import read_best, write_best
from reactenna.pipeline.workflow.splitting import make_plan
from tests.support import cli, command, opened, run_in_process, trio, write_study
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
        ("store/network/*.nc", signal.SIGKILL, os.kill),
        ("store/design/*.nc", signal.SIGINT, os.killpg),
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


def killed_at_write(study, folder, writes_allowed):
    """Run in a child that dies as a file is about to take its name. Returns its exit status: 9 if it did."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    try:
        left, rename, group = iter(range(writes_allowed)), files._rename, os.getpid()
        files._rename = lambda *paths: (
            os._exit(9) if os.getpid() == group and next(left, None) is None else rename(*paths)
        )
        run_in_process(study, folder)
        os._exit(0)
    finally:
        os._exit(1)


def shown_files(folder):
    """A netCDF file has the time of its writing in it, so its dataset is compared."""
    return {
        path.name: str(opened(path).to_dict()) if path.suffix == ".nc" else path.read_bytes()
        for path in folder.glob("[!.]*.*")
    }


def damage(path, generator):
    content = path.read_bytes()
    place = generator.integers(max(len(content), 1))
    match generator.integers(3):
        case 0:
            path.unlink()
        case 1:
            path.write_bytes(content[:place])
        case 2:
            path.write_bytes(
                content[:place] + bytes(byte ^ 1 for byte in content[place : place + 1]) + content[place + 1 :]
            )


@pytest.mark.parametrize(
    "data", [trio(**QUICK), trio(sweep={"goal.direction.phi": [0, 40]}, **QUICK)], ids=["study", "sweep"]
)
def test_kills_and_damage_at_random_end_in_the_files_of_an_undisturbed_run(tmp_path, data):
    study, out, generator = write_study(tmp_path, data), tmp_path / "out", np.random.default_rng(0)
    run_in_process(study, tmp_path / "undisturbed")
    expected, kills = shown_files(tmp_path / "undisturbed"), 0
    for _ in range(3):
        for _ in range(3):
            status = killed_at_write(study, out, generator.integers(1, 30))
            kills += status == 9
            assert status in (0, 9)
            # Whatever shows, at any moment, is whole and is this study's.
            assert shown_files(out).items() <= expected.items()
            stored = sorted(path for path in (out / "store").rglob("[!.]*") if path.is_file())
            for index in generator.permutation(len(stored))[: generator.integers(4)]:
                damage(stored[index], generator)
        assert run_in_process(study, out) == []
        assert shown_files(out) == expected
        assert not list(out.rglob("*.unfinished")) and not (out / "kept").exists()
    assert kills > 1


def test_a_search_goes_on_if_its_best_so_far_cannot_be_written(tmp_path):
    path, store = write_study(tmp_path, trio()), Store(tmp_path / "out")
    plan, array = make_plan(path, store, 1), ra.extract(ra.load_study(path))
    store.root.mkdir(parents=True)
    store.work.write_text("in the way")
    write_best(store, plan, array.study, ra.evaluate(array, [0, 0]))
    assert read_best(store, plan) is None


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
