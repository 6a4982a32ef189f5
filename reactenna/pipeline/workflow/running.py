"""A whole run of `reactenna run`, from the study's file to the published results."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from reactenna.basics.errors import ReactennaError
from reactenna.pipeline.files import read_json
from reactenna.pipeline.locking import locked
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow import job_main, preloaded_process, snakemake_main
from reactenna.pipeline.workflow.job_list import BATCH_RULES, Plan
from reactenna.pipeline.workflow.requests import Request, begin, publish
from reactenna.pipeline.workflow.snakemake_process import is_local, run_snakemake

Listener = Callable[[dict[str, Any]], None]
# From the number of cases that each rule of a sweep has before it, to what shows the run's events.
Display = Callable[[dict[str, int]], AbstractContextManager[Listener]]


def _tell(listener: Listener, notices: list[str]) -> None:
    for notice in notices:
        listener({"task": "plan", "notice": notice})


def _finish(plan: Plan, store: Store, listener: Listener) -> None:
    """Publish what is finished, unless the run ended before the plan became the folder's own."""
    if Plan.saved_in(store) == plan:
        _tell(listener, publish(plan, store))


def carry_out(
    request: Request, store: Store, options: Sequence[str], snakemake: snakemake_main.Process, display: Display
) -> dict[str, Any] | None:
    """Compute what is pending and publish it. Returns the summary, or None if the options stopped the run early."""
    plan, has_jobs, trouble = request.plan, bool(request.pending or options), None
    pending = [job for job in plan.jobs if job.outputs[0] in request.pending]
    totals = {
        rule: total for rule in BATCH_RULES if (total := sum(len(job.cases) for job in pending if job.rule == rule))
    }
    preloading = (
        preloaded_process.serving(job_main.attempt) if has_jobs and is_local(options) else nullcontext(dict[str, str]())
    )
    with preloading as environment, locked(store), display(totals) as listener:
        if not request.is_current:
            store.clear_leftovers()
        if has_jobs:
            try:
                trouble = run_snakemake(snakemake, request, store, options, environment, listener)
                if not trouble and options and not request.pending and plan.pending(store) and not plan.axes:
                    from reactenna.pipeline.workflow.jobs import catch_up

                    catch_up(store, plan)
            finally:
                _finish(plan, store, listener)
        else:
            _tell(listener, begin(request, store))
        is_finished = Plan.saved_in(store) == plan and (not has_jobs or plan.jobs[-1] not in plan.pending(store))
        if trouble and not (is_finished and request.pending):
            raise ReactennaError(trouble)
        if not is_finished:
            return None
        summary: dict[str, Any] = read_json(store.folder / plan.shown["summary.json"])
        if summary["ok"] and not store.verdict(plan.report_key).exists():
            store.verdict(plan.report_key).touch()
        return summary
