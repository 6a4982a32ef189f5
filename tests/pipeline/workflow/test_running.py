"""Tests of `reactenna.pipeline.workflow.running`."""

import csv
import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import skrf

from reactenna.pipeline import files
from tests.helpers.interrupted_runs import STUDY, assert_finishes
from tests.helpers.projects import DECK, OF_DECK, TURNED, write
from tests.helpers.stage_names import EVERYTHING
from tests.helpers.sweeps import QUICK
from tests.support import cli, command, opened, run_in_process, stamps, trio, write_study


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


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize("options", [["-np"], ["--summary"], ["--unlock"], ["--rulegraph"]])
def test_looking_changes_nothing(project, options):
    write_study(project, TURNED)
    before = stamps(project)
    done = cli("run", "study.yaml", "--out", "out", *options, cwd=project)
    assert done.returncode == 0 and stamps(project) == before
    assert options != ["-np"] or (
        "rule design" in done.stdout + done.stderr and "rule network" not in done.stdout + done.stderr
    )


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not allow these names")
@pytest.mark.parametrize("name", ["-a {b}\n#c?%20*", os.fsdecode(b"caf\xe9")])
def test_odd_names_work(tmp_path, name):
    write(tmp_path / name, {"models/pair.nec": DECK})
    write_study(tmp_path / name, OF_DECK | {"sweep": None}, name)
    done = cli("run", f"./{name}.yaml", cwd=tmp_path / name, errors="replace")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / name / "results" / name / "loads.csv").exists()


@pytest.mark.slow
def test_the_life_of_a_results_folder(tmp_path):
    # Every character here means something to a shell, to Snakemake or to Rich.
    out = tmp_path / "a {b} [red] $(c) 'd' é"
    study = write_study(tmp_path, trio())

    def changed_by_a_run(status=0):
        before = stamps(out) if out.exists() else {}
        done = cli("run", study, "--out", out)
        assert done.returncode == status, done.stderr
        assert "Finished jobid" not in done.stdout + done.stderr
        assert str(out / "report.html") in done.stdout
        return {name for name, stamp in stamps(out).items() if before.get(name) != stamp}

    assert {f"{name}.nc" for name in EVERYTHING} | {"report.html", "terminated.nec"} < changed_by_a_run()
    summary = json.loads((out / "summary.json").read_text())
    assert summary["verification"]["status"] == "passed"
    assert summary["gain_dbi"] == pytest.approx(summary["verification"]["gain_dbi"], abs=1e-4)
    assert (summary["null_depth_db"], summary["cost"], summary["sidelobe_db"]) == (None, None, None)
    touchstone = skrf.Network()
    touchstone.read_touchstone(out / "network.s3p")
    assert touchstone.s == pytest.approx(opened(out / "network.nc")["s"].values)
    rows = list(csv.DictReader((out / "loads.csv").read_text().splitlines()))
    assert [float(row["length_mm"]) for row in rows] == pytest.approx(1e3 * opened(out / "loads.nc")["length"].values)
    assert changed_by_a_run() == set()

    # Moved, with new times and no Snakemake records, and one result damaged.
    out = shutil.copytree(
        out, tmp_path / "moved", copy_function=shutil.copyfile, ignore=shutil.ignore_patterns(".snakemake")
    )
    (out / "design.nc").write_bytes(b"damaged")
    assert {name for name in changed_by_a_run() if name.endswith(".nc")} == {"design.nc", "kept/design.nc"}

    # A goal out of reach: status 1, every result kept, no new extraction.
    write_study(tmp_path, trio(goal={"nulls": {"theta": 90, "phi": [60, 120, 180, 270]}}, optimizer={"effort": 0.1}))
    changed = changed_by_a_run(status=1)
    assert {"design.nc", "loads.csv", "report.html"} < changed
    assert not any("network" in name or "geometry" in name for name in changed if name.endswith(".nc"))
    assert "Goal not met" in (out / "report.html").read_text()
    assert changed_by_a_run(status=1) == set()

    # No goal, and another antenna: nothing of the old design stays on show.
    (out / "notes.txt").write_text("mine")
    write_study(tmp_path, trio({"passive": [1]}) | {"goal": None})
    assert "network.nc" in changed_by_a_run()
    shown = {path.name for path in out.iterdir() if path.is_file()}
    assert shown == {
        "geometry.nc",
        "network.nc",
        "network.s2p",
        "report.html",
        "summary.json",
        "notes.txt",
        ".reactenna.json",
    }


@pytest.mark.slow
def test_further_options_go_to_snakemake(tmp_path):
    study = write_study(tmp_path, trio())
    dry = cli("run", study, "--dry-run", cwd=tmp_path)
    assert dry.returncode == 0 and "verification" in dry.stdout + dry.stderr
    assert not (tmp_path / "results").exists()
    assert cli("run", study, "--no-such-option", cwd=tmp_path).returncode == 2
