"""What each rule of the workflow does."""

import os
from collections.abc import Mapping
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from reactenna.basics.errors import ReactennaError
from reactenna.basics.forking import forked_map
from reactenna.basics.progress import keeping
from reactenna.pipeline.datasets import CHANGED, Results
from reactenna.pipeline.files import Content, read_json
from reactenna.pipeline.locking import locked, release, reserve
from reactenna.pipeline.stages.stage import listed
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.best_so_far import write_best
from reactenna.pipeline.workflow.case_batches import run_batch
from reactenna.pipeline.workflow.job_list import BATCH_RULES, Job, Plan, PlannedCase
from reactenna.pipeline.workflow.orphans import OWNER_VARIABLE
from reactenna.pipeline.workflow.progress_events import post, reporting
from reactenna.pipeline.workflow.requests import Request, begin, publish
from reactenna.report.headlines import headline
from reactenna.study.schema import Study, read_study


def _store_report(store: Store, plan: Plan, files: Mapping[str, Content]) -> None:
    made_from = plan.made_from(store, plan.jobs[-1])
    for name, content in files.items():
        store.write(store.folder / plan.shown[name], content, made_from)


def with_users_unit(study: Study, case: PlannedCase, plan: Plan) -> Study:
    """A plan's settings are in SI units, but the cut list also gives lengths in the unit that the user wrote."""
    unit = case.length_unit or plan.length_unit
    return study.model_copy(update={"antenna": study.antenna.model_copy(update={"unit": unit})})


def planned_study(plan: Plan, folder: Path) -> Study:
    """The study of a plan with one case."""
    return with_users_unit(read_study(plan.cases[0].settings, folder), plan.cases[0], plan)


def run_job(store: Store, plan: Plan, job: Job, cores: int = 1) -> list[str]:
    """Returns the warnings of a stage."""
    if job.rule in BATCH_RULES:
        run_batch(store, plan, job)
        return []
    with reporting(store, job.rule):
        if job.rule == "sweep":
            from reactenna.pipeline.outputs.sweep_files import sweep_files

            _store_report(store, plan, sweep_files(store, plan))
            return []
        results = Results(store, planned_study(plan, store.folder))
        results.expect(plan.cases[0].keys)
        if job.rule != "report":
            with keeping(partial(write_best, store, plan, results.study) if job.rule == "design" else None):
                return listed(results[job.rule].attrs, "warnings")
        from reactenna.pipeline.outputs.case_files import case_files

        draw = partial(forked_map, lambda picture: picture.for_page(), cores=cores)
        _store_report(store, plan, case_files(results.study, results, draw))
        return []


def catch_up(store: Store, plan: Plan) -> None:
    """Run here whatever is left, as after Snakemake was told to repeat one stage and not those that follow."""
    for job in plan.pending(store):
        run_job(store, plan, job)


def _begin(store: Store, request: Request) -> list[str]:
    with nullcontext() if request.is_locked else locked(store, request.owner):
        if not request.is_locked:
            reserve(store, request.owner)
            store.clear_leftovers()
        notices = begin(request, store)
    for notice in notices:
        post(store, "plan", notice=notice)
    return notices


def _summary(store: Store, plan: Plan) -> dict[str, object]:
    return dict(read_json(store.folder / plan.shown["summary.json"]))


def run_rule(rule: str, store: Store, cores: int, path: str | None) -> list[str]:
    """Do a rule's work, and return what it has to say. `path` is the request for `plan`, and a batch's output."""
    if rule == "plan":
        return _begin(store, Request.load(Path(path or "")))
    if (plan := Plan.saved_in(store)) is None:
        raise ReactennaError(f"{store.plan} is missing or damaged. Run the same command again.")
    if rule == "publish":
        with locked(store, os.environ.get(OWNER_VARIABLE)):
            catch_up(store, plan)
            notices = publish(plan, store)
            release(store)
        return [*notices, headline(_summary(store, plan))]
    if rule == "verdict":
        if not (summary := _summary(store, plan))["ok"]:
            raise ReactennaError(f"{headline(summary)} See {store.folder / 'report.html'}")
        store.verdict(plan.report_key).touch()
        return []
    for job in plan.jobs:
        if job.rule == rule and (path is None or Path(job.outputs[0]).name == Path(path).name):
            return run_job(store, plan, job, cores)
    raise ReactennaError(CHANGED if path else f"This study has no stage `{rule}`. Ask for another target.")
