"""One job of the workflow: `python -m reactenna.pipeline.workflow.job_main OUTPUT`, run in the results folder."""

import os
import signal
import sys
from pathlib import Path

from reactenna.basics.errors import ReactennaError
from reactenna.basics.threads import THREAD_VARIABLES
from reactenna.pipeline.workflow import preloaded_process
from reactenna.pipeline.workflow.orphans import end_with_owner


def run(store_folder: Path, output: str) -> None:
    # Imported here, once `main` has limited the threads.
    from reactenna.pipeline.datasets import Results
    from reactenna.pipeline.store import Store
    from reactenna.pipeline.workflow.case_batches import run_batch
    from reactenna.pipeline.workflow.job_list import Plan
    from reactenna.pipeline.workflow.progress_events import reporting
    from reactenna.study.schema import read_study

    store = Store(store_folder)
    plan = Plan.load(store.plan)
    job = plan.job_for(output)
    if job.rule in ("networks", "cases"):
        run_batch(store, plan, job)
        return
    with reporting(store, job.rule):
        if job.rule == "sweep":
            from reactenna.pipeline.outputs.sweep_files import write_sweep_files

            write_sweep_files(store, plan)
            return
        results = Results(store, read_study(plan.cases[0].settings, store.folder))
        results.expect(plan.cases[0].keys)
        if job.rule == "report":
            from reactenna.pipeline.outputs.case_files import write_case_files

            write_case_files(results.study, results, store.folder / output)
        else:
            results[job.rule]


def attempt(store_folder: Path, output: str) -> str | None:
    """Run a job, and return what went wrong, if anything did."""
    try:
        run(store_folder, output)
    except ReactennaError as error:
        return f"reactenna: {error}"
    return None


def main() -> None:
    # Every job has one core, and one thread gives the same result on any machine's count of them.
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.argv[1] == "--serve":
        preloaded_process.serve(int(sys.argv[2]), attempt)
        return
    end_with_owner()
    taken, complaint = preloaded_process.delegate(sys.argv[1])
    sys.exit(complaint if taken else attempt(Path.cwd(), sys.argv[1]))


if __name__ == "__main__":
    main()
