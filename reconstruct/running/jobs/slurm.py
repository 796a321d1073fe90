"""A chain of Slurm jobs: an array for the missing shares, then a step that collects and extends the chain."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from reconstruct.running.errors import WorkDirectoryError, WorkerError
from reconstruct.running.jobs.rounds import MissingSharesError, ranges
from reconstruct.running.jobs.status import Status, read_status
from reconstruct.running.storage.directory import WorkDirectory
from reconstruct.running.storage.folder import LOGS
from reconstruct.running.storage.records import Record

_CHAIN = "jobs/slurm"
_TRIES_WITHOUT_PROGRESS = 3


class Chain(NamedTuple):
    workdir: WorkDirectory
    share_command: Sequence[str]
    """Evaluates the share whose index is appended to it."""
    step_command: Sequence[str]
    """Collects if no share is missing and, unless the run is finished, calls `extend`."""
    options: Sequence[str]
    """The user's own options for sbatch."""

    @property
    def logs(self) -> Path:
        return self.workdir.path / LOGS

    def start(self, shares: int) -> list[str]:
        """Submit the first links, and return their job numbers."""
        last = self.workdir._folder.read(_CHAIN)
        if last and (alive := _in_queue(last.metadata["jobs"])):
            raise WorkerError(
                f"Slurm is already working on {self.workdir.path}; to stop it, run: scancel {' '.join(alive)}"
            )
        # Options that Slurm refuses are better reported now than in the log of a later job.
        self._sbatch("share", "true", "--test-only", f"--array=1-{shares}")
        return self._submit(read_status(self.workdir.path), tries=1)

    def extend(self) -> list[str]:
        status, last = read_status(self.workdir.path), self.workdir._folder.read(_CHAIN)
        tries = 0
        if last and last.metadata["progress"] == [status.round, status.missing_probes]:
            tries = last.metadata["tries"]
        if tries >= _TRIES_WITHOUT_PROGRESS:
            raise MissingSharesError(
                f"shares {ranges(status.missing_shares)} of round {status.round} made no progress in "
                f"{tries} tries; see the logs in {self.logs}"
            )
        return self._submit(status, tries + 1)

    def _submit(self, status: Status, tries: int) -> list[str]:
        jobs = []
        if status.missing_shares:
            command = shlex.join(self.share_command) + ' "$SLURM_ARRAY_TASK_ID"'
            array = f"--array={ranges(status.missing_shares)}"
            jobs.append(self._sbatch("share", command, array, self._log_option("share", "-%A-%a")))
        after = [f"--dependency=afterany:{job}" for job in jobs]
        log = self._log_option("collect", "-%j")
        jobs.append(self._sbatch("collect", shlex.join(self.step_command), *after, log))
        state = {"jobs": jobs, "progress": [status.round, status.missing_probes], "tries": tries}
        self.workdir._folder.write(_CHAIN, Record({}, state))
        return jobs

    def _log_option(self, name: str, pattern: str) -> str:
        """Slurm reads % in the path as a pattern, unless a backslash in it turns patterns off."""
        stem = str(self.logs / name)
        escaped = stem.replace("\\", "\\\\") if "\\" in stem else stem.replace("%", "%%") + pattern
        return f"--output={escaped}.log"

    def _sbatch(self, name: str, command: str, *options: str) -> str:
        try:
            self.logs.mkdir(exist_ok=True)
        except OSError as error:
            raise WorkDirectoryError(f"cannot create {self.logs}: {error.strerror}") from error
        script = f"#!/bin/sh\ncd {shlex.quote(os.getcwd())} && exec {command}\n"
        defaults = [f"--job-name={name}", "--requeue", "--open-mode=append"]
        # Of two like options the later wins.
        done = _run(["sbatch", *defaults, *self.options, "--parsable", *options], script)
        if done.returncode:
            raise WorkerError(f"sbatch refused the job: {' '.join(done.stderr.split())}")
        return done.stdout.strip().partition(";")[0]


def _in_queue(jobs: Sequence[str]) -> list[str]:
    # squeue fails on a job that it has forgotten, which is then not in the queue either.
    listed = _run(["squeue", "--noheader", "--format=%F", f"--jobs={','.join(jobs)}"]).stdout.split()
    return [job for job in jobs if job in listed]


def _run(command: list[str], text: str = "") -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(command, input=text, capture_output=True, text=True, errors="surrogateescape")
    except OSError as error:
        raise WorkerError(f"cannot run {command[0]}: {error.strerror}; is this a Slurm cluster?") from error
