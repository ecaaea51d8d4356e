"""Keeping the jobs that run side by side within a fixed amount of memory."""

import ctypes
import sys
from collections.abc import Mapping
from heapq import nlargest

MEMORY_MEGABYTES = 1700  # for the jobs that run at once: with the command's own, under 2 GB
WORKER_MEGABYTES = 200  # of a process that has loaded its libraries


def batches(megabytes: Mapping[str, float]) -> list[list[str]]:
    """Part jobs, given by key, so that as many of a batch as there are cores fit in memory together."""
    if not any(megabytes.values()):
        return [list(megabytes)] if megabytes else []
    import joblib

    def fit(keys: list[str]) -> bool:
        sizes = [WORKER_MEGABYTES + megabytes[key] for key in keys]
        return sum(nlargest(max(joblib.cpu_count(), 2), sizes)) <= MEMORY_MEGABYTES

    found: list[list[str]] = []
    for key in megabytes:
        if batch := next((keys for keys in found if fit([*keys, key])), None):
            batch.append(key)
        else:
            found.append([key])
    return found


def release_freed_memory() -> None:
    """glibc keeps what threads have freed, which is hundreds of megabytes after a long song is heard."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
