"""A project folder with a study and its finished results."""

import shutil

import pytest

from tests.support import run_in_process, trio, write_study

QUICK = {"optimizer": {"effort": 0.05}}
STUDY = trio(**QUICK)
TURNED = trio(goal={"direction": {"theta": 90, "phi": 180}}, **QUICK)
DECK = """CE
GW 1 9 0 0 -0.24 0 0 0.24 0.001
GW 2 9 0.2 0 -0.24 0.2 0 0.24 0.001
GE 0
EX 0 1 5 0 1 0
FR 0 1 0 0 300 0
EN
"""
OF_DECK = {
    "antenna": {"kind": "nec_deck", "file": "models/pair.nec", "loaded": [{"tag": 2, "segment": 5}]},
    "goal": STUDY["goal"],
    "sweep": {"goal.direction.phi": [0, 180]},
} | QUICK


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    project = tmp_path_factory.mktemp("finished")
    run_in_process(write_study(project, STUDY), project / "out")
    return project


@pytest.fixture
def project(tmp_path, finished):
    """A study beside its finished results."""
    return shutil.copytree(finished, tmp_path / "project")


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
