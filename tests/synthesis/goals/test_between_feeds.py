"""Tests of `reactenna.synthesis.goals.between_feeds`."""

import numpy as np
import pytest
from matplotlib import pyplot

import reactenna as ra
from tests.helpers.several_goals import toward, with_goals
from tests.support import STUDIES, cli, write_study


def test_a_decoupled_pair_from_python():
    array = ra.extract(ra.load_study(STUDIES / "decoupled-pair.yaml"))
    design = ra.optimize(array)
    assert design.goal_met and design.efficiency >= 0.93 and design.coupling_db <= -25
    s, check = array.loaded_network(design).s[0], ra.verify(array, design)
    assert 20 * np.log10(abs(s[0, 1])) == pytest.approx(design.coupling_db, abs=0.05)
    assert (check.status, check.efficiency) == ("passed", pytest.approx(design.efficiency, abs=1e-3))
    assert array.loads(design)["matching_feed"].values.tolist() == [1, 1, 2, 2]
    errors = {"value": "5%", "samples": 200}
    assert ra.tolerances(array, design, errors)["vswr"].max() > design.vswr + 0.02
    assert "feed 2" in ra.plot_matching(array, design, figure="smith", feed=2).get_title()
    pyplot.close("all")
    assert ra.optimize(array, start=design).efficiency >= design.efficiency - 1e-4
    with pytest.raises(ra.InputError, match="no bound"):
        ra.bound(array)


@pytest.mark.slow
def test_a_limit_out_of_reach_fails_the_run_and_says_by_how_much(tmp_path):
    goals = toward(0, name="front"), toward(90, name="<side>", max_coupling="-70 dB")
    done = cli("run", write_study(tmp_path, with_goals(*goals, antenna={"driven": [1, 2]})), cwd=tmp_path)
    assert done.returncode == 1
    assert "<side>: The coupling into port 1 is -" in done.stdout and "not at most -70.00 dB" in done.stdout
    assert "<side>" not in (tmp_path / "results/study/report.html").read_text(encoding="utf-8")
