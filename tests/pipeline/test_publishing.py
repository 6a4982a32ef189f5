"""Tests of `reactenna.pipeline.publishing`."""

import csv
import shutil

import pytest

import reactenna as ra
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.splitting import make_plan
from tests.helpers.decks import PAIR, RUN
from tests.helpers.projects import DECK, OF_DECK, QUICK, STUDY, TURNED, write
from tests.support import ROOT, cli, run_in_process, trio, write_study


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
