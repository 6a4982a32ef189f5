"""Many cases of a sweep in one job. A case that fails, even by a crash, takes no other with it."""

import json
import math
import multiprocessing
import signal
from dataclasses import asdict
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from reactenna.basics.forking import CAN_FORK
from reactenna.pipeline.datasets import Results
from reactenna.pipeline.files import json_text, read_json
from reactenna.pipeline.outputs.codebook import codebook_entry, more_columns
from reactenna.pipeline.outputs.summary import summarize
from reactenna.pipeline.outputs.tables import load_rows
from reactenna.pipeline.stages.graph import SHARED_STAGES
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.job_list import Job, Plan, PlannedCase
from reactenna.pipeline.workflow.orphans import end_with_owner
from reactenna.pipeline.workflow.progress_events import cause_of, post
from reactenna.study.schema import read_study


def _finite(row: dict[str, Any]) -> dict[str, Any]:
    return {key: None if isinstance(value, float) and not math.isfinite(value) else value for key, value in row.items()}


def _run_case(store: Store, rule: str, case: PlannedCase) -> None:
    results = Results(store, read_study(case.settings, store.folder))
    results.expect(case.keys)
    if rule == "networks":
        results.made_from(tuple(name for name in SHARED_STAGES if name in results))
        return
    datasets = {name: results[name] for name, step in results.steps.items() if step.stage.shown}
    loads = [_finite(row) for row in load_rows(datasets["loads"], datasets["geometry"])] if "loads" in datasets else []
    feeds = []
    if "design" in datasets:
        excitation = datasets["design"]["excitation"]
        feeds = [
            [port, wave.real, wave.imag]
            for port, wave in zip(excitation["driven"].values.tolist(), excitation.values.tolist(), strict=True)
        ]
    row: dict[str, Any] = {"summary": summarize("", datasets), "loads": loads, "feeds": feeds}
    if "verification" in datasets:
        row["codebook"] = codebook_entry(results.study, datasets)
        row["more_columns"] = _finite(more_columns(datasets["loads"], datasets["design"]))
    if "position" in datasets.get("design", ()):
        row["positions"] = datasets["design"]["position"].values.tolist()
    store.write(store.row(case.key), json_text(row), results.made_from(tuple(results)))


def _work(folder: str, rule: str, cases: str, pipe: Connection) -> None:
    """Send the cause of failure, or nothing, for each of the cases in turn. They come as JSON."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    end_with_owner()
    for case in json.loads(cases):
        try:
            _run_case(Store(Path(folder)), rule, PlannedCase(**case))
            cause = None
        except Exception as error:  # noqa: BLE001
            cause = cause_of(error)
        pipe.send_bytes((cause or "").encode(errors="replace"))


def run_batch(store: Store, plan: Plan, job: Job) -> None:
    """The job's output holds the cause of each failure, by the key of the network or of the case."""
    earlier = {key: cause for path in job.inputs for key, cause in read_json(store.folder / path).items()}
    cases = [plan.cases[index] for index in job.cases]
    failures = {case.key: earlier[case.keys["network"]] for case in cases if case.keys["network"] in earlier}
    waiting = [case for case in cases if case.key not in failures]
    for case in cases if job.rule == "cases" else ():
        # So that a case which fails now shows no loads of an earlier run.
        store.row(case.key).unlink(missing_ok=True)
    post(store, job.rule, finished=len(failures))
    context = multiprocessing.get_context("fork") if CAN_FORK else multiprocessing.get_context("spawn")
    while waiting:
        receiver, sender = context.Pipe(duplex=False)
        worker = context.Process(
            target=_work,
            args=(str(store.folder), job.rule, json.dumps(list(map(asdict, waiting))), sender),
            daemon=True,
        )
        worker.start()
        sender.close()
        crashed = False
        while waiting and not crashed:
            case = waiting.pop(0)
            try:
                cause = receiver.recv_bytes().decode()
            except (EOFError, OSError):
                worker.join()
                crashed = True
                cause = f"The solver crashed or was killed (exit code {worker.exitcode}), perhaps for lack of memory."
            if cause:
                failures[case.keys["network"] if job.rule == "networks" else case.key] = cause
            post(store, job.rule, finished=1)
        worker.join()
        receiver.close()
    store.write(store.folder / job.outputs[0], json_text(failures))
