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
        study: The path of the study's file.
        pending: The first output of each job that has to run.
        is_current: Whether there is nothing to do at all, not even to publish.
        owner: The process that runs the workflow.
        is_locked: Whether that process holds the folder's lock.
    """

    plan: Plan
    study: str
    pending: list[str]
    is_current: bool
    owner: str = ""
    is_locked: bool = False

    @classmethod
    def of(cls, plan: Plan, study: Path, store: Store) -> "Request":
        """Compare a plan with what the results folder has, and return the request to do the rest."""
        study_path = str(study.absolute())
        pending = [job.outputs[0] for job in plan.pending(store)]
        saved = Plan.saved_in(store)
        if not pending and saved and saved.report_key == plan.report_key and saved.cases == plan.cases:
            top = ResultsFolder(store.folder)
            if top.is_current(plan.finished_files(store), plan.report_key):
                # The saved plan has the batches of its run, and Snakemake would take their loss for a change.
                return cls(saved, study_path, pending, is_current=True)
        return cls(plan, study_path, pending, is_current=False)

    def save(self, path: Path) -> None:
        """Write the request to a file, for the rule `plan` to read."""
        # The time is written too, so that Snakemake never takes it for the same file as last time.
        write_atomically(path, json.dumps([time.time_ns(), asdict(self)]), durably=False)

    @classmethod
    def load(cls, path: Path) -> "Request":
        """Read a request that `save` wrote."""
        _, data = read_json(path)
        return cls(**data | {"plan": Plan.of(data["plan"])})


def publish(plan: Plan, store: Store) -> list[str]:
    """Publish what is finished of this plan, and withdraw all other results. Return any notices for the user."""
    top = ResultsFolder(store.folder)
    top.publish(plan.finished_files(store), plan.report_key)
    return top.notices


def begin(request: Request, store: Store) -> list[str]:
    """Make the plan the folder's own, and return any notices for the user. The lock must be held."""
    plan = request.plan
    top = ResultsFolder(store.folder)
    top.take_for(Path(request.study))
    if request.is_current and Plan.saved_in(store) == plan:
        return top.notices
    store.verdict(plan.report_key).unlink(missing_ok=True)
    notices = publish(plan, store)
    write_atomically(store.plan, plan.text)
    return [*top.notices, *notices]
