import os

import pytest

from transcribe.pipeline.runner.cache import Cache
from transcribe.pipeline.runner.jobs import Job, run_jobs
from transcribe.pipeline.runner.memory import MEMORY_MEGABYTES, batches
from transcribe.progress import unmonitored


def write_process(folder, name):
    (folder / name).write_text(str(os.getpid()))


@pytest.mark.parametrize(
    ("shares", "alone"),
    [
        ((0.1, 0.1, 0.1), [False, False, False]),
        ((0.6, 0.6), [True, True]),
        ((2.0, 0.5, 0.1), [True, False, False]),
    ],
)
def test_a_job_that_leaves_no_memory_for_another_runs_alone_and_starts_no_worker(tmp_path, shares, alone):
    jobs = [
        Job("", write_process, (str(index),), megabytes=share * MEMORY_MEGABYTES)
        for index, share in enumerate(shares)
    ]
    entries = run_jobs(jobs, Cache(tmp_path), unmonitored, "processes")
    assert [entry[str(index)].json() == os.getpid() for index, entry in enumerate(entries)] == alone


def test_on_many_cores_jobs_share_as_many_workers_as_fit_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 16)
    jobs = [Job("", write_process, (str(index),), megabytes=0.2 * MEMORY_MEGABYTES) for index in range(10)]
    assert len(batches({job.key(): job for job in jobs}, lambda job: job.megabytes)) == 1
    entries = run_jobs(jobs, Cache(tmp_path), unmonitored, "processes")
    workers = {entry[str(index)].json() for index, entry in enumerate(entries)}
    assert len(workers) <= 3 and os.getpid() not in workers
