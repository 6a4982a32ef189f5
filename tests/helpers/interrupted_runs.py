"""A sweep to interrupt, and the result that it has when it is left alone."""

import pytest

from tests.helpers.sweeps import QUICK, SWEEP, run_here
from tests.support import cli, opened, trio

STUDY = trio(sweep=SWEEP, **QUICK)


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    return run_here(tmp_path_factory.mktemp("undisturbed"), STUDY)


def assert_finishes(folder, undisturbed, *options):
    done = cli("run", "study.yaml", "--out", "out", *options, cwd=folder)
    assert done.returncode == 0, done.stderr
    assert opened(folder / "out/sweep.nc").identical(undisturbed)
    assert not list((folder / "out").rglob("*.unfinished"))
