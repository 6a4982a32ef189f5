"""Tests of `reactenna.pipeline.locking`."""

import pytest

from reactenna.pipeline.locking import locked
from reactenna.pipeline.store import Store
from tests.support import cli, trio, write_study


@pytest.mark.slow
def test_a_folder_in_use_is_refused(tmp_path):
    with locked(Store(tmp_path / "out")):
        done = cli("run", write_study(tmp_path, trio()), "--out", tmp_path / "out")
    assert done.returncode == 1 and "in use by another run" in done.stderr
