"""What the rules ask about a study: each one's files and resources.

Snakemake reads a Snakefile to look at a workflow as well as to run it, so nothing here changes a results folder. That
is left to the rule `plan`. A result's path holds the key of its content, so its age means nothing and every input is
`ancient`. The one exception is the plan, for the jobs that have to run.
"""

import os
import shlex
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

from reactenna.basics.errors import InputError, ReactennaError
from reactenna.pipeline.files import digest
from reactenna.pipeline.locking import this_process
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.job_list import BATCH_RULES, Job, Plan
from reactenna.pipeline.workflow.orphans import OWNER_VARIABLE, end_with_owner
from reactenna.pipeline.workflow.requests import Request

# Where `reactenna run` leaves its request, in the store.
COMMANDS_REQUEST = "work/request.json"
_RELATIVE = Store(Path())
_MOST_PARALLEL_JOBS = 500
# The key of a stage that the study does not have. Its rule then has an output that nothing asks for.
_NO_KEY = "none"


def _stop(error: ReactennaError) -> NoReturn:
    """Print the error and end at once. Snakemake would wrap an exception in a traceback and a status of its own."""
    print(error, file=sys.stderr, flush=True)
    os._exit(2 if isinstance(error, InputError) else 1)


def _new_request(study: Path, store: Store, workflow: Any) -> Request:
    """Plan a study that a user's own Snakemake runs, and make that process the owner of the run."""
    from reactenna.pipeline.workflow.splitting import make_plan

    settings = workflow.resource_settings
    parallel_jobs = min(settings.nodes or settings.cores or 1, _MOST_PARALLEL_JOBS)
    plan = make_plan(study, store, parallel_jobs)
    os.environ[OWNER_VARIABLE] = this_process()
    return replace(Request.of(plan, study, store), owner=this_process())


def _saved_request(study: Path, store: Store) -> Request:
    """Return the request for a Snakemake that runs one job on a node of a cluster. The plan is saved by then."""
    plan = Plan.saved_in(store)
    if plan is None:
        raise ReactennaError(f"{store.plan} is missing. Put the results on a file system that all nodes share.")
    return Request(plan, str(study), [], is_current=True)


