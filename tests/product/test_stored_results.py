"""What a release stored keeps opening, and today's code still writes all that the release wrote."""

import csv
import io
import json
import shutil

import numpy as np
import pytest

import reactenna as ra
from benchmarks.subjects import problem_of
from reactenna.pipeline.datasets import Results, dataset_from
from reactenna.pipeline.files import as_bytes
from reactenna.pipeline.outputs.case_files import case_files
from reactenna.pipeline.stages.bound import certificate_from
from reactenna.pipeline.store import Store
from reactenna.synthesis.bounds.checking import checked_value
from tests.support import ROOT, cli, opened, run_in_process, write_study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FIRST = ROOT / "tests/fixtures/format-1"
SECOND = ROOT / "tests/fixtures/afbb2a2"
FOLDERS = {"first release": FIRST} | {path.name: path for path in sorted(SECOND.iterdir()) if path.name != "sweep"}
SWEEPS = {"first release": FIRST / "sweep", "second release": SECOND / "sweep"}
# A search may end on a slightly different design, and its values are rounded to what can be built.
SAME_DESIGN_DB = 0.05
# Only the first release wrote these. They told its report what to draw, and the manual never had them.
RETIRED_ATTRIBUTES = {"aim", "combined"}


def each_folder(quick):
    """Run a test on every results folder. All but those named in `quick` are marked slow."""
    cases = [
        pytest.param(folder, id=name, marks=() if name in quick else pytest.mark.slow)
        for name, folder in FOLDERS.items()
    ]
    return pytest.mark.parametrize("folder", cases)


def study_in(folder):
    if folder.name == "board":
        pytest.importorskip("ngsolve", reason="install the `boards` extra")
    return ra.load_study(folder / "study.yaml")


def datasets_in(folder):
    return {path.stem: dataset_from(path.read_bytes()) for path in folder.glob("*.nc")}


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def columns_of(content):
    return next(csv.reader(io.StringIO(as_text(content))), [])


def as_text(content):
    return bytes(as_bytes(content)).decode("utf-8-sig")


def leaves(value, path=()):
    """Return every plain value of nested mappings and lists, by the keys and indices that lead to it."""
    if isinstance(value, list):
        value = dict(enumerate(value))
    if not isinstance(value, dict):
        return {path: value}
    found = {}
    for key, entry in value.items():
        found |= leaves(entry, (*path, key))
    return found


def assert_has_every_variable(today, stored, name):
    """Check that a dataset has each variable of a stored one, with its dimensions and units, and each attribute."""
    assert set(stored.variables) - set(today.variables) == set(), name
    assert set(stored.attrs) - set(today.attrs) <= RETIRED_ATTRIBUTES, name
    for key, variable in stored.variables.items():
        assert today[key].dims == variable.dims, (name, key)
        if "units" in variable.attrs:
            assert today[key].attrs["units"] == variable.attrs["units"], (name, key)


def test_the_folders_hold_what_the_second_release_added():
    variables = set()
    for path in SECOND.glob("*/*.nc"):
        variables |= set(opened(path).variables)
    sizes = {"element_length", "symbol_value", "position"}
    circuits = {"weights", "mode_setting", "matching_setting", "is_tunable"}
    others = {"wave_pattern", "uncoupled_pattern", "corner", "nominal_gain_dbi", "arcs", "verification_status"}
    assert sizes | circuits | others <= variables


@each_folder(quick={"first release", "modes", "symbols"})
def test_a_folder_opens_whole_and_says_what_it_said(folder):
    files = case_files(study_in(folder), datasets_in(folder))

    stored = summary_in(folder)
    today = json.loads(as_text(files["summary.json"]))
    del stored["name"]
    assert set(stored.pop("warnings")) <= set(today["warnings"])
    values = leaves(today)
    for path, value in leaves(stored).items():
        assert values[path] == (pytest.approx(value, rel=1e-9) if isinstance(value, float) else value), path

    strength = f"{stored['rcs_dbsm']:.2f} dBsm" if stored.get("rcs_dbsm") else f"{stored['gain_dbi']:.2f} dBi"
    assert strength in as_text(files["report.html"])
    written = {path.name for path in folder.glob("*.*") if path.suffix != ".nc"} - {"study.yaml", "pair.nec"}
    assert written <= set(files)


