"""Importing the package stays quick."""

import subprocess
import sys

import pytest


@pytest.mark.slow
def test_importing_is_light():
    code = "import sys, reactenna; print(*sys.modules); reactenna.optimize, reactenna.evaluate; print(*sys.modules)"
    first, later = (
        set(line.split()) for line in subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    )
    assert "numpy" not in first and not later & {"matplotlib", "snakemake", "xarray"}
