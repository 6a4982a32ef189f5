"""From a study file to a plan: a job for each stage of a plain study, or batches of a sweep's cases."""

import math
import secrets
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from reactenna.basics.spec import WITHOUT_PATHS
from reactenna.basics.threads import usable_cores
from reactenna.pipeline.files import digest
from reactenna.pipeline.outputs.output_files import SWEEP_FILES, output_files_of
from reactenna.pipeline.recognizing import refuse_to_overwrite
from reactenna.pipeline.stages.graph import SHARED_STAGES, KeyedStage, keyed_stages
from reactenna.pipeline.store import Store
from reactenna.pipeline.versions import code_digest
from reactenna.pipeline.workflow.estimates import stage_costs
from reactenna.pipeline.workflow.job_list import Job, Plan, PlannedCase, searching_stage
from reactenna.solvers.solver import Cost
from reactenna.study.cases import Case, StudyFile
from reactenna.study.schema import Study

# Paths in a plan are relative to the results folder, so that the folder can be moved.
_RELATIVE = Store(Path())
# A job takes about a second to start, so a batch should last much longer. A very long one holds up the end.
_SHORTEST_BATCH_SECONDS = 8
_LONGEST_BATCH_SECONDS = 600
# Less work than this in all is not worth sharing out.
_LEAST_SECONDS_TO_SHARE = 2
# A few batches for each core make up for wrong estimates, since a core that finishes early takes another.
_MOST_BATCHES_PER_CORE = 3
_MOST_BATCHES = 500
_MOST_THREADS = 32
_REPORT_SECONDS = 10
# What a case of a sweep costs besides its stages.
_CASE_OVERHEAD = Cost(memory=4e8, seconds=0.05)


def _planned(case: Case, steps: dict[str, KeyedStage], store: Store) -> PlannedCase:
    """Return a case as the plan records it, once it is sure that no result would overwrite one of its inputs."""
    study = case.study
    refuse_to_overwrite(study.files_read_by(Study.model_fields), store.folder)
    keys = {name: step.key for name, step in steps.items()}
    return PlannedCase(case.labels, study.settings(), keys, digest(keys), study.antenna.unit)


def _report_key(planned: PlannedCase, study: Study) -> str:
    """Return the key of a case's report, which also shows settings that no stage depends on, such as the name."""
    return digest([planned.key, study.model_dump(mode="json", context=WITHOUT_PATHS), study.antenna.unit])


def _report_paths(key: str, names: Iterable[str]) -> dict[str, str]:
    return {name: (_RELATIVE.report(key) / name).as_posix() for name in names}


def plan_study(case: Case, store: Store) -> Plan:
    """Plan a job for each stage, and one for the report. Snakemake runs those whose results the store lacks."""
    study = case.study
    steps = keyed_stages(study)
    costs = stage_costs(study, steps)
    planned = _planned(case, steps, store)
    datasets = {name: _RELATIVE.dataset(name, step.key).as_posix() for name, step in steps.items()}
    jobs = []
    for name, step in steps.items():
        cost = costs[name]
        inputs = [datasets[need] for need in step.stage.needs]
        threads = min(usable_cores(), _MOST_THREADS) if cost.can_use_every_core else 1
        jobs.append(Job(name, inputs, [datasets[name]], cost.memory, cost.seconds, cases=[0], threads=threads))

    report_key = _report_key(planned, study)
    files = _report_paths(report_key, output_files_of(study))
    memory = costs["report"].memory
    jobs.append(Job("report", list(datasets.values()), list(files.values()), memory, _REPORT_SECONDS, cases=[0]))
    shown = {f"{name}.nc": path for name, path in datasets.items() if steps[name].stage.shown} | files
    return Plan(study.name, {}, study.antenna.unit, [planned], report_key, jobs, shown, code_digest())


def _batch_count(seconds: float, case_count: int, cores: int) -> int:
    """Return into how many batches to split cases that take so many seconds in all."""
    count = 1
    if seconds > _LEAST_SECONDS_TO_SHARE:
        batches_per_core = int(seconds / (cores * _SHORTEST_BATCH_SECONDS))
        count = cores * min(max(batches_per_core, 1), _MOST_BATCHES_PER_CORE)
    count = max(count, math.ceil(seconds / _LONGEST_BATCH_SECONDS))
    return min(count, case_count, _MOST_BATCHES)


def _batches(rule: str, work: dict[int, Cost], cores: int) -> list[Job]:
    """Split the work, which is a cost for each case's index, into jobs of about equal length. Its order is kept."""
    total_seconds = sum(cost.seconds for cost in work.values())
    count = _batch_count(total_seconds, len(work), cores)
    batches: dict[int, list[int]] = {}
    seconds_before = 0.0
    for index, cost in work.items():
        # A case joins the batch in which the middle of its time falls.
        middle = (seconds_before + cost.seconds / 2) / total_seconds
        batches.setdefault(int(middle * count), []).append(index)
        seconds_before += cost.seconds
    jobs = []
    for batch in batches.values():
        # No earlier run has used this name, so cases that failed then are tried again.
        output = _RELATIVE.work / f"{rule}-{secrets.token_hex(12)}.json"
        cost = _in_turn([work[index] for index in batch])
        jobs.append(Job(rule, [], [output.as_posix()], cost.memory, cost.seconds, cases=batch))
    return jobs


