"""What the Snakemake rules need: the plan, and the folder made ready for it."""

import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from reactenna.basics.errors import InputError, ReactennaError
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.job_list import Plan
from reactenna.pipeline.workflow.orphans import OWNER_VARIABLE, end_with_owner, this_process

TRIAL_PLAN_VARIABLE = "REACTENNA_TRIAL_PLAN"
RULES = Path(__file__).with_name("rules.smk")


def _stop(error: ReactennaError) -> None:
    """End at once: Snakemake would wrap any exception in a traceback and a status of its own."""
    print(error, file=sys.stderr, flush=True)
    os._exit(2 if isinstance(error, InputError) else 1)


@dataclass
class Run:
    """`lock` is held if this process owns the folder, and not `reactenna run`."""

    store: Store
    plan: Plan
    lock: IO[bytes] | None = None

    @classmethod
    def for_snakemake(cls, config: Mapping[str, Any], workflow: Any) -> "Run":
        if "study" not in config:
            # `reactenna run` has planned, and holds the folder that it started Snakemake in.
            end_with_owner()
            return cls(store := Store(Path.cwd()), Plan.load(Path(os.environ.get(TRIAL_PLAN_VARIABLE, store.plan))))
        study = Path(str(config["study"]))
        store = Store(Path(str(config.get("out", Path("results") / study.stem))).absolute())
        if not workflow.is_main_process:
            return cls(store, Plan.load(store.plan))
        try:
            return cls._begun(study, store, workflow)
        except ReactennaError as error:
            _stop(error)
            raise

    @classmethod
    def _begun(cls, study: Path, store: Store, workflow: Any) -> "Run":
        from reactenna.pipeline.workflow.splitting import begin, make_plan

        settings = workflow.resource_settings
        plan = make_plan(study, store, min(settings.nodes or settings.cores or 1, 500))
        if workflow.dryrun:
            return cls(store, plan)
        lock = store.lock()
        os.environ[OWNER_VARIABLE] = this_process()
        begin(plan, store)
        return cls(store, plan, lock)

    @property
    def verdict(self) -> str:
        """A file that exists once the goal is met and verified."""
        return str(Store(Path()).verdict(self.plan.report_key))

    def finish(self) -> None:
        if self.lock is not None:
            try:
                self.plan.publish(self.store)
            except ReactennaError as error:
                _stop(error)
