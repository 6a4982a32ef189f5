"""How many threads linear algebra may use.

Most work uses one, so that its result does not depend on the number of cores. Only large solutions use all.
"""

import os
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

# A job of a workflow finds the number of cores that it was given in this environment variable.
CORES_VARIABLE = "REACTENNA_CORES"
# The BLAS libraries read these environment variables as they load.
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@cache
def _controller() -> Any:
    # SciPy has a BLAS of its own, which must be loaded to be found.
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def blas_threads(count: int) -> AbstractContextManager[object]:
    """Return a context in which BLAS uses at most this many threads."""
    limit: AbstractContextManager[object] = _controller().limit(limits=count)
    return limit


def one_thread() -> AbstractContextManager[object]:
    """Return a context in which BLAS uses one thread."""
    return blas_threads(1)


def usable_cores() -> int:
    """Return the number of cores that this process may run on or, in a job of a workflow, that it was given."""
    given = os.environ.get(CORES_VARIABLE, "")
    if given.isdecimal():
        return max(int(given), 1)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
