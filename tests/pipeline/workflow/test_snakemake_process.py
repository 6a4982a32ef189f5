"""Tests of `reactenna.pipeline.workflow.snakemake_process`."""

import pytest

from tests.helpers.interrupted_runs import STUDY, assert_finishes
from tests.support import write_study


@pytest.mark.slow
def test_a_sweep_through_the_cluster_generic_executor(tmp_path, undisturbed):
    pytest.importorskip("snakemake_executor_plugin_cluster_generic")
    write_study(tmp_path, STUDY)
    submit = tmp_path / "submit.sh"
    submit.write_text(f'#!/bin/sh\necho "$1" >> {tmp_path}/submitted\nsh "$2" >/dev/null 2>&1 &\necho $!\n')
    submit.chmod(0o755)
    options = [
        "--executor",
        "cluster-generic",
        "--cluster-generic-submit-cmd",
        f"{submit} {{resources.mem_mb}}",
        "--jobs",
        "2",
    ]
    assert_finishes(tmp_path, undisturbed, *options, "--seconds-between-status-checks", "1")
    memory = [int(line) for line in (tmp_path / "submitted").read_text().split()]
    assert len(memory) >= 3 and min(memory) > 100
