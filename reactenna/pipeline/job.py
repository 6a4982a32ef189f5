"""One job of the workflow: `python -m reactenna.pipeline.job OUTPUT`, run in the results folder."""

import os
import sys
from pathlib import Path

from reactenna.basics.threads import THREAD_VARIABLES


def run(store_folder: Path, output: str) -> None:
    # Imported here, once `main` has limited the threads.
    from reactenna.pipeline.batches import run_batch
    from reactenna.pipeline.datasets import Results
    from reactenna.pipeline.events import reporting
    from reactenna.pipeline.plan import Plan
    from reactenna.pipeline.store import Store
    from reactenna.pipeline.study import read_study

    store = Store(store_folder)
    plan = Plan.load(store.plan)
    job = plan.job_for(output)
    if job.rule in ("networks", "cases"):
        run_batch(store, plan, job)
        return
    with reporting(store, job.rule):
        if job.rule == "sweep":
            from reactenna.pipeline.gathering import write_sweep_files

            write_sweep_files(store, plan)
            return
        results = Results(store, read_study(plan.cases[0].settings, store.folder))
        results.expect(plan.cases[0].keys)
        if job.rule == "report":
            from reactenna.pipeline.exports import write_case_files

            write_case_files(results.study, results, store.folder / output)
        else:
            results[job.rule]


def main() -> None:
    # Every job has one core, and one thread gives the same result on any machine's count of them.
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    from reactenna.basics.errors import ReactennaError
    from reactenna.pipeline.owner import end_with_owner

    end_with_owner()
    try:
        run(Path.cwd(), sys.argv[1])
    except ReactennaError as error:
        sys.exit(f"reactenna: {error}")
    except KeyboardInterrupt:
        sys.exit(1)


if __name__ == "__main__":
    main()
