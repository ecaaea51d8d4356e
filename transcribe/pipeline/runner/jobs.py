"""Units of work: found in the cache, or run side by side."""

import json
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal
from weakref import WeakValueDictionary

from transcribe.errors import FAULTS
from transcribe.notices import collected, warn
from transcribe.pipeline.runner.cache import Cache, Entry, code_digest, fingerprint
from transcribe.pipeline.runner.memory import batches, most_at_once, release_freed_memory
from transcribe.progress import Monitor, Stopped, unreported

Parallelism = Literal["none", "threads", "processes", "aside"]
"""Threads suit numeric work, which lets go of the interpreter; processes suit abjad, music21 and the
synthesizer, which do not. "aside" takes a process even for one job, so that a server goes on answering."""

IDLE_WORKER_SECONDS = 20  # long enough to serve the next stage, short enough not to outlive a killed run
WARNINGS = "warnings.json"
_CLAIMS: WeakValueDictionary[str, threading.Lock] = WeakValueDictionary()


@dataclass(frozen=True)
class Job:
    """`work(folder, *arguments)` fills a folder, and reads nothing but its arguments."""

    label: str
    work: Callable[..., None]
    arguments: tuple[Any, ...]
    reads: Any = None
    """The values that decide its result, where those are fewer than its arguments."""
    reports: bool = False
    """Whether `work` takes a last argument, to call with the share that it has done."""
    megabytes: float = 0
    """About the most memory that it needs, where that grows with the song."""

    def key(self) -> str:
        name = self.work.__name__.strip("_")
        return f"{name}-{fingerprint([code_digest(), self.arguments if self.reads is None else self.reads])}"


Pending = dict[str, tuple[Job, Path]]
"""By key, jobs with the folders that they are to fill."""


def run_jobs(jobs: Sequence[Job], cache: Cache, monitor: Monitor, parallelism: Parallelism) -> list[Entry]:
    """Each job's entry. Equal jobs run once, and what is finished stays cached if another fails."""
    keys = [job.key() for job in jobs]
    unique = dict(zip(keys, jobs, strict=True))
    with ExitStack() as claims:
        for key in sorted(unique):  # another thread may be at the same job: wait, and find its result
            claims.enter_context(_CLAIMS.setdefault(key, threading.Lock()))
        entries = {key: entry for key in unique if (entry := cache.find(key)) is not None}
        missing = {key: (job, cache.begin()) for key, job in unique.items() if key not in entries}
        for batch in batches(missing, lambda pending: pending[0].megabytes):
            if any(job.megabytes for job, _ in batch.values()):
                release_freed_memory()
            worthwhile = len(batch) > 1 or parallelism == "aside"
            for key in _finish_all(batch, monitor, parallelism if worthwhile else "none"):
                job, folder = batch[key]
                entries[key] = cache.finish(key, folder)
                monitor(job.label, 1.0)
    for entry in entries.values():
        for text in entry[WARNINGS].json() if WARNINGS in entry else ():
            warn(text)
    return [{name: file for name, file in entries[key].items() if name != WARNINGS} for key in keys]


def _finish_all(jobs: Pending, monitor: Monitor, parallelism: Parallelism) -> Iterator[str]:
    """Run jobs, giving each one's key as it ends."""
    if parallelism == "none":
        yield from (_finish(key, job, folder, monitor) for key, (job, folder) in jobs.items())
        return
    import joblib

    workers = min(most_at_once([job.megabytes for job, _ in jobs.values()]), joblib.cpu_count())
    if parallelism != "threads":
        for job, _ in jobs.values():
            monitor(job.label, None)
        calls = [joblib.delayed(_attempt)(key, job, folder, None) for key, (job, folder) in jobs.items()]
        options = {"return_as": "generator_unordered", "idle_worker_timeout": IDLE_WORKER_SECONDS}
        yield from _first_fault_last(joblib.Parallel(max(workers, 2), batch_size=1, **options)(calls))
        return
    import numpy  # noqa: F401  (its BLAS must be loaded before it can be limited)
    from threadpoolctl import threadpool_limits

    with threadpool_limits(max(1, joblib.cpu_count() // workers)):
        calls = [joblib.delayed(_attempt)(key, job, folder, monitor) for key, (job, folder) in jobs.items()]
        yield from _first_fault_last(joblib.Parallel(workers, "threading", "generator_unordered")(calls))


def _finish(key: str, job: Job, folder: Path, monitor: Monitor | None) -> str:
    if monitor:
        monitor(job.label, None)
    report = partial(monitor, job.label) if monitor else unreported
    with collected() as warnings:
        job.work(folder, *job.arguments, *([report] if job.reports else []))
    if warnings:
        (folder / WARNINGS).write_text(json.dumps(warnings))
    return key


def _attempt(key: str, job: Job, folder: Path, monitor: Monitor | None) -> str | Exception:
    try:
        return _finish(key, job, folder, monitor)
    except (*FAULTS, Stopped) as fault:
        return fault


def _first_fault_last(results: Iterator[str | Exception]) -> Iterator[str]:
    """Let the other jobs end before raising, so that none still writes once the lock is let go."""
    faults = []
    for result in results:
        if isinstance(result, Exception):
            faults.append(result)
        else:
            yield result
    if faults:
        raise faults[0]
