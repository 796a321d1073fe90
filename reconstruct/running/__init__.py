"""Evaluating a black box: in this process, on workers, or in the jobs of a cluster."""

from reconstruct.running.errors import BoxError, RunWarning, WorkDirectoryError, WorkerError
from reconstruct.running.jobs.rounds import JobArray, MissingSharesError, RoundWritten
from reconstruct.running.jobs.shares import evaluate_share
from reconstruct.running.jobs.status import Status, read_status
from reconstruct.running.sampling import open_sampler
from reconstruct.running.storage.directory import WorkDirectory
from reconstruct.running.workers.mapping import parallel_map

__all__ = [
    "BoxError",
    "JobArray",
    "MissingSharesError",
    "RoundWritten",
    "RunWarning",
    "Status",
    "WorkDirectory",
    "WorkDirectoryError",
    "WorkerError",
    "evaluate_share",
    "open_sampler",
    "parallel_map",
    "read_status",
]
