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
    """Run a job and write its log. Returns the exit status, and what it has to say."""
    from reactenna.pipeline.store import Store
    from reactenna.pipeline.workflow.jobs import run_rule

    (rule, cores, plan, log, *path), began = arguments, time.monotonic()
    os.environ[CORES_VARIABLE] = cores
    try:
        status, lines = (
            0,
            run_rule(rule, Store(Path(plan).absolute().parent.parent), int(cores), path[0] if path else None),
        )
    except ReactennaError as error:
        status, lines = 1, [f"reactenna: {error}"]
    except Exception:  # noqa: BLE001
        status, lines = 1, [traceback.format_exc()]
    ending = f"{rule}: {'failed' if status else 'done'} after {time.monotonic() - began:.1f} s"
    with suppress(OSError):
        Path(log).write_text("\n".join([*lines, ending, ""]), encoding="utf-8", errors="replace")
    return status, "".join(f"{line}\n" for line in lines)


def main() -> None:
    # One thread of linear algebra gives the same result on any machine's count of them.
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if (answer := preloaded_process.delegate(sys.argv[1:])) is None:
        from reactenna.pipeline.workflow.orphans import end_with_owner

        end_with_owner()
        answer = attempt(sys.argv[1:])
    sys.stderr.write(answer[1])
    sys.exit(answer[0])


if __name__ == "__main__":
    main()
