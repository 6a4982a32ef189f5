"""Tests of `reactenna.pipeline.outputs.sweep_axes`."""

from reactenna.pipeline.outputs.sweep_axes import axis_values
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.opening import _study_of
from reactenna.pipeline.workflow.splitting import make_plan
from tests.support import trio, write_study


def test_a_bare_length_has_its_unit_in_any_entry_of_a_list(tmp_path):
    loads = [{"kind": "lumped", "ports": [1]}, {"kind": "shorted_line", "ports": [3]}]
    path = write_study(tmp_path, trio(loads=loads, sweep={"loads.2.max_length": [0.2, 0.3]}))
    assert axis_values(make_plan(path, Store(tmp_path / "out"), 1), "loads.2.max_length") == ([0.2, 0.3], "lambda")


def test_milliseconds_are_not_metres(tmp_path):
    sweep = {"optimizer.time_limit": ["100 ms", "200 ms"]}
    plan = make_plan(write_study(tmp_path, trio(sweep=sweep)), Store(tmp_path / "out"), 1)
    assert axis_values(plan, "optimizer.time_limit") == ([0.1, 0.2], "s")
    sweep = {"optimizer.time_limit": {"start": "500 ms", "stop": "1 s", "points": 2}}
    plan = make_plan(write_study(tmp_path, trio(sweep=sweep)), Store(tmp_path / "out"), 1)
    assert axis_values(plan, "optimizer.time_limit") == ([0.5, 1], "s")


def test_each_case_keeps_its_own_unit_of_length(tmp_path):
    data = trio(sweep={"antenna.unit": ["m", "lambda"], "antenna.length": [0.46, 0.47]})
    plan = make_plan(write_study(tmp_path, data), Store(tmp_path / "out"), 1)
    assert [_study_of(case, plan, tmp_path).antenna.unit for case in plan.cases] == ["m", "m", "lambda", "lambda"]
    assert axis_values(plan, "antenna.length") == ([0.46, 0.47], "each case's antenna.unit")
