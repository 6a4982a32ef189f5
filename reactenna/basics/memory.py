"""How much memory a model may take."""

import os
from contextlib import suppress
from pathlib import Path

import psutil

from reactenna.basics.errors import InputError, Mistake

MEMORY_VARIABLE = "REACTENNA_MEMORY_GB"
# Where versions 2 and 1 of Linux's control groups give a container's limit.
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def _address_space_limits() -> list[float]:
    """Return the cap in bytes that `ulimit -v` or a cluster has put on this process, as a list that may be empty."""
    if not hasattr(psutil, "RLIMIT_AS"):
        return []
    cap, _ = psutil.Process().rlimit(psutil.RLIMIT_AS)
    return [] if cap == psutil.RLIM_INFINITY else [float(cap)]


def memory_limit() -> float:
    """Return the bytes of memory that this process may take, unless the environment states another machine's."""
    stated = os.environ.get(MEMORY_VARIABLE)
    if stated:
        try:
            return float(stated) * 1e9
        except ValueError:
            raise InputError(f"{MEMORY_VARIABLE} is {stated!r}. Set it to a number of gigabytes, like 64.") from None
    limits = [float(psutil.virtual_memory().total), *_address_space_limits()]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(float(Path(path).read_text()))
    return min(limits)


def check_fits(needed: float, what: str, remedy: str = "Use fewer elements, segments or frequencies") -> None:
    """Raise a `Mistake` if more bytes are needed than there are. `what` is the plural subject of its message."""
    limit = memory_limit()
    if needed > limit:
        raise Mistake(
            f"{what} need about {needed / 1e9:,.1f} GB of memory, and this machine has {limit / 1e9:.1f} GB. {remedy}. "
            f"If the jobs run on larger machines, set {MEMORY_VARIABLE} to their memory."
        )
