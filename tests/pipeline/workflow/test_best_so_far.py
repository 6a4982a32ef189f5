"""Tests of `reactenna.pipeline.workflow.best_so_far`."""

import reactenna as ra
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.best_so_far import read_best, write_best
from reactenna.pipeline.workflow.splitting import make_plan
from tests.support import trio, write_study


def test_a_search_goes_on_if_its_best_so_far_cannot_be_written(tmp_path):
    path, store = write_study(tmp_path, trio()), Store(tmp_path / "out")
    plan, array = make_plan(path, store, 1), ra.extract(ra.load_study(path))
    store.root.mkdir(parents=True)
    store.work.write_text("in the way")
    write_best(store, plan, array.study, ra.evaluate(array, [0, 0]))
    assert read_best(store, plan) is None
