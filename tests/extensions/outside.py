"""Runs of a study or a sweep that uses a part from outside the package.

A test registers its part with `monkeypatch`, which a new interpreter would not see. So every job of the plan runs in
this process, and writes the same results folder as the command does.
"""

import csv
import html
import json
import re
from dataclasses import dataclass
from pathlib import Path

import pytest

from reactenna.basics.forking import CAN_FORK
from tests.support import opened, run_in_process, write_study

needs_forking = pytest.mark.skipif(not CAN_FORK, reason="only a forked case of a sweep knows an outside part")


@dataclass(frozen=True)
class ResultsFolder:
    path: Path

    @property
    def summary(self):
        return json.loads((self.path / "summary.json").read_text(encoding="utf-8"))

    @property
    def report(self):
        """The words that a reader of the report sees, with one space between them and with no script or picture."""
        page = (self.path / "report.html").read_text(encoding="utf-8")
        page = re.sub(r"<(script|style)\b.*?</\1>", " ", page, flags=re.DOTALL)
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())

    def dataset(self, name):
        return opened(self.path / f"{name}.nc")

    def table(self, name):
        """The rows of a CSV file, each as a mapping of text."""
        with (self.path / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))


def run(folder, study, name="study"):
    """Run a study, which may have a `sweep`, from its YAML file to its published results."""
    results = folder / "results" / name
    run_in_process(write_study(folder, study, name), results, cores=1)
    return ResultsFolder(results)
