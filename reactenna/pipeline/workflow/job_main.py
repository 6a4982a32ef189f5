"""One job of the workflow: `python -P -m reactenna.pipeline.workflow.job_main RULE CORES PLAN LOG [PATH]`.

It imports little, since a process that has imported everything may do the work in its place.
"""

import os
import signal
import sys
import time
import traceback
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from reactenna.basics.errors import ReactennaError
from reactenna.basics.threads import CORES_VARIABLE, THREAD_VARIABLES
from reactenna.pipeline.workflow import preloaded_process


def attempt(arguments: Sequence[str]) -> tuple[int, str]:
    """Run the job with these command-line arguments and write its log. Return its exit status and its messages."""
    from reactenna.pipeline.store import Store
    from reactenna.pipeline.workflow.jobs import run_rule

    began = time.monotonic()
    rule, cores, plan, log, *rest = arguments
    path = rest[0] if rest else None
    # The plan is FOLDER/store/plan.json.
    store = Store(Path(plan).absolute().parent.parent)
    os.environ[CORES_VARIABLE] = cores
    status = 1
    try:
        messages = run_rule(rule, store, int(cores), path)
        status = 0
    except ReactennaError as error:
        messages = [f"reactenna: {error}"]
    except Exception:  # noqa: BLE001
        messages = [traceback.format_exc()]
    text = "".join(f"{message}\n" for message in messages)
    outcome = "failed" if status else "done"
    ending = f"{rule}: {outcome} after {time.monotonic() - began:.1f} s\n"
    with suppress(OSError):
        Path(log).write_text(text + ending, encoding="utf-8", errors="replace")
    return status, text


def main() -> None:
    """Have the preloaded process do the job if there is one, and else do it here."""
    # With one thread of linear algebra, a result does not depend on how many cores the machine has.
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    answer = preloaded_process.delegate(sys.argv[1:])
    if answer is None:
        from reactenna.pipeline.workflow.orphans import end_with_owner

        end_with_owner()
        answer = attempt(sys.argv[1:])
    status, text = answer
    sys.stderr.write(text)
    sys.exit(status)


if __name__ == "__main__":
    main()
