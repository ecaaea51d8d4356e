"""Keeping the jobs that run side by side within a fixed amount of memory."""

import ctypes
import sys
from collections.abc import Callable, Collection, Mapping
from itertools import accumulate
from typing import TypeVar

T = TypeVar("T")

MEMORY_MEGABYTES = 1700  # for the jobs that run at once: with the command's own, under 2 GB
WORKER_MEGABYTES = 200  # of a process that has loaded its libraries


def most_at_once(megabytes: Collection[float]) -> int:
    """How many of these jobs fit in memory together, whichever they are. One always runs."""
    if not any(megabytes):
        return len(megabytes)
    totals = accumulate(WORKER_MEGABYTES + size for size in sorted(megabytes, reverse=True))
    return max(sum(total <= MEMORY_MEGABYTES for total in totals), 1)


def batches(jobs: Mapping[str, T], megabytes: Callable[[T], float]) -> list[dict[str, T]]:
    """Part jobs so that any two of a batch fit in memory together."""
    found: list[dict[str, T]] = []
    for key, job in jobs.items():
        roomy = (one for one in found if most_at_once([*map(megabytes, one.values()), megabytes(job)]) > 1)
        if batch := next(roomy, None):
            batch[key] = job
        else:
            found.append({key: job})
    return found


def release_freed_memory() -> None:
    """glibc keeps what threads have freed, which is hundreds of megabytes after a long song is heard."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
