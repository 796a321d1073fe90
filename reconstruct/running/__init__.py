"""Evaluating a black box: in this process, on workers, or in the jobs of a cluster."""

from reconstruct.running.errors import BoxError, RunWarning, WorkDirectoryError, WorkerError
from reconstruct.running.jobs.rounds import JobArray, MissingSharesError, RoundWritten
from reconstruct.running.jobs.shares import evaluate_share
from reconstruct.running.jobs.status import Status, read_status
from reconstruct.running.storage.directory import WorkDirectory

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
    "read_status",
]
