"""Whole runs of a plain study, through the command line and through the Snakefile."""

import csv
import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
import skrf

from reactenna.pipeline.files import replacing
from reactenna.pipeline.locking import locked
from reactenna.pipeline.stages.graph import keyed_stages
from reactenna.pipeline.store import Store
from tests.support import STUDIES, cli, opened, staged, stamps, study_of, trio, write_study

AFTER_DESIGN = {"loads", "verification", "response"}
AFTER_NETWORK = AFTER_DESIGN | {"design", "bound"}
EVERYTHING = AFTER_NETWORK | {"geometry", "network"}


@pytest.mark.parametrize(
    ("edited", "rerun"),
    [
        (trio(name="renamed"), set()),
        (trio(frequency="0.3 GHz", solver="PyNEC", optimizer={"seed": 0}), set()),
        (trio(verify={"tolerance": "0.1 dB"}), {"verification"}),
        (trio(loads={"impedance": "75 ohm"}), AFTER_DESIGN),
        (trio(optimizer={"seed": 1}), AFTER_NETWORK - {"bound"}),
        (trio(goal={"polarization": "theta"}), AFTER_NETWORK),
        (trio(loads={"max_length": 0.2}), AFTER_NETWORK),
        (trio(reference_impedance="75 ohm"), AFTER_NETWORK | {"network"}),
        (trio({"length": 0.48}), EVERYTHING),
        (trio(frequency="301 MHz"), EVERYTHING),
    ],
    ids=["name", "respelling", "verify", "line", "seed", "goal", "load range", "reference", "geometry", "frequency"],
)
def test_an_edit_changes_the_keys_of_just_the_stages_that_it_should(edited, rerun):
    before, after = keyed_stages(study_of(trio())), keyed_stages(study_of(edited))
    assert {name for name in EVERYTHING if before[name].key != after[name].key} == rerun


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


def test_further_options_go_to_snakemake(tmp_path):
    study = write_study(tmp_path, trio())
    dry = cli("run", study, "--dry-run", cwd=tmp_path)
    assert dry.returncode == 0 and "verification" in dry.stdout + dry.stderr
    assert not (tmp_path / "results").exists()
    assert cli("run", study, "--no-such-option", cwd=tmp_path).returncode == 2


def test_every_dataset_has_units_and_the_settings_to_run_it_again(tmp_path):
    results = staged(tmp_path, trio(loads={"impedance": "75 ohm"}))
    for name, step in results.steps.items():
        results[name]
        dataset = opened(results.store.dataset(name, step.key))
        assert dataset.attrs["format_version"] == 1
        assert "PyNEC" in json.loads(dataset.attrs["versions"])
        assert all("units" in values.attrs for values in dataset.values() if np.issubdtype(values.dtype, np.number))
        assert (
            not step.stage.shown or keyed_stages(study_of(json.loads(dataset.attrs["settings"])))[name].key == step.key
        )
    assert "goal" not in results["network"].attrs["settings"]


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    path = tmp_path / "result"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert [(entry.name, entry.read_text()) for entry in tmp_path.iterdir()] == [("result", "old")]


def test_a_folder_in_use_is_refused(tmp_path):
    with locked(Store(tmp_path / "out")):
        done = cli("run", write_study(tmp_path, trio()), "--out", tmp_path / "out")
    assert done.returncode == 1 and "in use by another run" in done.stderr


def test_examples_are_listed_and_written_but_never_over_an_edit(tmp_path):
    assert all(path.stem in cli("example").stdout for path in list(STUDIES.glob("*.yaml"))[:2])
    assert cli("example", "yagi", cwd=tmp_path).returncode == 0
    assert (tmp_path / "yagi.yaml").read_text() == (STUDIES / "yagi.yaml").read_text()
    (tmp_path / "yagi.yaml").write_text("edited")
    assert cli("example", "yagi", cwd=tmp_path).returncode == 2
    assert (tmp_path / "yagi.yaml").read_text() == "edited"


@pytest.mark.parametrize("arguments", [["--help"], ["check", STUDIES / "espar-sweep.yaml"]])
def test_help_and_check_load_neither_snakemake_nor_matplotlib(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "reactenna", *arguments], capture_output=True, text=True
    )
    modules = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "typer" in modules
    assert not modules & {"snakemake", "matplotlib", "xarray"}
    assert arguments == ["--help"] or "108 cases, 3 extractions" in done.stdout
