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
from typing import Any

from reactenna.basics.errors import InputError, ReactennaError
from reactenna.pipeline.files import digest
from reactenna.pipeline.locking import this_process
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.job_list import Job, Plan
from reactenna.pipeline.workflow.orphans import OWNER_VARIABLE, end_with_owner
from reactenna.pipeline.workflow.requests import Request

# Where `reactenna run` leaves its request, in the store.
COMMANDS_REQUEST = "work/request.json"
_RELATIVE = Store(Path())


def _stop(error: ReactennaError) -> None:
    """End at once: Snakemake would wrap any exception in a traceback and a status of its own."""
    print(error, file=sys.stderr, flush=True)
    os._exit(2 if isinstance(error, InputError) else 1)


def _new_request(study: Path, store: Store, workflow: Any) -> Request:
    from reactenna.pipeline.workflow.splitting import make_plan

    settings = workflow.resource_settings
    plan = make_plan(study, store, min(settings.nodes or settings.cores or 1, 500))
    os.environ[OWNER_VARIABLE] = this_process()
    return replace(Request.of(plan, study, store), owner=this_process())


@dataclass(frozen=True)
class Run:
    """`out` is the results folder as the rules name it. If that is None, they work in its store.

    `workdir` is where Snakemake must go for that, if it is not there already.
    """

    request: Request
    request_file: str
    out: Path | None
    ancient: Callable[[str], str]
    workdir: str | None = None

    @classmethod
    def of(cls, config: Mapping[str, Any], workflow: Any, ancient: Callable[[str], str]) -> "Run":
        """From the `study` and `out` of a config. `ancient` is Snakemake's own."""
        try:
            if "study" in config:
                return cls._for_study(Path(str(config["study"])), config.get("out"), workflow, ancient)
            if not Path(COMMANDS_REQUEST).exists():
                raise InputError("The config names no study. Give it `study`, the path of a YAML file.")
            end_with_owner()
            return cls(Request.load(Path(COMMANDS_REQUEST)), COMMANDS_REQUEST, None, ancient)
        except ReactennaError as error:
            _stop(error)
            raise

    @classmethod
    def _for_study(cls, study: Path, out: object, workflow: Any, ancient: Callable[[str], str]) -> "Run":
        store = Store(Path(str(out)) if out else Path("results") / study.stem)
        request_file = Path(".snakemake/reactenna") / f"{digest(store.folder.as_posix())}.json"
        if workflow.is_main_process:
            (request := _new_request(study, store, workflow)).save(request_file)
        elif saved := Plan.saved_in(store):
            request = Request(saved, str(study), [], is_current=True)
        else:
            raise ReactennaError(f"{store.plan} is missing. Put the results on a file system that all nodes share.")
        if not set("{}") & set(str(store.folder)):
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
    def job(self) -> str:
        """The start of every rule's command. With -P, no file of the user's is imported in place of a library."""
        python = f'"{sys.executable}"' if os.name == "nt" else shlex.quote(sys.executable)
        return f"{python} -P -m reactenna.pipeline.workflow.job_main"

    def _path(self, relative: str | Path) -> str:
        """From a path in the results folder."""
        if self.out is not None:
            return (self.out / relative).as_posix()
        return Path(os.path.relpath(relative, _RELATIVE.root)).as_posix()

    @cached_property
    def _jobs(self) -> dict[str, Job]:
        """By the rule's name or, for a batch, by that and its wildcard."""
        return {
            Path(job.outputs[0]).stem if "/work/" in job.outputs[0] else job.rule: job for job in self.request.plan.jobs
        }

    def _job(self, name: str) -> Job:
        """A rule that the study does not need has an output that nothing asks for."""
        return self._jobs.get(name) or Job(name, [], [(_RELATIVE.root / name / "none").as_posix()], 0, 0)

    def _input(self, path: str, *, has_news: bool) -> str:
        return path if has_news else self.ancient(path)

    @property
    def plan(self) -> str:
        return self._path(_RELATIVE.plan)

    @property
    def asked(self) -> str:
        return self._input(self.request_file, has_news=not self.request.is_current)

    def inputs(self, name: str, *rules: str) -> dict[str, str | list[str]]:
        """The plan, and the outputs of those of the `rules` that the job needs in this study."""
        job, named = self._job(name), dict[str, str | list[str]]()
        named["plan"] = self._input(self.plan, has_news=job.outputs[0] in self.request.pending)
        unnamed = set(job.inputs)
        for rule in rules:
            paths = [
                path for other in self._jobs.values() if other.rule == rule for path in other.outputs if path in unnamed
            ]
            named[rule] = [self.ancient(self._path(path)) for path in paths]
            unnamed.difference_update(paths)
        assert not unnamed, f"rule {name} does not list {unnamed}"
        return named

    def outputs(self, name: str) -> list[str]:
        return [self._path(path) for path in self._job(name).outputs]

    def batch(self, rule: str) -> str:
        return self._path(_RELATIVE.work / f"{rule}-{{batch}}.json")

    def log(self, name: str) -> str:
        return self._path(_RELATIVE.root / "logs" / f"{name}.log")

    def memory_mb(self, name: str) -> int:
        return self._job(name).memory_mb

    def threads(self, name: str) -> int:
        return self._job(name).threads

    def minutes(self, name: str) -> int:
        return self._job(name).minutes

    @property
    def stored(self) -> list[str]:
        """The files of the store that the top of the folder shows."""
        return [self.ancient(self._path(path)) for path in self.request.plan.shown.values()]

    @property
    def plan_to_publish(self) -> str:
        return self._input(self.plan, has_news=not self.request.is_current)

    @property
    def published(self) -> list[str]:
        return [self._path(name) for name in self.request.plan.shown]

    @property
    def summary(self) -> str:
        return self._input(self._path("summary.json"), has_news=not self.request.is_current)

    @property
    def verdict(self) -> str:
        """A file that exists once the goal is met, and no check has failed."""
        return self._path(_RELATIVE.verdict(self.request.plan.report_key))

    @property
    def targets(self) -> list[str]:
        """`reactenna run` publishes and judges the results itself."""
        return self.stored if self.request.is_locked else [self.ancient(self.verdict)]
