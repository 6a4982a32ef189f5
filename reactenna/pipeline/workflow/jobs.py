"""What each rule of the workflow does."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from reactenna.basics.errors import ReactennaError
from reactenna.basics.forking import forked_map
from reactenna.basics.progress import keeping
from reactenna.pipeline.datasets import CHANGED, Results
from reactenna.pipeline.files import Content
from reactenna.pipeline.locking import locked, release, reserve
from reactenna.pipeline.stages.stage import listed
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.best_so_far import write_best
from reactenna.pipeline.workflow.case_batches import run_batch
from reactenna.pipeline.workflow.job_list import BATCH_RULES, Job, Plan, PlannedCase, searching_stage
from reactenna.pipeline.workflow.orphans import OWNER_VARIABLE
from reactenna.pipeline.workflow.progress_events import post, reporting
from reactenna.pipeline.workflow.requests import Request, begin, publish
from reactenna.report.headlines import headline
from reactenna.study.schema import Study, read_study


def with_users_unit(study: Study, case: PlannedCase, plan: Plan) -> Study:
    """Give a study back the unit of length that its user wrote. A plan has SI units, but the cut list needs both."""
    antenna = study.antenna.model_copy(update={"unit": case.length_unit or plan.length_unit})
    return study.model_copy(update={"antenna": antenna})


def planned_study(plan: Plan, folder: Path) -> Study:
    """Return the study of a plan that has one case."""
    case = plan.cases[0]
    return with_users_unit(read_study(case.settings, folder), case, plan)


def _results_of(store: Store, plan: Plan) -> Results:
    results = Results(store, planned_study(plan, store.folder))
    results.expect(plan.cases[0].keys)
    return results


def _run_stage(store: Store, plan: Plan, stage: str) -> list[str]:
    """Compute one stage into the store, and return its warnings."""
    results = _results_of(store, plan)
    keep_best = partial(write_best, store, plan, results.study)
    with keeping(keep_best if stage == searching_stage(results) else None):
        return listed(results[stage].attrs, "warnings")


def _report_of_case(store: Store, plan: Plan, cores: int) -> Mapping[str, Content]:
    from reactenna.pipeline.outputs.case_files import case_files

    results = _results_of(store, plan)
    draw = partial(forked_map, lambda picture: picture.for_page(), cores=cores)
    return case_files(results.study, results, draw)


def _report_of_sweep(store: Store, plan: Plan) -> Mapping[str, Content]:
    from reactenna.pipeline.outputs.sweep_files import sweep_files

    return sweep_files(store, plan)


def run_job(store: Store, plan: Plan, job: Job, cores: int = 1) -> list[str]:
    """Run one job of a plan. Return its warnings if it is a stage, and else none."""
    if job.rule in BATCH_RULES:
        run_batch(store, plan, job)
        return []
    with reporting(store, job.rule):
        if job.rule == "report":
            files = _report_of_case(store, plan, cores)
        elif job.rule == "sweep":
            files = _report_of_sweep(store, plan)
        else:
            return _run_stage(store, plan, job.rule)
        made_from = plan.made_from(store, job)
        for name, content in files.items():
            store.write(store.folder / plan.shown[name], content, made_from)
        return []


def catch_up(store: Store, plan: Plan) -> None:
    """Run in this process whatever is left, as when Snakemake was told to repeat a stage and not those after it."""
    for job in plan.pending(store):
        run_job(store, plan, job)


def _rule_plan(store: Store, request: Request) -> list[str]:
    """Make the request's plan the folder's own, and return any notices for the user."""
    if request.is_locked:
        notices = begin(request, store)
    else:
        with locked(store, request.owner):
            reserve(store, request.owner)
            store.clear_leftovers()
            notices = begin(request, store)
    for notice in notices:
        post(store, "plan", notice=notice)
    return notices


def _rule_publish(store: Store, plan: Plan) -> list[str]:
    """Copy the results to the top of the folder, and return any notices and the report's headline."""
    with locked(store, os.environ.get(OWNER_VARIABLE)):
        catch_up(store, plan)
        notices = publish(plan, store)
        release(store)
    return [*notices, headline(plan.summary(store))]


def _rule_verdict(store: Store, plan: Plan) -> list[str]:
    """Write the verdict's file if the goal is met and no check has failed, and else fail."""
    summary = plan.summary(store)
    if not summary["ok"]:
        raise ReactennaError(f"{headline(summary)} See {store.folder / 'report.html'}")
    store.verdict(plan.report_key).touch()
    return []


def run_rule(rule: str, store: Store, cores: int, path: str | None) -> list[str]:
    """Do the work of one rule of rules.smk, and return its messages for the user.

    Args:
        path: For the rule `plan`, the file of the request. For a batch, its output, which tells it from the others.
    """
    if rule == "plan":
        return _rule_plan(store, Request.load(Path(path or "")))
    plan = Plan.saved_in(store)
    if plan is None:
        raise ReactennaError(f"{store.plan} is missing or damaged. Run the same command again.")
    if rule == "publish":
        return _rule_publish(store, plan)
    if rule == "verdict":
        return _rule_verdict(store, plan)
    for job in plan.jobs:
        if job.rule == rule and (path is None or Path(job.outputs[0]).name == Path(path).name):
            return run_job(store, plan, job, cores)
    raise ReactennaError(CHANGED if path else f"This study has no stage `{rule}`. Ask for another target.")
