"""From a study file to a plan: a job for each stage of a plain study, or batches of a sweep's cases."""

import math
from collections.abc import Iterable
from pathlib import Path

import reactenna
from reactenna.basics.errors import InputError
from reactenna.pipeline.stages.graph import KeyedStage, digest, keyed_stages
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.estimates import stage_costs
from reactenna.pipeline.workflow.job_list import REPORT_VERSION, Job, Plan, PlannedCase
from reactenna.solvers.solver import Cost
from reactenna.study.cases import Case, StudyFile
from reactenna.study.schema import Study

# Paths in a plan are relative to the results folder, so that the folder can be moved.
_RELATIVE = Store(Path())
SHARED_STAGES = ("geometry", "network")
# A job takes about a second to start, so a batch should last much longer; yet batches must be many enough to share out.
_SHORTEST_BATCH_SECONDS = 8
_LONGEST_BATCH_SECONDS = 600
_MOST_BATCHES = 500
_OWN_NAMES = (".nc", "summary.json", "report.html", "loads.csv", "terminated.nec", "sweep.csv", "codebook.csv")


def _planned(case: Case, steps: dict[str, KeyedStage]) -> PlannedCase:
    keys = {name: step.key for name, step in steps.items()}
    return PlannedCase(case.labels, case.study.settings(), keys, digest([keys, REPORT_VERSION]))


def _refuse_to_overwrite_inputs(study: Study, store: Store) -> None:
    folder = store.folder.resolve()
    for path in study.files_read_by(Study.model_fields):
        if path.resolve().parent == folder and (path.name.endswith(_OWN_NAMES) or path.stem == "network"):
            raise InputError(f"{path} is an input of the study, and results could overwrite it. Choose another --out.")


def _report_key(*parts: object) -> str:
    return digest([*parts, REPORT_VERSION, reactenna.__version__])


def plan_study(case: Case, store: Store) -> Plan:
    """A job for each stage. Snakemake runs those whose results are not in the store."""
    _refuse_to_overwrite_inputs(case.study, store)
    steps, costs = keyed_stages(case.study), stage_costs(case.study)
    planned = _planned(case, steps)
    paths = {name: str(_RELATIVE.dataset(name, step.key)) for name, step in steps.items()}
    jobs = [
        Job(name, [paths[need] for need in step.stage.needs], paths[name], costs[name].memory, costs[name].seconds, [0])
        for name, step in steps.items()
    ]
    key = _report_key(planned.key, case.study.name)
    jobs.append(Job("report", list(paths.values()), str(_RELATIVE.summary(key)), costs["report"].memory, 10, [0]))
    shown = {f"{name}.nc": path for name, path in paths.items() if steps[name].stage.shown}
    return Plan(case.study.name, {}, None, [planned], key, jobs, shown)


def _batches(rule: str, work: dict[int, Cost], cases: list[PlannedCase], cores: int) -> list[Job]:
    """Split the work, in its order, into jobs of about equal length."""
    total = sum(cost.seconds for cost in work.values())
    rounds = min(max(total / (cores * _SHORTEST_BATCH_SECONDS), 1), 3)
    count = max(cores * int(rounds) if total > 2 else 1, math.ceil(total / _LONGEST_BATCH_SECONDS))
    count = min(count, len(work), _MOST_BATCHES)
    members: dict[int, list[int]] = {}
    done = 0.0
    for index, cost in work.items():
        members.setdefault(int((done + cost.seconds / 2) / total * count), []).append(index)
        done += cost.seconds
    return [
        Job(
            rule,
            [],
            str(_RELATIVE.work / f"{rule}-{digest([cases[index].key for index in batch])}.json"),
            max(work[index].memory for index in batch),
            sum(work[index].seconds for index in batch),
            batch,
        )
        for batch in members.values()
    ]


def _total(costs: Iterable[Cost]) -> Cost:
    listed = [Cost(4e8, 0.05), *costs]
    return Cost(max(cost.memory for cost in listed), sum(cost.seconds for cost in listed))


def plan_sweep(source: StudyFile, store: Store, cores: int) -> Plan:
    """Batches of the extractions and of the cases that the store lacks, and one job to gather them."""
    cases: list[PlannedCase] = []
    extractions: dict[int, Cost] = {}
    designs: dict[int, Cost] = {}
    claimed: set[str] = set()
    for index, case in enumerate(source.cases()):
        _refuse_to_overwrite_inputs(case.study, store)
        cases.append(planned := _planned(case, keyed_stages(case.study, in_sweep=True)))
        missing = [name for name, key in planned.keys.items() if not store.dataset(name, key).exists()]
        if planned.key in claimed or (not missing and store.row(planned.key).exists()):
            continue
        costs = stage_costs(case.study)
        if set(missing) & set(SHARED_STAGES) and planned.keys["network"] not in claimed:
            extractions[index] = _total(costs[name] for name in SHARED_STAGES)
        designs[index] = _total(costs[name] for name in missing if name not in SHARED_STAGES)
        claimed |= {planned.key, planned.keys["network"]}

    # Cases that share a network or a design go side by side, so that one batch does that work.
    order = sorted(designs, key=lambda index: (cases[index].keys["network"], cases[index].keys.get("design", "")))
    jobs = _batches("networks", extractions, cases, cores)
    made_by = {cases[index].keys["network"]: job.output for job in jobs for index in job.cases}
    for job in _batches("cases", {index: designs[index] for index in order}, cases, cores):
        job.inputs.extend(sorted({made_by.get(cases[index].keys["network"], "") for index in job.cases} - {""}))
        jobs.append(job)
    axes = {axis.key: [choice.label for choice in axis.choices] for axis in source.axes}
    name, unit = cases[0].settings["name"], case.study.antenna.unit
    key = _report_key([case.key for case in cases], list(axes.items()), name, unit)
    inputs = [job.output for job in jobs]
    jobs.append(Job("sweep", inputs, str(_RELATIVE.summary(key)), 1e9, 20 + 0.01 * len(cases)))
    return Plan(name, axes, unit, cases, key, jobs, {})


def make_plan(study_path: Path, store: Store, cores: int) -> Plan:
    """Validate every case, and plan what the store lacks. Nothing is written."""
    source = StudyFile(study_path)
    return plan_sweep(source, store, cores) if source.axes else plan_study(source.case(), store)


def _is_finished(plan: Plan, store: Store) -> bool:
    try:
        return Plan.load(store.plan).report_key == plan.report_key and not plan.pending(store)
    except (OSError, ValueError, TypeError, KeyError):
        return False


def begin(plan: Plan, store: Store) -> None:
    """Get the folder ready for this plan's jobs. The lock must be held."""
    store.clear_leftovers()
    if (plan.axes and len(plan.jobs) > 1) or not _is_finished(plan, store):
        store.forget_last_run()
        if plan.pending(store):
            # Snakemake looks no further than a result that exists, and a sweep's may lack the cases that failed.
            store.verdict(plan.report_key).unlink(missing_ok=True)
            store.summary(plan.report_key).unlink(missing_ok=True)
        plan.publish(store)
        plan.save(store.plan)
    else:
        plan.publish(store)
