"""What a release made public keeps working, and what it stored keeps opening. These lists only ever grow."""

import inspect
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import reactenna as ra
from benchmarks.subjects import problem_of
from docs.make_reference import KINDS, fields, keywords
from reactenna.basics.units import DIMENSIONS
from reactenna.pipeline.datasets import dataset_from
from reactenna.pipeline.outputs.summary import summarize
from reactenna.pipeline.stages.bound import certificate_from
from reactenna.report.page import case_page
from reactenna.report.parts import PartLists
from reactenna.synthesis.bounds.bounding import checked_value
from tests.support import ROOT, cli, opened, write_study

HERE = Path(__file__).parent
FORMAT_1 = HERE.parent / "fixtures/format-1"
SIGNATURES = {
    "from_network": "network, patterns, theta, phi, driven, *, drive=None, **sections",
    "evaluate": "array, loads, goal=None, *, excitation=None",
    "verify": "array, design, *, solver=None, tolerance=None, against=None",
    "frequency_response": "array, design",
    "tolerances": "array, design, errors=None",
    "scan": "array, design, directions=None",
    "save": "array, design, out, *, bound=None",
    "plot_pattern": "array, design, ax=None, *, cut=1, each_feed=False, goal=None",
    **dict.fromkeys(("plot_geometry", "plot_ports", "plot_smith"), "array, design=None, ax=None"),
    **dict.fromkeys(("plot_s_matrix", "plot_match"), "array, ax=None"),
    **dict.fromkeys(("plot_response", "plot_sensitivity"), "array, design, ax=None, *, figure='gain_dbi', goal=None"),
    "plot_sphere": "array, design=None, ax=None, *, goal=None",
    "plot_matching": "array, design, ax=None, *, figure='schematic', feed=None, goal=None",
    **dict.fromkeys(("plot_drawing", "plot_cells"), "array, design, ax=None"),
    "plot_tolerances": "array, design, ax=None, *, figure='gain_dbi', errors=None",
    "plot_scan": "array, design, ax=None, *, figure='patterns', goal=None",
    "plot_changes": "array, design, ax=None, *, figure='solutions'",
    "snakefile": "",
    "load_study": "path, changes=None",
    "extract": "study",
    "optimize": "array, goal=None, *, method=None, seed=None, effort=None, time_limit=None, start=None",
    "bound": "array, goal=None, *, kind=None, time_limit=None, start=None",
    "recover_admittances": "patterns, theta, phi, positions, frequency, element_patterns=1",
}
ATTRIBUTES = {
    "Array": "study network ports patterns loads changed loaded_network far_field",
    "Evaluations": "gain_dbi vswr null_depth_db sidelobe_db cost goal_met score rcs_dbsm",
    "Verification": "status source gain_dbi vswr null_depth_db sidelobe_db cost gain_error_db checks failures warnings "
    "dataset efficiency coupling_db rcs_dbsm",
    "Design": "gain_dbi null_depth_db sidelobe_db vswr cost goal_met shortfalls ports reflection band_reflection "
    "settings feeds excitation positions power_balance stop_reason evaluations efficiency coupling_db goals modes "
    "mode_settings in_mode topologies matching element_lengths symbol_values rcs_dbsm",
    "Bound": "value unit impossible problem loads method gap_db all_driven_dbi all_driven_nulls_dbi design "
    "proven_optimal nodes",
    "Admittances": "values uncertainty condition residual warnings",
}


def study_keys():
    """Every key with its keywords, and every unit."""
    sections = [("", ra.Study)]
    sections += [(f"{name}[{kind}].", spec) for name, kinds in KINDS.items() for kind, spec in kinds.items()]
    lines = [
        " ".join([key, *keywords(key, holder.model_fields[name])])
        for prefix, spec in sections
        for key, holder, name in fields(spec, prefix)
    ]
    return lines + [f"unit of {dimension.name}: {' '.join(dimension.units)}" for dimension in DIMENSIONS]


def test_the_exported_names():
    assert set(ra.__all__) == {*SIGNATURES, *ATTRIBUTES, "Study", "InputError", "ReactennaError"}
    assert issubclass(ra.InputError, ra.ReactennaError)
    for name, expected in SIGNATURES.items():
        parameters = inspect.signature(getattr(ra, name)).parameters.values()
        assert str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters])) == f"({expected})"
    manual = (ROOT / "docs/python.md").read_text()
    for name, attributes in ATTRIBUTES.items():
        kind = getattr(ra, name)
        assert set(attributes.split()) <= {*dir(kind), *kind.__annotations__}
        assert [each for each in attributes.split() if f"`{each}" not in manual.partition(f"## `{name}`")[2]] == []


def test_the_study_keys():
    assert study_keys() == (HERE / "public_keys.txt").read_text().splitlines()


def test_format_1_opens_whole():
    study, summary = ra.load_study(FORMAT_1 / "study.yaml"), json.loads((FORMAT_1 / "summary.json").read_text())
    results = {path.stem: dataset_from(path.read_bytes()) for path in FORMAT_1.glob("*.nc")}
    assert len(results) == 9
    assert {dataset.attrs["format_version"] for dataset in results.values()} == {1}
    today = summarize(summary["name"], results)
    assert set(today.pop("warnings")) == set(summary.pop("warnings"))
    checked = summary.pop("verification")
    assert {key: today[key] for key in summary} == summary
    assert {key: today["verification"][key] for key in checked} == checked
    assert f"{summary['gain_dbi']:.2f} dBi" in case_page(
        today | {"warnings": []}, results, PartLists(), study.settings(), None
    )


def test_a_network_and_a_certificate_of_format_1_still_serve(tmp_path):
    stored = {name: dataset_from((FORMAT_1 / f"{name}.nc").read_bytes()) for name in ("design", "bound")}
    settings = json.loads(stored["design"].attrs["settings"])
    solved = ra.extract(ra.load_study(write_study(tmp_path, settings)))
    antenna = {"kind": "imported", "network": str(FORMAT_1 / "network.nc")}
    array = ra.extract(ra.load_study(write_study(tmp_path, settings | {"antenna": antenna})))

    np.testing.assert_allclose(array.network.s, solved.network.s, atol=1e-8)
    np.testing.assert_allclose(array.patterns([17, 90], [3, 222]), solved.patterns([17, 90], [3, 222]), atol=1e-8)
    assert ra.optimize(array).gain_dbi == pytest.approx(stored["design"].attrs["gain_dbi"], abs=1e-3)
    problem = problem_of(array)
    assert checked_value(problem, certificate_from(stored["bound"])) == pytest.approx(stored["bound"]["value"].item())


@pytest.mark.slow
def test_a_sweep_of_format_1_opens_and_gives_up_its_cases(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "sweep", tmp_path / "sweep")
    gain = opened(folder / "sweep.nc")["gain_dbi"].sel({"goal.direction.phi": 180}).item()
    assert cli("case", folder, 2).returncode == 0
    assert json.loads((folder / "cases/2/summary.json").read_text())["gain_dbi"] == pytest.approx(gain, abs=1e-6)

    shutil.rmtree(folder / "store/report")
    refused = cli("case", folder, 1)
    assert (refused.returncode, "no finished sweep" in refused.stderr) == (2, True)
    assert (folder / "cases/2/summary.json").exists()
