"""The plan of a run: what it has to do. The plan is worked out once, and every job reads it from the store."""

import json
import math
from collections.abc import Container
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from reactenna.basics.errors import ReactennaError
from reactenna.pipeline.files import file_digest, read_json, read_mapping
from reactenna.pipeline.publishing import FileToPublish
from reactenna.pipeline.store import Store

# The rules of a sweep whose jobs each take a batch of its cases.
BATCH_RULES = ("networks", "cases")


def searching_stage(stages: Container[str]) -> str:
    """Return the name of the stage that does the long search. If that is `search`, `design` only finishes its work."""
    return "search" if "search" in stages else "design"


@dataclass(frozen=True)
class PlannedCase:
    """One case of a sweep, or the only case of a plain study.

    Attributes:
        labels: The value of each swept key, as text.
        settings: The study as plain data, in SI units.
        keys: The key of each stage's result.
        key: One key that stands for all of those.
        length_unit: The unit in which the user wrote bare lengths.
    """

    labels: dict[str, str]
    settings: dict[str, Any]
    keys: dict[str, str]
    key: str
    length_unit: str | None = None


@dataclass(frozen=True)
class Job:
    """One job for Snakemake.

    Attributes:
        inputs: The files that it reads, relative to the results folder.
        outputs: The files that it writes, likewise.
        memory: An estimate, in bytes.
        seconds: An estimate for one core.
        cases: The cases that it works on, as indices into those of the plan.
    """

    rule: str
    inputs: list[str]
    outputs: list[str]
    memory: float
    seconds: float
    cases: list[int] = field(default_factory=list)
    threads: int = 1

    @property
    def memory_mb(self) -> int:
        """The memory to ask a scheduler for, in megabytes."""
        return math.ceil(self.memory / 1e6)

    @property
    def minutes(self) -> int:
        """The time to ask a scheduler for. It allows for a slow machine, since a cluster kills a job that runs over."""
        return math.ceil(5 + 5 * self.seconds / 60)


def _whole_content(store: Store, path: Path) -> bytes:
    content = store.read(path)
    if content is None:
        raise ReactennaError(f"{path} was damaged during the run. Run the same command to compute it again.")
    return content


@dataclass(frozen=True)
class Plan:
    """The jobs of a study, in an order in which they can run. The last one makes the report.

    Attributes:
        axes: The labels of each swept key. A plain study has none.
        length_unit: The unit of bare lengths, if all cases have the same. In older plans, no case has its own.
        report_key: The key of the report and of the files that go with it.
        shown: For each name at the top of the results folder, the stored file that is published under it.
        code: The digest of the code that made the plan.
    """

    name: str
    axes: dict[str, list[str]]
    length_unit: str | None
    cases: list[PlannedCase]
    report_key: str
    jobs: list[Job]
    shown: dict[str, str]
    code: str = ""

    @property
    def text(self) -> str:
        """The plan as JSON."""
        return json.dumps(asdict(self))

    @classmethod
    def of(cls, data: dict[str, Any]) -> "Plan":
        """Rebuild a plan from its JSON data. The jobs in a plan of the first release cannot run, and are left out."""
        cases = [PlannedCase(**case) for case in data["cases"]]
        jobs = [Job(**job) for job in data["jobs"]] if "code" in data else []
        return replace(cls(**data), cases=cases, jobs=jobs)

    @classmethod
    def saved_in(cls, store: Store) -> "Plan | None":
        """Return the plan that a store has, or None if that is missing or damaged."""
        try:
            return cls.of(read_mapping(store.plan))
        except (KeyError, TypeError):
            return None

    def made_from(self, store: Store, job: Job) -> str:
        """Return the digest of its sources that the seals of a job's outputs must have."""
        if job.rule in BATCH_RULES:
            return ""
        if job.rule == "sweep":
            return store.made_from(store.row(case.key) for case in self.cases)
        return store.made_from(store.folder / path for path in job.inputs)

    def pending(self, store: Store) -> list[Job]:
        """Return the jobs whose results are missing or damaged, and all that depend on those."""
        pending = []
        to_be_made: set[str] = set()
        for job in self.jobs:
            if to_be_made.intersection(job.inputs) or not self._has_its_outputs(store, job):
                pending.append(job)
                to_be_made.update(job.outputs)
        return pending

    def _has_its_outputs(self, store: Store, job: Job) -> bool:
        made_from = self.made_from(store, job)
        return all(store.is_whole(store.folder / path, made_from) for path in job.outputs)

    def summary(self, store: Store) -> dict[str, Any]:
        """Return the stored summary of a plan whose jobs have all run."""
        return dict(read_json(store.folder / self.shown["summary.json"]))

    def finished_files(self, store: Store) -> dict[str, FileToPublish]:
        """Return the files that are ready to be published, by their names at the top of the results folder."""
        unfinished = {path for job in self.pending(store) for path in job.outputs}
        files = {}
        for name, stored in self.shown.items():
            if stored not in unfinished:
                path = store.folder / stored
                files[name] = FileToPublish(file_digest(path) or "", partial(_whole_content, store, path))
        return files
