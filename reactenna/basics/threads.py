"""Linear algebra on one thread, so that results do not depend on the number of cores; or, if large, on all."""

import os
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

CORES_VARIABLE = "REACTENNA_CORES"
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@cache
def _controller() -> Any:
    # SciPy has a BLAS of its own, which must be loaded to be found.
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def blas_threads(count: int) -> AbstractContextManager[object]:
    limit: AbstractContextManager[object] = _controller().limit(limits=count)
    return limit


def one_thread() -> AbstractContextManager[object]:
    return blas_threads(1)


def usable_cores() -> int:
    """Those that this process may run on or, in a job of a workflow, those that it was given."""
    if (given := os.environ.get(CORES_VARIABLE, "")).isdecimal():
        return max(int(given), 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