@dataclass(frozen=True)
class Run:
    """One run of a study, as rules.smk sees it. Every path is as Snakemake must be given it.

    Attributes:
        request_file: The file in which the rule `plan` finds the request.
        out: The results folder as the rules name it, or None if they work inside its store.
        ancient: Snakemake's function that marks an input whose age does not matter.
        workdir: The folder that Snakemake must change to, if it is not there already.
    """

    request: Request
    request_file: str
    out: Path | None
    ancient: Callable[[str], str]
    workdir: str | None = None

    @classmethod
    def of(cls, config: Mapping[str, Any], workflow: Any, ancient: Callable[[str], str]) -> "Run":
        """Set up the run that a config names by `study` and `out`, or else the one that `reactenna run` asked for."""
        try:
            if "study" in config:
                return cls._for_study(Path(str(config["study"])), config.get("out"), workflow, ancient)
            if not Path(COMMANDS_REQUEST).exists():
                raise InputError("The config names no study. Give it `study`, the path of a YAML file.")
            end_with_owner()
            return cls(Request.load(Path(COMMANDS_REQUEST)), COMMANDS_REQUEST, None, ancient)
        except ReactennaError as error:
            _stop(error)

    @classmethod
    def _for_study(cls, study: Path, out: object, workflow: Any, ancient: Callable[[str], str]) -> "Run":
        store = Store(Path(str(out)) if out else Path("results") / study.stem)
        request_file = Path(".snakemake/reactenna") / f"{digest(store.folder.as_posix())}.json"
        if workflow.is_main_process:
            request = _new_request(study, store, workflow)
            request.save(request_file)
        else:
            request = _saved_request(study, store)
        if not any(brace in str(store.folder) for brace in "{}"):
            return cls(request, request_file.as_posix(), store.folder, ancient)
        # Snakemake takes braces in a path for wildcards, but not those in its working folder.
        if not workflow.modifier.is_main_snakefile():
            raise InputError(
                f"{store.folder} has braces in its path, which a module cannot have. Choose another `out`."
            )
        store.claim()
        request.save(store.root / COMMANDS_REQUEST)
        return cls(request, COMMANDS_REQUEST, None, ancient, str(store.root.absolute()))

    @property
    def command(self) -> str:
        """The start of every rule's command. With -P, no file of the user's is imported in place of a library."""
        python = f'"{sys.executable}"' if os.name == "nt" else shlex.quote(sys.executable)
        return f"{python} -P -m reactenna.pipeline.workflow.job_main"

    def in_folder(self, relative: str | Path) -> str:
        """Return the path of a file, given its path inside the results folder."""
        if self.out is not None:
            return (self.out / relative).as_posix()
        return Path(os.path.relpath(relative, _RELATIVE.root)).as_posix()

    def in_store(self, relative: str) -> str:
        """Return the path of a file, given its path inside the store."""
        return self.in_folder(_RELATIVE.root / relative)

    def dataset(self, stage: str, key: str) -> str:
        """Return the path of a stage's result that has this key, which is STAGE/KEY.nc in the store."""
        return self.in_folder(_RELATIVE.dataset(stage, key))

    def unless_current(self, path: str) -> str:
        """Return an input that makes its rule run if the folder is not current, and never otherwise."""
        return self.ancient(path) if self.request.is_current else path

    @cached_property
    def jobs(self) -> dict[str, Job]:
        """The plan's jobs, by the name of their rule. A batch goes by the name of its output, like `cases-1f3a`."""
        return {
            Path(job.outputs[0]).stem if job.rule in BATCH_RULES else job.rule: job for job in self.request.plan.jobs
        }

    def job(self, name: str) -> "JobOfRule":
        """Return what a rule needs to know of its job. A rule that the study does not use gets a stand-in."""
        stand_in = Job(name, [], [_RELATIVE.dataset(name, _NO_KEY).as_posix()], memory=0, seconds=0)
        return JobOfRule(self, self.jobs.get(name, stand_in))

    def batch(self, rule: str, label: str) -> "JobOfRule":
        """Return the same for the batch of a sweep's rule that has this label."""
        return self.job(f"{rule}-{label}")

    @property
    def stored(self) -> list[str]:
        """The files of the store that are published."""
        return [self.ancient(self.in_folder(path)) for path in self.request.plan.shown.values()]

    @property
    def published(self) -> list[str]:
        """Their copies at the top of the results folder."""
        return [self.in_folder(name) for name in self.request.plan.shown]

    @property
    def verdict(self) -> str:
        """A file that exists once the goal is met and no check has failed."""
        return self.in_folder(_RELATIVE.verdict(self.request.plan.report_key))

    @property
    def targets(self) -> list[str]:
        """The files that a whole run makes. `reactenna run` publishes and judges the stored ones itself."""
        return self.stored if self.request.is_locked else [self.ancient(self.verdict)]


@dataclass(frozen=True)
class JobOfRule:
    """The files and the resources of one planned job, as its rule states them."""

    run: Run
    planned: Job

    @property
    def plan(self) -> str:
        """The plan, as an input that makes the rule run only if the job is pending."""
        path = self.run.in_folder(_RELATIVE.plan)
        is_pending = self.planned.outputs[0] in self.run.request.pending
        return path if is_pending else self.run.ancient(path)

    def input_from(self, rule: str) -> list[str]:
        """Return the outputs of another rule that this job reads, which are none if it needs none in this study."""
        needed = set(self.planned.inputs)
        outputs = [path for job in self.run.jobs.values() if job.rule == rule for path in job.outputs]
        return [self.run.ancient(self.run.in_folder(path)) for path in outputs if path in needed]

    @property
    def key(self) -> str:
        """The key under which a stage's dataset is stored."""
        return Path(self.planned.outputs[0]).stem

    @property
    def outputs(self) -> list[str]:
        """All the files that the job writes."""
        return [self.run.in_folder(path) for path in self.planned.outputs]

    @property
    def threads(self) -> int:
        """How many cores the job can use."""
        return self.planned.threads

    @property
    def memory_mb(self) -> int:
        """The memory to ask a scheduler for, in megabytes."""
        return self.planned.memory_mb

    @property
    def minutes(self) -> int:
        """The time to ask a scheduler for."""
        return self.planned.minutes
