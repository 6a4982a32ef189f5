"""What a run has to do. It is worked out once, and every job reads it from the store."""

import json
import math
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from reactenna.basics.errors import ReactennaError
from reactenna.pipeline.files import file_digest, read_mapping
from reactenna.pipeline.publishing import FileToPublish
from reactenna.pipeline.store import Store

BATCH_RULES = ("networks", "cases")


@dataclass(frozen=True)
class PlannedCase:
    """`keys` has the key of each stage. `key` stands for all of them."""

    labels: dict[str, str]
    settings: dict[str, Any]
    keys: dict[str, str]
    key: str
    length_unit: str | None = None


@dataclass(frozen=True)
class Job:
    """One job for Snakemake. Paths are relative to the results folder, and `cases` index the plan's."""

    rule: str
    inputs: list[str]
    outputs: list[str]
    memory: float
    seconds: float
    cases: list[int] = field(default_factory=list)
    threads: int = 1

    @property
    def memory_mb(self) -> int:
        return math.ceil(self.memory / 1e6)

    @property
    def minutes(self) -> int:
        """With room for a slower machine, since a cluster kills a job that runs over."""
        return math.ceil(5 + 5 * self.seconds / 60)


def _whole_content(store: Store, path: Path) -> bytes:
    if (content := store.read(path)) is None:
        raise ReactennaError(f"{path} was damaged during the run. Run the same command to compute it again.")
    return content


@dataclass(frozen=True)
class Plan:
    """The jobs of a study, in an order in which they can run. The last one makes the report.

    Attributes:
        axes: each swept key's labels; empty for a plain study.
        length_unit: that of bare lengths, if all cases have the same. In older plans, no case has its own.
        shown: for each name at the top of the folder, the stored file that it shows.
        code: the digest of the code that made the plan.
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
        return json.dumps(asdict(self))

    @classmethod
    def of(cls, data: dict[str, Any]) -> "Plan":
        """The jobs of a plan that other code made are left out, since they cannot be run."""
        jobs = [Job(**job) for job in data["jobs"]] if "code" in data else []
        return replace(cls(**data), cases=[PlannedCase(**case) for case in data["cases"]], jobs=jobs)

    @classmethod
    def saved_in(cls, store: Store) -> "Plan | None":
        try:
            return cls.of(read_mapping(store.plan))
        except (KeyError, TypeError):
            return None

    def made_from(self, store: Store, job: Job) -> str:
        """What the seals of a job's outputs must have."""
        if job.rule == "sweep":
            return store.made_from(store.row(case.key) for case in self.cases)
        return "" if job.rule in BATCH_RULES else store.made_from(store.folder / path for path in job.inputs)

    def pending(self, store: Store) -> list[Job]:
        """The jobs whose results are missing or damaged, and all that depend on those."""
        pending, to_be_made = [], set[str]()
        for job in self.jobs:
            made_from = self.made_from(store, job)
            if to_be_made.intersection(job.inputs) or not all(
                store.is_whole(store.folder / path, made_from) for path in job.outputs
            ):
                pending.append(job)
                to_be_made.update(job.outputs)
        return pending

    def finished_files(self, store: Store) -> dict[str, FileToPublish]:
        """What the top of the folder is to show."""
        unfinished = {path for job in self.pending(store) for path in job.outputs}
        paths = {name: store.folder / path for name, path in self.shown.items() if path not in unfinished}
        return {
            name: FileToPublish(file_digest(path) or "", partial(_whole_content, store, path))
            for name, path in paths.items()
        }
