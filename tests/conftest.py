"""The settings of Hypothesis, and the fixtures that several test files share."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import reactenna as ra
from reactenna.pipeline.stages import design as design_stage
from reactenna.study.problems import extract
from reactenna.synthesis import optimize
from tests.helpers.exports import ANTENNA
from tests.helpers.interrupted_runs import undisturbed
from tests.helpers.projects import finished, project
from tests.helpers.python_arrays import array
from tests.helpers.superdirective import pair
from tests.helpers.wrong_lengths import espar_results
from tests.support import STUDIES, study_of, trio

# These fixtures are defined beside their studies, and serve several test files.
__all__ = ["array", "espar_results", "finished", "pair", "project", "undisturbed"]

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


@pytest.fixture
def _unrounded(monkeypatch):
    """Leave designs as the search finds them, for a test of more digits than rounding keeps."""
    monkeypatch.setattr(optimize, "rounded_plain", lambda problem, design, **_: design)
    monkeypatch.setattr(design_stage, "rounded", lambda problem, design, **_: design)


@pytest.fixture(scope="session")
def yagi():
    return ra.extract(ra.load_study(STUDIES / "yagi.yaml"))


@pytest.fixture(scope="session")
def truth():
    """The antenna that the tests of imports export."""
    return extract(study_of(trio(ANTENNA)))
