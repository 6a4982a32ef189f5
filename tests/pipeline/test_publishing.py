"""Tests of `reactenna.pipeline.publishing`."""

import csv
import json
import shutil

import pytest

import reactenna as ra
from reactenna.pipeline import files
from reactenna.pipeline.publishing import RECORD, FileToPublish, ResultsFolder
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.splitting import make_plan
from tests.helpers.decks import PAIR, RUN
from tests.helpers.projects import DECK, OF_DECK, QUICK, STUDY, TURNED, write
from tests.support import ROOT, cli, run_in_process, trio, write_study

DIPOLE = "CE\nSY arm=0.25\nGW 1 7 0 0 -arm 0 0 arm 0.002\nGE 0\nEX 0 1 4 0 1 0\nFR 0 1 0 0 290 0\nEN\n"
AS_DRAWN = {
    "solver": "moment",
    "antenna": {"kind": "nec_deck", "file": "dipole.nec"},
    "goal": {"kind": "beam", "direction": {"theta": 90, "phi": 0}},
    "optimizer": {"effort": 0.05},
}
RESIZED = AS_DRAWN | {"vary": {"symbols": {"arm": {"min": 0.2, "max": 0.3}}}}
SIZE_FILES = {"sizes.csv", "wires.csv", "resized.nec"}


def publish(folder, texts, key):
    top = ResultsFolder(folder)
    top.publish({name: FileToPublish.of(text) for name, text in texts.items()}, key)
    return top.notices


def texts_in(folder):
    paths = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in paths}


def names_at_top(folder):
    return {path.name for path in folder.glob("[!.]*.*")}


def drop_from_record(folder, name):
    record = json.loads((folder / RECORD).read_text())
    del record["files"][name]
    (folder / RECORD).write_text(json.dumps(record))


def test_an_input_is_never_overwritten_by_a_result(tmp_path):
    (tmp_path / "terminated.nec").write_text(PAIR + "GE\n" + RUN)
    study = write_study(tmp_path, {"antenna": {"kind": "nec_deck", "file": "terminated.nec"}})
    with pytest.raises(ra.InputError, match="could overwrite"):
        make_plan(study, Store(tmp_path), 1)


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize("next_study", [STUDY, TURNED, STUDY | {"goal": None}], ids=["same", "other", "no cut list"])
def test_a_note_in_the_cut_list_is_kept(project, next_study):
    noted = (project / "out/loads.csv").read_text() + "cut on Monday\n"
    write(project, {"out/loads.csv": noted, "out/store/work/mine.json": "mine"})
    (notice,) = run_in_process(write_study(project, next_study), project / "out")
    assert "loads.csv has changed since a run wrote it" in notice
    assert [path.read_text() for path in (project / "out/kept").iterdir()] == [noted]
    assert (project / "out/loads.csv").exists() == bool(next_study["goal"])
    assert (project / "out/store/work/mine.json").exists()


@pytest.mark.slow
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


@pytest.mark.slow
def test_another_study_of_the_same_name_says_that_it_takes_over(project):
    assert run_in_process(project / "study.yaml", project / "out") == []
    (project / "other").mkdir()
    (notice,) = run_in_process(write_study(project / "other", TURNED), project / "out")
    assert "held the results of" in notice and str(project / "other/study.yaml") in notice


@pytest.mark.slow
@pytest.mark.parametrize("name", ["terminated.nec", "cases/2/terminated.nec"])
def test_an_input_that_results_would_replace_is_refused(tmp_path, name):
    write(tmp_path, {f"out/{name}": DECK})
    study = write_study(tmp_path, OF_DECK | {"antenna": OF_DECK["antenna"] | {"file": f"out/{name}"}})
    with pytest.raises(ra.InputError, match="is an input of the study"):
        run_in_process(study, tmp_path / "out")
    assert (tmp_path / "out" / name).read_text() == DECK


@pytest.mark.slow
def test_the_cut_list_follows_the_unit_of_the_study(tmp_path):
    antenna = {"positions": ["-0.2 m", "0 m", "0.2 m"], "length": "0.47 m", "radius": "1 mm"}
    for unit in ("m", "in"):
        run_in_process(write_study(tmp_path, trio(antenna | {"unit": unit}, **QUICK)), tmp_path / "out")
    row = next(csv.DictReader((tmp_path / "out/loads.csv").read_text().splitlines()))
    assert 25.4 * float(row["length_in"]) == pytest.approx(float(row["length_mm"]))


@pytest.mark.slow
def test_a_run_into_a_folder_of_format_1_succeeds(tmp_path):
    out = shutil.copytree(ROOT / "tests/fixtures/format-1/sweep", tmp_path / "out")
    assert run_in_process(write_study(tmp_path, STUDY), out) == []
    assert (out / "loads.csv").exists() and not (out / "codebook.csv").exists()