def _in_turn(costs: list[Cost]) -> Cost:
    """Return the cost of doing several things one after another."""
    return Cost(max(cost.memory for cost in costs), sum(cost.seconds for cost in costs))


def _missing_stages(store: Store, steps: dict[str, KeyedStage]) -> list[str]:
    """Return the stages of a case that have to be computed.

    A sweep has too many datasets to read them all, and what it shows comes from its rows. Their sizes decide here.
    """
    paths = {name: store.dataset(name, step.key) for name, step in steps.items()}
    missing: list[str] = []
    for name, step in steps.items():
        lacks_an_input = any(need in missing for need in step.stage.needs)
        made_from = store.made_from(paths[need] for need in step.stage.needs)
        if lacks_an_input or not store.is_whole(paths[name], made_from, quickly=True):
            missing.append(name)
    return missing


def _has_its_row(store: Store, case: PlannedCase) -> bool:
    made_from = store.made_from(store.dataset(stage, key) for stage, key in case.keys.items())
    return store.is_whole(store.row(case.key), made_from)


def _batch_jobs(
    cases: list[PlannedCase], extractions: dict[int, Cost], later_stages: dict[int, Cost], cores: int
) -> list[Job]:
    """Return the batches of networks, and then those of cases, each with the networks that it waits for."""
    network_jobs = _batches("networks", extractions, cores)
    output_by_network = {cases[index].keys["network"]: job.outputs[0] for job in network_jobs for index in job.cases}

    def shared_work(index: int) -> tuple[str, str]:
        keys = cases[index].keys
        return keys["network"], keys.get(searching_stage(keys), "")

    # Cases that share a network or a search go side by side, so that one batch does that work.
    in_order = {index: later_stages[index] for index in sorted(later_stages, key=shared_work)}
    case_jobs = []
    for job in _batches("cases", in_order, cores):
        networks = {cases[index].keys["network"] for index in job.cases}
        inputs = {output_by_network[network] for network in networks if network in output_by_network}
        case_jobs.append(replace(job, inputs=sorted(inputs)))
    return [*network_jobs, *case_jobs]


def plan_sweep(source: StudyFile, store: Store, cores: int) -> Plan:
    """Plan batches of the extractions and of the cases that the store lacks, and one job that gathers them."""
    cases: list[PlannedCase] = []
    report_keys: list[str] = []
    # The work to do, by the index of its case.
    extractions: dict[int, Cost] = {}
    later_stages: dict[int, Cost] = {}
    # The keys of the cases and of the shared stages that an earlier case will compute.
    claimed: set[str] = set()
    for index, case in enumerate(source.cases()):
        steps = keyed_stages(case.study)
        planned = _planned(case, steps, store)
        cases.append(planned)
        report_keys.append(_report_key(planned, case.study))
        missing = _missing_stages(store, steps)
        if planned.key in claimed or (not missing and _has_its_row(store, planned)):
            continue
        costs = stage_costs(case.study, steps)
        shared = [name for name in missing if name in SHARED_STAGES and planned.keys[name] not in claimed]
        if shared:
            extractions[index] = _in_turn([_CASE_OVERHEAD, *(costs[name] for name in shared)])
        unshared = [name for name in missing if name not in SHARED_STAGES]
        later_stages[index] = _in_turn([_CASE_OVERHEAD, *(costs[name] for name in unshared)])
        claimed.add(planned.key)
        claimed.update(planned.keys[name] for name in shared)

    axes = {axis.key: [choice.label for choice in axis.choices] for axis in source.axes}
    report_key = digest([report_keys, list(axes.items())])
    files = _report_paths(report_key, SWEEP_FILES)
    jobs = _batch_jobs(cases, extractions, later_stages, cores)
    batch_outputs = [job.outputs[0] for job in jobs]
    jobs.append(Job("sweep", batch_outputs, list(files.values()), memory=1e9, seconds=20 + 0.01 * len(cases)))
    units = {case.length_unit for case in cases}
    common_unit = units.pop() if len(units) == 1 else None
    return Plan(cases[0].settings["name"], axes, common_unit, cases, report_key, jobs, files, code_digest())


def make_plan(study_path: Path, store: Store, cores: int) -> Plan:
    """Validate every case of a study file, and plan what the store lacks. Nothing is written."""
    source = StudyFile(study_path)
    store.check_is_ours()
    refuse_to_overwrite([study_path], store.folder)
    if source.axes:
        return plan_sweep(source, store, cores)
    return plan_study(source.case(), store)
