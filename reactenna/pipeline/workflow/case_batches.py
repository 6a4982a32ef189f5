"""Many cases of a sweep in one job. A case that fails, even by a crash, takes no other with it.

The cases run in a worker process, which reports after each. If the worker dies, the case that it was at has failed,
and a new worker takes the rest.
"""

import json
import multiprocessing
import signal
from collections.abc import Iterator
from dataclasses import asdict
from multiprocessing.connection import Connection
from pathlib import Path

from reactenna.basics.forking import CAN_FORK
from reactenna.pipeline.datasets import Results
from reactenna.pipeline.files import json_text, read_json
from reactenna.pipeline.outputs.sweep_row import sweep_row
from reactenna.pipeline.stages.graph import SHARED_STAGES
from reactenna.pipeline.store import Store
from reactenna.pipeline.workflow.job_list import Job, Plan, PlannedCase
from reactenna.pipeline.workflow.orphans import end_with_owner
from reactenna.pipeline.workflow.progress_events import cause_of, post
from reactenna.study.schema import read_study


def _run_case(store: Store, rule: str, case: PlannedCase) -> None:
    """Store the case's shared stages for the rule `networks`, or all its stages and its row for the rule `cases`."""
    results = Results(store, read_study(case.settings, store.folder))
    results.expect(case.keys)
    if rule == "networks":
        for name in SHARED_STAGES:
            if name in results:
                results.ensure_stored(name)
        return
    datasets = {name: results[name] for name, step in results.steps.items() if step.stage.shown}
    row = sweep_row(results.study, datasets)
    store.write(store.row(case.key), json_text(row), results.made_from(tuple(results)))


def _worker_main(folder: str, rule: str, cases_json: str, pipe: Connection) -> None:
    """Run each case in turn, and send the cause of its failure, or an empty message if it succeeded."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    end_with_owner()
    for case in json.loads(cases_json):
        cause = ""
        try:
            _run_case(Store(Path(folder)), rule, PlannedCase(**case))
        except Exception as error:  # noqa: BLE001
            cause = cause_of(error)
        pipe.send_bytes(cause.encode(errors="replace"))


def _run_in_one_worker(store: Store, rule: str, cases: list[PlannedCase]) -> Iterator[tuple[PlannedCase, str]]:
    """Yield each case as it ends, with the cause of its failure or "". A case that kills the worker is the last."""
    context = multiprocessing.get_context("fork") if CAN_FORK else multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    cases_json = json.dumps([asdict(case) for case in cases])
    worker = context.Process(target=_worker_main, args=(str(store.folder), rule, cases_json, sender), daemon=True)
    worker.start()
    sender.close()
    with receiver:
        for case in cases:
            try:
                cause = receiver.recv_bytes().decode()
            except (EOFError, OSError):
                worker.join()
                cause = f"The solver crashed or was killed (exit code {worker.exitcode}), perhaps for lack of memory."
                yield case, cause
                return
            yield case, cause
        worker.join()


def run_batch(store: Store, plan: Plan, job: Job) -> None:
    """Run a batch of a sweep's networks or cases, and write the cause of each failure to the job's output.

    A cause is filed under the key of the network in a batch of networks, and under that of the case otherwise.
    """
    cases = [plan.cases[index] for index in job.cases]
    if job.rule == "cases":
        # A case that fails now must not show the loads of an earlier run.
        for case in cases:
            store.row(case.key).unlink(missing_ok=True)

    failed_networks: dict[str, str] = {}
    for path in job.inputs:
        failed_networks |= read_json(store.folder / path)
    failures = {
        case.key: failed_networks[case.keys["network"]] for case in cases if case.keys["network"] in failed_networks
    }
    post(store, job.rule, finished=len(failures))

    waiting = [case for case in cases if case.key not in failures]
    while waiting:
        ended = 0
        for case, cause in _run_in_one_worker(store, job.rule, waiting):
            ended += 1
            if cause:
                key = case.keys["network"] if job.rule == "networks" else case.key
                failures[key] = cause
            post(store, job.rule, finished=1)
        waiting = waiting[ended:]
    store.write(store.folder / job.outputs[0], json_text(failures))