def test_a_result_of_any_name_is_withdrawn_and_other_files_stay(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    publish(tmp_path, {"new kind.xyz": "1", "gerber/top.gbr": "2", "summary.json": "3"}, "first")
    assert publish(tmp_path, {"summary.json": "4"}, "second") == []
    assert texts_in(tmp_path) == {"notes.txt": "mine", "summary.json": "4"}
    assert not (tmp_path / "gerber").exists()


def test_a_stale_result_that_the_user_changed_is_kept_aside(tmp_path):
    for note in ("Monday", "Tuesday"):
        publish(tmp_path, {"wires.csv": "as written"}, "first")
        (tmp_path / "wires.csv").write_text(note)
        (notice,) = publish(tmp_path, {}, "second")
        assert "has changed since a run wrote it" in notice
    assert texts_in(tmp_path) == {"kept/wires.csv": "Monday", "kept/wires-2.csv": "Tuesday"}


@pytest.mark.parametrize("renames_allowed", range(5))
def test_a_run_that_dies_while_publishing_leaves_nothing_stale_for_the_next(tmp_path, monkeypatch, renames_allowed):
    publish(tmp_path, {"a.csv": "old a", "b.csv": "old b", "summary.json": "old"}, "first")
    new = {"summary.json": "new", "b.csv": "new b", "c.csv": "new c"}
    rename, renamed = files._rename, []

    def rename_or_die(draft, path):
        if len(renamed) == renames_allowed:
            raise KeyboardInterrupt
        rename(draft, path)
        renamed.append(path)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(files, "_rename", rename_or_die)
        publish(tmp_path, new, "second")
    shown = texts_in(tmp_path)
    assert "summary.json" not in shown or shown in (new, {"a.csv": "old a", "b.csv": "old b", "summary.json": "old"})
    assert publish(tmp_path, {"summary.json": "third"}, "third") == []
    assert texts_in(tmp_path) == {"summary.json": "third"}


def test_a_record_cannot_name_a_file_outside_the_results(tmp_path):
    folder = tmp_path / "out"
    mine = {"thesis.tex": "mine", "out/kept/loads.csv": "mine", "out/store/plan.json": "mine"}
    for name, text in mine.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    names = ["../thesis.tex", str(tmp_path / "thesis.tex"), "kept/loads.csv", "./store/plan.json", "", "."]
    record = {"files": {name: [files.content_digest("mine")] for name in names}}
    (folder / RECORD).write_text(json.dumps(record))
    assert publish(folder, {}, "key") == []
    assert texts_in(tmp_path) == mine


def test_opened_cases_last_as_long_as_their_sweep_and_have_no_stale_file(tmp_path):
    sweep = {"sweep.csv": "table"}
    publish(tmp_path, sweep, "sweep")
    for number, names in ((1, ["wires.csv", "loads.csv"]), (10, ["wires.csv"]), (1, ["loads.csv"])):
        ResultsFolder(tmp_path).publish_case(number, dict.fromkeys(names, FileToPublish.of("case")))
    publish(tmp_path, sweep, "sweep")
    assert set(texts_in(tmp_path)) == {"sweep.csv", "cases/1/loads.csv", "cases/10/wires.csv"}
    publish(tmp_path, sweep, "another sweep")
    assert [path.name for path in tmp_path.glob("[!.]*")] == ["sweep.csv"]


@pytest.fixture(scope="module")
def resized_project(tmp_path_factory):
    project = tmp_path_factory.mktemp("resized")
    (project / "dipole.nec").write_text(DIPOLE)
    run_in_process(write_study(project, RESIZED), project / "out")
    assert names_at_top(project / "out") >= SIZE_FILES
    return project


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lost", "kept"),
    [
        ([], set()),
        (["entry"], set()),
        (["entry", "store"], {"wires.csv"}),
        (["record"], set()),
        (["record", "summary"], set()),
        (["record", "store"], SIZE_FILES | {"built.nc"}),
    ],
)
def test_the_files_of_sizes_go_when_the_sizes_are_no_longer_designed(tmp_path, resized_project, lost, kept):
    """The second release dropped the entry of wires.csv from its record, and the first wrote no record."""
    project = shutil.copytree(resized_project, tmp_path / "project")
    out = project / "out"
    shutil.copy(out / "design.nc", out / "my-design.nc")
    losses = {
        "entry": lambda: drop_from_record(out, "wires.csv"),
        "record": (out / RECORD).unlink,
        "summary": (out / "summary.json").unlink,
        "store": lambda: shutil.rmtree(out / "store"),
    }
    for loss in lost:
        losses[loss]()
    run_in_process(write_study(project, AS_DRAWN), out)
    assert not names_at_top(out) & (SIZE_FILES | {"built.nc"})
    assert names_at_top(out / "kept") & (SIZE_FILES | {"built.nc"}) == kept
    assert (out / "my-design.nc").exists()


def test_a_users_own_table_of_wires_stays_where_it_is(tmp_path):
    (tmp_path / "wires.csv").write_text("gauge,price\n")
    for key in ("first", "second"):
        assert publish(tmp_path, {"summary.json": key}, key) == []
    assert (tmp_path / "wires.csv").read_text() == "gauge,price\n"
