"""A run loses no file of the user's, and shows nothing stale."""

import csv
import json
import os
import shutil
import sys

import pytest

import reactenna as ra
from reactenna.pipeline import versions
from reactenna.pipeline.stages.graph import keyed_stages
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.opening import open_case
from reactenna.solvers.exports.pattern_set import with_companions
from tests.export_writers import hfss_json
from tests.support import ROOT, cli, example, opened, run_in_process, stamps, study_of, trio, write_study

QUICK = {"optimizer": {"effort": 0.05}}
STUDY = trio(**QUICK)
TURNED = trio(goal={"direction": {"theta": 90, "phi": 180}}, **QUICK)
DECK = """CE
GW 1 9 0 0 -0.24 0 0 0.24 0.001
GW 2 9 0.2 0 -0.24 0.2 0 0.24 0.001
GE 0
EX 0 1 5 0 1 0
FR 0 1 0 0 300 0
EN
"""
OF_DECK = {
    "antenna": {"kind": "nec_deck", "file": "models/pair.nec", "loaded": [{"tag": 2, "segment": 5}]},
    "goal": STUDY["goal"],
    "sweep": {"goal.direction.phi": [0, 180]},
} | QUICK


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = tmp_path_factory.mktemp("finished")
    run_in_process(write_study(project, STUDY), project / "out")
    return project


@pytest.fixture
def project(tmp_path, finished):
    """A study beside its finished results."""
    return shutil.copytree(finished, tmp_path / "project")


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def test_a_run_into_ones_own_folder_keeps_every_file(tmp_path):
    # Either of the modules would end the run, if it were imported in place of Python's own.
    mine = {"signal.py": "raise SystemExit(7)", "json.py": "raise SystemExit(7)", "network.s2p": "measured"}
    mine |= {".snakemake/metadata/a": "a", ".snakemake/locks/b": "b", ".mine.unfinished": "c", "kept/loads.csv": "d"}
    write(tmp_path, mine | {"report.html": "my report", "loads.csv": "my loads"})
    done = cli("run", write_study(tmp_path, STUDY).name, "--out", ".", cwd=tmp_path)
    assert done.returncode == 0 and "report.html is not known to be a run's" in done.stdout
    for name, text in (mine | {"kept/report.html": "my report", "kept/loads-2.csv": "my loads"}).items():
        assert (tmp_path / name).read_text() == text
    assert (tmp_path / "loads.csv").read_text().startswith("port,")


def test_a_store_that_is_not_ours_is_refused(tmp_path):
    write(tmp_path, {"store/work/events": "mine", "store/plan.json": "{}"})
    before = stamps(tmp_path)
    with pytest.raises(ra.InputError, match="store is not reactenna's"):
        run_in_process(write_study(tmp_path, STUDY), tmp_path)
    assert before.items() <= stamps(tmp_path).items()


@pytest.mark.parametrize("next_study", [STUDY, TURNED, STUDY | {"goal": None}], ids=["same", "other", "no cut list"])
def test_a_note_in_the_cut_list_is_kept(project, next_study):
    noted = (project / "out/loads.csv").read_text() + "cut on Monday\n"
    write(project, {"out/loads.csv": noted, "out/store/work/mine.json": "mine"})
    (notice,) = run_in_process(write_study(project, next_study), project / "out")
    assert "loads.csv has changed since a run wrote it" in notice
    assert [path.read_text() for path in (project / "out/kept").iterdir()] == [noted]
    assert (project / "out/loads.csv").exists() == bool(next_study["goal"])
    assert (project / "out/store/work/mine.json").exists()


@pytest.mark.parametrize("deleted", [["store"], ["store", ".reactenna.json"], [".reactenna.json"]])
def test_no_old_cut_list_stays_beside_a_new_report(project, deleted):
    for path in (project / "out" / name for name in deleted):
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    run_in_process(write_study(project, STUDY | {"goal": None}), project / "out")
    assert {path.name for path in (project / "out").glob("[!.]*.*")} == {
        *("geometry.nc", "network.nc", "network.s3p", "report.html", "summary.json")
    }
    # With neither the record nor the store, nothing shows that the old files are unchanged.
    assert (project / "out/kept").exists() == (len(deleted) == 2)


def test_another_study_of_the_same_name_says_that_it_takes_over(project):
    assert run_in_process(project / "study.yaml", project / "out") == []
    (project / "other").mkdir()
    (notice,) = run_in_process(write_study(project / "other", TURNED), project / "out")
    assert "held the results of" in notice and str(project / "other/study.yaml") in notice


@pytest.mark.parametrize("name", ["terminated.nec", "cases/2/terminated.nec"])
def test_an_input_that_results_would_replace_is_refused(tmp_path, name):
    write(tmp_path, {f"out/{name}": DECK})
    study = write_study(tmp_path, OF_DECK | {"antenna": OF_DECK["antenna"] | {"file": f"out/{name}"}})
    with pytest.raises(ra.InputError, match="is an input of the study"):
        run_in_process(study, tmp_path / "out")
    assert (tmp_path / "out" / name).read_text() == DECK