@each_folder(quick={"first release", "modes", "symbols", "plane-wave"})
def test_a_study_still_writes_all_that_it_wrote(tmp_path, folder):
    study = study_in(folder)
    results = Results(Store(tmp_path), study)
    for path in folder.glob("*.nc"):
        assert_has_every_variable(results[path.stem], opened(path), path.name)

    files = case_files(study, results)
    for path in folder.glob("*.csv"):
        assert set(columns_of(path.read_bytes())) <= set(columns_of(files[path.name])), path.name

    stored = summary_in(folder)
    today = json.loads(as_text(files["summary.json"]))
    assert set(stored) <= set(today)
    assert set(stored["verification"]) <= set(today["verification"])
    assert today["ok"] == stored["ok"]
    for key in {"gain_dbi", "rcs_dbsm"} & set(stored):
        assert today[key] == pytest.approx(stored[key], abs=SAME_DESIGN_DB), key


@pytest.mark.parametrize("name", ["first release", "modes", "plane-wave", "proof"])
def test_a_stored_network_serves_as_an_antenna(tmp_path, name):
    folder = FOLDERS[name]
    settings = json.loads(opened(folder / "design.nc").attrs["settings"])
    antenna = {"kind": "imported", "network": str(folder / "network.nc")}
    solved = ra.extract(ra.load_study(settings))
    imported = ra.extract(ra.load_study(write_study(tmp_path, settings | {"antenna": antenna})))

    theta = [17, 90]
    phi = [3, 222]
    np.testing.assert_allclose(imported.network.s, solved.network.s, atol=1e-8)
    np.testing.assert_allclose(imported.patterns(theta, phi), solved.patterns(theta, phi), atol=1e-8)
    design = ra.optimize(imported)
    stored = summary_in(folder)
    assert (design.rcs_dbsm or design.gain_dbi) == pytest.approx(stored.get("rcs_dbsm") or stored["gain_dbi"], abs=0.01)


@pytest.mark.parametrize("name", ["first release", "proof"])
def test_a_stored_certificate_still_gives_its_bound(name):
    problem = problem_of(ra.extract(study_in(FOLDERS[name])))
    bound = datasets_in(FOLDERS[name])["bound"]
    assert checked_value(problem, certificate_from(bound)) == pytest.approx(bound["value"].item())


@pytest.mark.slow
@pytest.mark.parametrize("stored", SWEEPS.values(), ids=SWEEPS)
def test_a_stored_sweep_gives_up_its_cases(tmp_path, stored):
    folder = shutil.copytree(stored, tmp_path / "sweep")
    gain = opened(folder / "sweep.nc")["gain_dbi"].sel({"goal.direction.phi": 180}).item()
    assert cli("case", folder, 2).returncode == 0
    assert summary_in(folder / "cases/2")["gain_dbi"] == pytest.approx(gain, abs=0.01)

    shutil.rmtree(folder / "store/report")
    refused = cli("case", folder, 1)
    assert refused.returncode == 2
    assert "no finished sweep" in refused.stderr
    assert (folder / "cases/2/summary.json").exists()


@pytest.mark.slow
def test_a_sweep_runs_again_in_its_old_folder_and_writes_all_that_it_wrote(tmp_path):
    stored = SWEEPS["second release"]
    folder = shutil.copytree(stored, tmp_path / "sweep")
    run_in_process(folder / "study.yaml", folder)

    assert not (folder / "kept").exists()
    assert_has_every_variable(opened(folder / "sweep.nc"), opened(stored / "sweep.nc"), "sweep.nc")
    assert set(summary_in(stored)) <= set(summary_in(folder))
    for path in stored.glob("*.csv"):
        assert set(columns_of(path.read_bytes())) <= set(columns_of((folder / path.name).read_bytes())), path.name


@pytest.mark.slow
def test_the_command_designs_on_a_stored_network_of_resized_wires(tmp_path):
    stored = SECOND / "sizes"
    study = {
        "antenna": {"kind": "imported", "network": str(stored / "built.nc")},
        "goal": {"kind": "beam", "direction": {"theta": 90, "phi": 0}, "max_vswr": 3},
    }
    done = cli("run", write_study(tmp_path, study), "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert summary_in(tmp_path / "out")["gain_dbi"] == pytest.approx(summary_in(stored)["gain_dbi"], abs=0.02)
