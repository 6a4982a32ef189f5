"""Tests of `reactenna.pipeline.workflow.estimates`."""

import reactenna as ra
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.splitting import make_plan
from tests.support import STUDIES, write_study


def test_estimates_grow_with_the_model(tmp_path):
    def network_job(side):
        data = {
            "frequency": "300 MHz",
            "antenna": ra.load_study(STUDIES / "espar-5x5.yaml").settings()["antenna"]
            | {"rows": side, "columns": side},
        }
        return next(
            job for job in make_plan(write_study(tmp_path, data), Store(tmp_path), 1).jobs if job.rule == "network"
        )

    small, large = network_job(5), network_job(20)
    assert large.memory_mb > 16 * 8400**2 / 1e6 > small.memory_mb
    assert large.minutes > small.minutes