def test_damaged_results_are_computed_again_by_the_command(project):
    out, sound = project / "out", (project / "out/loads.csv").read_text()
    next(out.glob("store/report/*/loads.csv")).write_text(sound[:-30])
    next(out.glob("store/report/*/report.html")).unlink()
    next(out.glob("store/design/*.nc")).write_bytes(b"")
    (out / "report.html").unlink()
    done = cli("run", "study.yaml", "--out", "out", cwd=project)
    assert done.returncode == 0 and "  design " in done.stdout and "  network " not in done.stdout
    assert (out / "loads.csv").read_text() == sound and (out / "report.html").exists()


def test_what_was_made_from_a_result_that_came_out_differently_is_made_again(project):
    """As happens when a search with a time limit is repeated."""
    store, other = Store(project / "out"), project / "other"
    run_in_process(write_study(project, TURNED, "turned"), other)
    (design,) = store.root.glob("design/*.nc")
    store.write(design, (other / "design.nc").read_bytes(), store.made_from(store.root.glob("network/*.nc")))
    run_in_process(project / "study.yaml", store.folder)
    assert (store.folder / "loads.csv").read_text() == (other / "loads.csv").read_text()


def test_an_edit_of_the_library_changes_every_key(tmp_path, monkeypatch):
    copy = shutil.copytree(ROOT / "reactenna", tmp_path / "reactenna")
    monkeypatch.setattr(ra, "__file__", str(copy / "__init__.py"))
    monkeypatch.setattr("reactenna.pipeline.stages.graph.code_digest", versions.code_digest.__wrapped__)
    before = {step.key for step in keyed_stages(study_of(STUDY)).values()}
    write(copy, {"loads/lines.py": (copy / "loads/lines.py").read_text() + "# edited\n"})
    assert not before & {step.key for step in keyed_stages(study_of(STUDY)).values()}


def test_the_metadata_beside_every_pattern_is_an_input(tmp_path):
    write(tmp_path, {f"{name}/{name}.json": hfss_json([f"{name}.ffd"], [(0, 0, 0)]) for name in "ab"})
    assert {path.name for path in with_companions([tmp_path / "a/a.ffd", tmp_path / "b/b.ffd"])} >= {"a.json", "b.json"}


def test_the_cut_list_follows_the_unit_of_the_study(tmp_path):
    antenna = {"positions": ["-0.2 m", "0 m", "0.2 m"], "length": "0.47 m", "radius": "1 mm"}
    for unit in ("m", "in"):
        run_in_process(write_study(tmp_path, trio(antenna | {"unit": unit}, **QUICK)), tmp_path / "out")
    row = next(csv.DictReader((tmp_path / "out/loads.csv").read_text().splitlines()))
    assert 25.4 * float(row["length_in"]) == pytest.approx(float(row["length_mm"]))


@pytest.mark.parametrize("options", [["-np"], ["--summary"], ["--unlock"], ["--rulegraph"]])
def test_looking_changes_nothing(project, options):
    write_study(project, TURNED)
    before = stamps(project)
    done = cli("run", "study.yaml", "--out", "out", *options, cwd=project)
    assert done.returncode == 0 and stamps(project) == before
    assert options != ["-np"] or (
        "rule design" in done.stdout + done.stderr and "rule network" not in done.stdout + done.stderr
    )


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


def test_a_case_of_a_sweep_is_warned_of_as_a_single_run_is(tmp_path):
    fragile = example("yagi") | QUICK
    run_in_process(write_study(tmp_path, fragile), tmp_path / "one")
    run_in_process(write_study(tmp_path, fragile | {"sweep": {"optimizer.seed": [0, 1]}}), tmp_path / "many")
    (warning,), (of_sweep,) = (
        json.loads((tmp_path / name / "summary.json").read_text())["warnings"] for name in ("one", "many")
    )
    assert "fragile" in warning and of_sweep.startswith(f"Case 1: {warning} Likewise in 1 more")
    assert opened(tmp_path / "many/sweep.nc")["warnings"].values[0] == warning


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not allow these names")
@pytest.mark.parametrize("name", ["-a {b}\n#c?%20*", os.fsdecode(b"caf\xe9")])
def test_odd_names_work(tmp_path, name):
    write(tmp_path / name, {"models/pair.nec": DECK})
    write_study(tmp_path / name, OF_DECK | {"sweep": None}, name)
    done = cli("run", f"./{name}.yaml", cwd=tmp_path / name, errors="replace")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / name / "results" / name / "loads.csv").exists()


def test_a_run_into_a_folder_of_format_1_succeeds(tmp_path):
    out = shutil.copytree(ROOT / "tests/fixtures/format-1/sweep", tmp_path / "out")
    assert run_in_process(write_study(tmp_path, STUDY), out) == []
    assert (out / "loads.csv").exists() and not (out / "codebook.csv").exists()
