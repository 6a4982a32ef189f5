"""Tests of `reactenna.pipeline.workflow.splitting`."""

import pytest

import reactenna as ra
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.splitting import make_plan
from tests.helpers.sweeps import SWEEP, run_here
from tests.support import STUDIES, trio, write_study


def test_the_example_has_108_cases_and_three_extractions(tmp_path):
    plan = make_plan(STUDIES / "espar-sweep.yaml", Store(tmp_path), 2)
    assert len(plan.cases) == 108
    assert sum(len(job.cases) for job in plan.jobs if job.rule == "networks") == 3
    assert len(plan.jobs) <= 12


@pytest.mark.slow
def test_results_do_not_depend_on_cores_batches_or_order(tmp_path, monkeypatch):
    data = trio(sweep=SWEEP)
    (tmp_path / "a").mkdir(), (tmp_path / "b").mkdir()
    one_batch = run_here(tmp_path / "a", data, cores=1)
    monkeypatch.setattr("reactenna.pipeline.workflow.splitting._LONGEST_BATCH_SECONDS", 0.01)
    assert run_here(tmp_path / "b", data, cores=5, backwards=True).identical(one_batch)
    assert len(list((tmp_path / "b/out/store/work").glob("cases-*.json"))) == 6


@pytest.mark.parametrize(
    ("sweep", "said"),
    [
        (
            {"antenna.radius": [0.001, 0.05]},
            r"line \d+: antenna.radius: element 1: .*\nThis is in the case with antenna.radius = 0.05",
        ),
        ({"antenna.raduis": [0.001]}, "Did you mean 'radius'"),
        ({"antenna.length": []}, "at least one value"),
        ({"antenna.length": [0.4, 0.4]}, "each value just once"),
        ({"antenna.positions.9": [1]}, "no list with an entry 9"),
        ({"goal.direction.phi": [0], "goal": [None]}, "would overwrite"),
        (
            {"optimizer.seed": {"start": 1, "stop": 1000, "step": 1}, "goal.direction.phi": list(range(300))},
            "300,000 cases",
        ),
    ],
)
def test_every_case_is_validated_before_any_job(tmp_path, sweep, said):
    with pytest.raises(ra.InputError, match=said):
        make_plan(write_study(tmp_path, trio(sweep=sweep)), Store(tmp_path / "out"), 2)
    assert not (tmp_path / "out").exists()
