import os

# Two test processes share two cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import reactenna as ra
from tests.support import STUDIES

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=30, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """Other people's files, which are not part of the project."""
    folder = os.environ.get("REACTENNA_TEST_DATA")
    if not folder:
        pytest.skip("set REACTENNA_TEST_DATA to the folder of reference decks and exports")
    return Path(folder).absolute()


@pytest.fixture(scope="session")
def yagi():
    return ra.extract(ra.load_study(STUDIES / "yagi.yaml"))


@pytest.fixture(scope="session")
def truth():
    """The antenna that the tests of imports export."""
    from reactenna.study.problems import extract
    from tests.support import study_of, trio
    from tests.test_imports import ANTENNA

    return extract(study_of(trio(ANTENNA)))
