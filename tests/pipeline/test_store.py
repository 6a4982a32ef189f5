"""Tests of `reactenna.pipeline.store`."""

import pytest

import reactenna as ra
from reactenna.pipeline.store import Store
from tests.helpers.projects import STUDY, TURNED, write
from tests.support import cli, run_in_process, stamps, write_study


@pytest.mark.slow
def test_a_store_that_is_not_ours_is_refused(tmp_path):
    write(tmp_path, {"store/work/events": "mine", "store/plan.json": "{}"})
    before = stamps(tmp_path)
    with pytest.raises(ra.InputError, match="store is not reactenna's"):
        run_in_process(write_study(tmp_path, STUDY), tmp_path)
    assert before.items() <= stamps(tmp_path).items()


@pytest.mark.slow
def test_damaged_results_are_computed_again_by_the_command(project):
    out, sound = project / "out", (project / "out/loads.csv").read_text()
    next(out.glob("store/report/*/loads.csv")).write_text(sound[:-30])
    next(out.glob("store/report/*/report.html")).unlink()
    next(out.glob("store/design/*.nc")).write_bytes(b"")
    (out / "report.html").unlink()
    done = cli("run", "study.yaml", "--out", "out", cwd=project)
    assert done.returncode == 0 and "  design " in done.stdout and "  network " not in done.stdout
    assert (out / "loads.csv").read_text() == sound and (out / "report.html").exists()


@pytest.mark.slow
def test_what_was_made_from_a_result_that_came_out_differently_is_made_again(project):
    """As happens when a search with a time limit is repeated."""
    store, other = Store(project / "out"), project / "other"
    run_in_process(write_study(project, TURNED, "turned"), other)
    (design,) = store.root.glob("design/*.nc")
    inputs = [*store.root.glob("network/*.nc"), *store.root.glob("search/*.nc")]
    store.write(design, (other / "design.nc").read_bytes(), store.made_from(inputs))
    run_in_process(project / "study.yaml", store.folder)
    assert (store.folder / "loads.csv").read_text() == (other / "loads.csv").read_text()
