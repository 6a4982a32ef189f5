"""What a run is asked to do, and the first and the last thing that it does to its folder."""

import json
import time
from dataclasses import asdict, dataclass
from pathlib import Path

from reactenna.pipeline.files import read_json, write_atomically
from reactenna.pipeline.publishing import ResultsFolder
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.job_list import Plan


@dataclass(frozen=True)
class Request:
    """A plan that is not yet the folder's own. Looking at a workflow goes no further than this.

    Attributes:
        study: the path of the study's file.
        pending: the first output of each job that has to run.
        is_current: whether there is nothing to do at all.
        owner: the process that runs the workflow.
        is_locked: whether that process holds the folder's lock.
    """

    plan: Plan
    study: str
    pending: list[str]
    is_current: bool
    owner: str = ""
    is_locked: bool = False

    @classmethod
    def of(cls, plan: Plan, study: Path, store: Store) -> "Request":
        pending, saved = [job.outputs[0] for job in plan.pending(store)], Plan.saved_in(store)
        if not pending and saved and (saved.report_key, saved.cases) == (plan.report_key, plan.cases):
            # The saved plan has the batches of its run, and Snakemake would take their loss for a change.
            is_shown = ResultsFolder(store.folder).is_current(plan.finished_files(store), plan.report_key)
            return cls(saved if is_shown else plan, str(study.absolute()), pending, is_shown)
        return cls(plan, str(study.absolute()), pending, is_current=False)

    def save(self, path: Path) -> None:
        # With the time, so that Snakemake never takes it for the same file as last time.
        write_atomically(path, json.dumps([time.time_ns(), asdict(self)]), durably=False)

    @classmethod
    def load(cls, path: Path) -> "Request":
        data = read_json(path)[1]
        return cls(**data | {"plan": Plan.of(data["plan"])})


def publish(plan: Plan, store: Store) -> list[str]:
    """Show what of this plan is finished, and take away what belongs to any other. Returns notices for the user."""
    top = ResultsFolder(store.folder)
    top.publish(plan.finished_files(store), plan.report_key)
    return top.notices


def begin(request: Request, store: Store) -> list[str]:
    """Make the plan the folder's own. The lock must be held. Returns notices for the user."""
    top, plan = ResultsFolder(store.folder), request.plan
    top.take_for(Path(request.study))
    if request.is_current and Plan.saved_in(store) == plan:
        return top.notices
    store.verdict(plan.report_key).unlink(missing_ok=True)
    notices = publish(plan, store)
    write_atomically(store.plan, plan.text)
    return [*top.notices, *notices]
