"""From a study file to a plan: a job for each stage of a plain study, or batches of a sweep's cases."""

import math
import secrets
from collections.abc import Iterable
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
from reactenna.pipeline.workflow.job_list import Job, Plan, PlannedCase
from reactenna.solvers.solver import Cost
from reactenna.study.cases import Case, StudyFile
from reactenna.study.schema import Study

# Paths in a plan are relative to the results folder, so that the folder can be moved.
_RELATIVE = Store(Path())
# A job takes about a second to start, so a batch should last much longer; yet batches must be many enough to share out.
_SHORTEST_BATCH_SECONDS = 8
_LONGEST_BATCH_SECONDS = 600
_MOST_BATCHES = 500
_MOST_THREADS = 32


def _planned(case: Case, steps: dict[str, KeyedStage], store: Store) -> PlannedCase:
    study, keys = case.study, {name: step.key for name, step in steps.items()}
    refuse_to_overwrite(study.files_read_by(Study.model_fields), store.folder)
    return PlannedCase(case.labels, study.settings(), keys, digest(keys), study.antenna.unit)


def _as_reported(study: Study) -> object:
    """What a report shows of a study, whether or not any stage depends on it."""
    return [study.model_dump(mode="json", context=WITHOUT_PATHS), study.antenna.unit]


def _report_paths(key: str, names: Iterable[str]) -> dict[str, str]:
    return {name: (_RELATIVE.report(key) / name).as_posix() for name in names}


def plan_study(case: Case, store: Store) -> Plan:
    """A job for each stage. Snakemake runs those whose results are not in the store."""
    study, steps, costs = case.study, keyed_stages(case.study), stage_costs(case.study)
    planned = _planned(case, steps, store)
    paths = {name: _RELATIVE.dataset(name, step.key).as_posix() for name, step in steps.items()}
    jobs = [
        Job(
            name,
            [paths[need] for need in step.stage.needs],
            [paths[name]],
            costs[name].memory,
            costs[name].seconds,
            [0],
            min(usable_cores(), _MOST_THREADS) if costs[name].can_use_every_core else 1,
        )
        for name, step in steps.items()
    ]
    key = digest([planned.key, _as_reported(study)])
    files = _report_paths(key, output_files_of(study))
    jobs.append(Job("report", list(paths.values()), list(files.values()), costs["report"].memory, 10, [0]))
    shown = {f"{name}.nc": path for name, path in paths.items() if steps[name].stage.shown}
    return Plan(study.name, {}, study.antenna.unit, [planned], key, jobs, shown | files, code_digest())


def _batches(rule: str, work: dict[int, Cost], cores: int) -> list[Job]:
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
            # A name that no earlier run has used, so that cases which failed then are tried again.
            [(_RELATIVE.work / f"{rule}-{secrets.token_hex(12)}.json").as_posix()],
            max(work[index].memory for index in batch),
            sum(work[index].seconds for index in batch),
            batch,
        )
        for batch in members.values()
    ]


def _total(costs: Iterable[Cost]) -> Cost:
    listed = [Cost(4e8, 0.05), *costs]
    return Cost(max(cost.memory for cost in listed), sum(cost.seconds for cost in listed))


def _missing_stages(store: Store, steps: dict[str, KeyedStage]) -> list[str]:
    """A sweep has too many datasets to read them all, and what it shows comes from its rows. So sizes decide here."""
    paths, missing = {name: store.dataset(name, step.key) for name, step in steps.items()}, list[str]()
    for name, step in steps.items():
        made_from = store.made_from(paths[need] for need in step.stage.needs)
        if set(missing) & set(step.stage.needs) or not store.is_whole(paths[name], made_from, quickly=True):
            missing.append(name)
    return missing


def plan_sweep(source: StudyFile, store: Store, cores: int) -> Plan:
    """Batches of the extractions and of the cases that the store lacks, and one job to gather them."""
    cases: list[PlannedCase] = []
    extractions: dict[int, Cost] = {}
    designs: dict[int, Cost] = {}
    claimed: set[str] = set()
    reported = []
    for index, case in enumerate(source.cases()):
        cases.append(planned := _planned(case, steps := keyed_stages(case.study), store))
        reported.append(digest([planned.key, _as_reported(case.study)]))
        missing, made_from = (
            _missing_stages(store, steps),
            store.made_from(store.dataset(*part) for part in planned.keys.items()),
        )
        if planned.key in claimed or (not missing and store.is_whole(store.row(planned.key), made_from)):
            continue
        costs = stage_costs(case.study)
        if shared := [name for name in SHARED_STAGES if name in missing and planned.keys[name] not in claimed]:
            extractions[index] = _total(costs[name] for name in shared)
        designs[index] = _total(costs[name] for name in missing if name not in SHARED_STAGES)
        claimed |= {planned.key, *(planned.keys[name] for name in shared)}

    # Cases that share a network or a design go side by side, so that one batch does that work.
    order = sorted(designs, key=lambda index: (cases[index].keys["network"], cases[index].keys.get("design", "")))
    jobs = _batches("networks", extractions, cores)
    made_by = {cases[index].keys["network"]: job.outputs[0] for job in jobs for index in job.cases}
    for job in _batches("cases", {index: designs[index] for index in order}, cores):
        job.inputs.extend(sorted({made_by.get(cases[index].keys["network"], "") for index in job.cases} - {""}))
        jobs.append(job)
    axes = {axis.key: [choice.label for choice in axis.choices] for axis in source.axes}
    files = _report_paths(key := digest([reported, list(axes.items())]), SWEEP_FILES)
    jobs.append(Job("sweep", [job.outputs[0] for job in jobs], list(files.values()), 1e9, 20 + 0.01 * len(cases)))
    unit = cases[0].length_unit if len({case.length_unit for case in cases}) == 1 else None
    return Plan(cases[0].settings["name"], axes, unit, cases, key, jobs, files, code_digest())


def make_plan(study_path: Path, store: Store, cores: int) -> Plan:
    """Validate every case, and plan what the store lacks. Nothing is written."""
    source = StudyFile(study_path)
    store.check_is_ours()
    refuse_to_overwrite([study_path], store.folder)
    return plan_sweep(source, store, cores) if source.axes else plan_study(source.case(), store)
