"""Tests of `reactenna.api.saving`."""

import json

import pytest

import reactenna as ra
from tests.helpers.python_arrays import ERRORS, QUICK
from tests.support import opened, run_in_process, trio, write_study


@pytest.mark.slow
def test_save_writes_the_files_of_a_run_and_keeps_the_users(tmp_path):
    path = write_study(tmp_path, trio(tolerances=ERRORS, **QUICK))
    run_in_process(path, tmp_path / "run")
    array, out = ra.extract(ra.load_study(path)), tmp_path / "saved"
    out.mkdir()
    (out / "loads.csv").write_text("mine")
    with pytest.warns(UserWarning, match="kept as"):
        summary = ra.save(array, ra.optimize(array), out)
    assert summary == json.loads((tmp_path / "run/summary.json").read_bytes())
    assert {file.name for file in out.glob("*.*")} == {file.name for file in (tmp_path / "run").glob("*.*")}
    assert all(
        (out / name).read_bytes() == (tmp_path / "run" / name).read_bytes() for name in ("loads.csv", "terminated.nec")
    )
    assert all(opened(out / file.name).identical(opened(file)) for file in (tmp_path / "run").glob("*.nc"))
    assert (out / "kept/loads.csv").read_text() == "mine"

    proof = ra.bound(array, kind="prove")
    assert ra.save(array, proof.design, out, bound=proof)["proven_optimal"]
    assert ra.save(array, None, out)["goal_met"] is None and not (out / "loads.csv").exists()
