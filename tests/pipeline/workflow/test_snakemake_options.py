"""Tests of `reactenna.pipeline.workflow.snakemake_options`."""

from pathlib import Path

import pytest

from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.snakemake_options import is_local, only_looks, parallel_jobs, snakemake_arguments


@pytest.mark.parametrize("options", ["--cores 7", "--cores=7", "-c7", "-c 7", "-k --jobs 7 --profile slurm"])
def test_the_number_of_jobs_is_read_in_every_spelling(options):
    assert parallel_jobs(options.split()) == 7


def test_options_say_where_the_jobs_run_and_whether_any_does():
    assert is_local(["--executor", "local"]) and not is_local(["-e", "slurm"]) and not is_local(["--profile=slurm"])
    assert only_looks(["-np"]) and only_looks(["--dry-run"]) and not only_looks(["-p", "--nocolor"])


def test_the_shipped_profile_gets_its_full_path(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    *_, profile = snakemake_arguments(Store(tmp_path), ["--profile", "slurm"])
    assert Path(profile).is_absolute() and (Path(profile) / "config.yaml").is_file()
