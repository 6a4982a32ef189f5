"""A whole run of `reactenna run`, from the study's file to the published results."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack
from typing import Any

from reactenna.basics.errors import ReactennaError
from reactenna.pipeline.locking import locked
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow import job_main, preloaded_process, snakemake_main
from reactenna.pipeline.workflow.job_list import BATCH_RULES, Plan
from reactenna.pipeline.workflow.requests import Request, begin, publish
from reactenna.pipeline.workflow.snakemake_options import is_local
from reactenna.pipeline.workflow.snakemake_process import run_snakemake

# A listener takes each event that the jobs post.
Listener = Callable[[dict[str, Any]], None]
# A display takes the number of cases that each rule of a sweep has to do, and gives a listener while the run lasts.
Display = Callable[[dict[str, int]], AbstractContextManager[Listener]]


def _tell(listener: Listener, notices: list[str]) -> None:
    for notice in notices:
        listener({"task": "plan", "notice": notice})


def _pending_cases(request: Request) -> dict[str, int]:
    """Return how many cases each of a sweep's rules has to do, for the rules that have any."""
    counts: Counter[str] = Counter()
    for job in request.plan.jobs:
        if job.rule in BATCH_RULES and job.outputs[0] in request.pending:
            counts[job.rule] += len(job.cases)
    return dict(counts)


def _repeat_later_stages(plan: Plan, store: Store) -> None:
    """Compute again what follows a stage that the user's options, such as --forcerun, made Snakemake repeat."""
    if not plan.axes and plan.pending(store):
        from reactenna.pipeline.workflow.jobs import catch_up

        catch_up(store, plan)


def carry_out(
    request: Request, store: Store, options: Sequence[str], snakemake: snakemake_main.Process, display: Display
) -> dict[str, Any] | None:
    """Compute what is pending and publish it. Return the summary, or None if the options stopped the run early.

    Args:
        options: The user's options for Snakemake.
        snakemake: A process of Snakemake that is standing by.
    """
    plan = request.plan
    needs_snakemake = bool(request.pending or options)
    with ExitStack() as stack:
        environment = {}
        # The preloaded process is forked first, so that it inherits neither the lock nor the display's thread.
        if needs_snakemake and is_local(options):
            environment = stack.enter_context(preloaded_process.serving(job_main.attempt))
        stack.enter_context(locked(store))
        listener = stack.enter_context(display(_pending_cases(request)))
        if not request.is_current:
            store.clear_leftovers()

        failure = None
        if needs_snakemake:
            try:
                failure = run_snakemake(snakemake, request, store, options, environment, listener)
                if not failure and not request.pending:
                    _repeat_later_stages(plan, store)
            finally:
                # Whatever is finished is published, unless the run ended before the plan became the folder's own.
                if Plan.saved_in(store) == plan:
                    _tell(listener, publish(plan, store))
        else:
            _tell(listener, begin(request, store))

        lacks_report = needs_snakemake and plan.jobs[-1] in plan.pending(store)
        is_finished = Plan.saved_in(store) == plan and not lacks_report
        # Snakemake's failure does not count if all that was pending got done in spite of it.
        if failure and not (is_finished and request.pending):
            raise ReactennaError(failure)
        if not is_finished:
            return None
        summary = plan.summary(store)
        verdict = store.verdict(plan.report_key)
        if summary["ok"] and not verdict.exists():
            verdict.touch()
        return summary
