"""Tests of `reactenna.pipeline.versions`."""

import shutil

import reactenna as ra
from reactenna.pipeline import versions
from reactenna.pipeline.stages.graph import keyed_stages
from tests.helpers.projects import STUDY, write
from tests.support import ROOT, study_of


def test_an_edit_of_the_library_changes_every_key(tmp_path, monkeypatch):
    copy = shutil.copytree(ROOT / "reactenna", tmp_path / "reactenna")
    monkeypatch.setattr(ra, "__file__", str(copy / "__init__.py"))
    monkeypatch.setattr("reactenna.pipeline.stages.graph.code_digest", versions.code_digest.__wrapped__)
    before = {step.key for step in keyed_stages(study_of(STUDY)).values()}
    write(copy, {"loads/lines.py": (copy / "loads/lines.py").read_text() + "# edited\n"})
    assert not before & {step.key for step in keyed_stages(study_of(STUDY)).values()}
