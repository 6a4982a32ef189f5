"""What a run has to do. It is worked out once, and every job reads it from the store."""

import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from reactenna.pipeline.store import Store, read_json, write_atomically

REPORT_VERSION = 2


@dataclass(frozen=True)
class PlannedCase:
    """`keys` has the key of each stage. `key` stands for all of them."""

    labels: dict[str, str]
    settings: dict[str, Any]
    keys: dict[str, str]
    key: str


@dataclass(frozen=True)
class Job:
    """One job for Snakemake. Paths are relative to the results folder, and `cases` index the plan's."""

    rule: str
    inputs: list[str]
    output: str
    memory: float
    seconds: float
    cases: list[int] = field(default_factory=list)

    @property
    def memory_mb(self) -> int:
        return math.ceil(self.memory / 1e6)

    @property
    def minutes(self) -> int:
        """With room for a slower machine, since a cluster kills a job that runs over."""
        return math.ceil(5 + 5 * self.seconds / 60)


@dataclass(frozen=True)
class Plan:
    """`axes` has each swept key's labels, and is empty for a plain study. `shown` maps a name
    at the top of the folder to the stored file that it shows."""

    name: str
    axes: dict[str, list[str]]
    length_unit: str | None
    cases: list[PlannedCase]
    report_key: str
    jobs: list[Job]
    shown: dict[str, str]

    def save(self, path: Path) -> None:
        write_atomically(path, json.dumps(asdict(self)))

    @classmethod
    def load(cls, path: Path) -> "Plan":
        data = read_json(path)
        return cls(
            **data
            | {"cases": [PlannedCase(**case) for case in data["cases"]], "jobs": [Job(**job) for job in data["jobs"]]}
        )

    def job_for(self, output: str) -> Job:
        return next(job for job in self.jobs if job.output == output)

    def pending(self, store: Store) -> list[Job]:
        return [job for job in self.jobs if not (store.folder / job.output).exists()]

    def _finished_files(self, store: Store) -> dict[str, Path]:
        files = {name: store.folder / path for name, path in self.shown.items()}
        summary = store.summary(self.report_key)
        if summary.exists():
            # The summary goes last, so that where it shows, all else does.
            written = sorted(summary.parent.iterdir(), key=lambda path: (path == summary, path.name))
            files |= {path.name: path for path in written if not path.name.startswith(".")}
        return {name: path for name, path in files.items() if path.exists()}

    def publish(self, store: Store, opened: "dict[int, Plan] | None" = None) -> None:
        """Show what of this plan is finished, and take away what belongs to any other.

        `opened` adds cases of a sweep, by number. They stay for as long as the sweep is the same.
        """
        files = self._finished_files(store)
        if self.axes and files:
            record = store.summary(self.report_key).with_name(".opened")
            cases: dict[str, str] = read_json(record) if record.exists() else {}
            for number, plan in (opened or {}).items():
                stored = plan._finished_files(store).items()
                cases |= {f"cases/{number}/{name}": str(path.relative_to(store.folder)) for name, path in stored}
                write_atomically(record, json.dumps(cases))
            files |= {name: store.folder / path for name, path in cases.items() if (store.folder / path).exists()}
        store.publish(files)
