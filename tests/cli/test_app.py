"""Tests of `reactenna.cli.app`."""

import subprocess
import sys

import pytest

from tests.support import STUDIES


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [["--help"], ["check", STUDIES / "espar-sweep.yaml"]])
def test_help_and_check_load_neither_snakemake_nor_matplotlib(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "reactenna", *arguments], capture_output=True, text=True
    )
    modules = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "typer" in modules
    assert not modules & {"snakemake", "matplotlib", "xarray"}
    assert arguments == ["--help"] or "108 cases, 3 extractions" in done.stdout
