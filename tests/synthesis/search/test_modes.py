"""Tests of `reactenna.synthesis.search.modes`."""

import itertools
import json

import numpy as np
import pytest

import reactenna as ra
from tests.helpers.by_hand import rows_of
from tests.helpers.several_goals import SWITCH, toward, with_goals
from tests.support import STUDIES, cli, opened


@pytest.mark.slow
def test_a_switched_ring_has_one_parts_list_and_a_table_of_states(tmp_path):
    assert cli("run", STUDIES / "switched-ring.yaml", "--out", tmp_path).returncode == 0
    summary, loads = json.loads((tmp_path / "summary.json").read_bytes()), opened(tmp_path / "loads.nc")
    assert [goal["verification"]["gain_dbi"] >= 6.65 for goal in summary["goals"]] == [True] * 4
    assert (loads["impedance"].dims, loads["length"].dims) == (("mode", "frequency", "port"), ("port",))
    assert (loads["impedance"].std("mode").sel(port=slice(6, None)) == 0).all()
    table = rows_of((tmp_path / "modes.csv").read_text())
    assert [row["mode"] for row in table] == ["east", "north", "west", "south"]
    states = [[int(row[f"port_{port}_state"]) for port in (2, 3, 4, 5)] for row in table]
    assert loads["impedance"].values[:, 0, :4] == pytest.approx(np.array([1, 1 - 400j])[np.array(states) - 1])
    is_doubled = len(set(map(tuple, states))) < 4
    assert any("same setting" in line for line in summary["warnings"]) == is_doubled


def test_each_mode_has_the_exhaustive_optimum_and_twins_are_named():
    goals = [toward(0, mode="a"), toward(180, mode="b"), toward(2, mode="c")]
    array = ra.extract(ra.load_study(with_goals(*goals, loads=SWITCH)))
    design, every = ra.optimize(array), list(itertools.product([1 + 60j, 1 - 60j], repeat=2))
    for goal in goals:
        best = ra.evaluate(array, every, goal).gain_dbi.max()
        assert design.goals[goal["mode"]].gain_dbi == design.in_mode(goal["mode"]).gain_dbi == pytest.approx(best)
    assert ra.verify(array, design.in_mode("b")).gain_dbi == pytest.approx(design.goals["b"].gain_dbi, abs=0.01)
    with pytest.raises(ra.InputError, match=r"several modes.*in_mode\('a'\)"):
        array.loaded_network(design)
    with pytest.raises(ra.InputError, match="cannot serve several modes"):
        ra.evaluate(array, every)
