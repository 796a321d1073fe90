"""A chain of Slurm jobs: an array for the missing shares, then a step that collects and extends the chain."""

import os
import shlex
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from reconstruct.running.errors import WorkerError, write_error
from reconstruct.running.jobs import sbatch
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
    throttle: int | None = None
    """How many shares may run at once."""

    @property
    def logs(self) -> Path:
        return self.workdir.path / LOGS

    def start(self, shares: int) -> list[str]:
        """Submit the first links, and return their job numbers."""
        last = self.workdir._folder.read(_CHAIN)
        earlier = (
            [sbatch.Queued(n, last.metadata.get("cluster")) for n in last.metadata["jobs"]] if last else []
        )
        if earlier and (alive := sbatch.in_queue(earlier)):
            stop = " ".join(sbatch.cancel_command(alive))
            raise WorkerError(f"Slurm is already working on {self.workdir.path}; to stop it, run: {stop}")
        # Options that Slurm refuses are better reported now than in the log of a later job.
        sbatch.try_out(_script("true"), self._options("share", self._array_option(range(1, shares + 1))))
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
        try:
            self.logs.mkdir(exist_ok=True)
        except OSError as error:
            raise write_error(self.logs, error) from error
        jobs: list[sbatch.Queued] = []
        own: tuple[str, ...]
        try:
            if status.missing_shares:
                command = shlex.join(self.share_command) + ' "$SLURM_ARRAY_TASK_ID"'
                own = self._array_option(status.missing_shares), self._log_option("share", "-%A-%a")
                jobs.append(sbatch.submit(_script(command), self._options("share", *own)))
            after = [word for job in jobs for word in (f"--dependency=afterany:{job.number}", *job.place)]
            own = *after, self._log_option("collect", "-%j")
            jobs.append(sbatch.submit(_script(shlex.join(self.step_command)), self._options("collect", *own)))
            numbers, progress = [job.number for job in jobs], [status.round, status.missing_probes]
            state = {"jobs": numbers, "cluster": jobs[0].cluster, "progress": progress, "tries": tries}
            self.workdir._folder.write(_CHAIN, Record({}, state))
        except BaseException:
            # Nothing would collect these jobs, or tell a later `submit` of them.
            sbatch.cancel(jobs)
            raise
        return numbers

    def _options(self, name: str, *own: str) -> list[str]:
        """Of two like options the later wins."""
        return [f"--job-name={name}", "--requeue", "--open-mode=append", *self.options, *own]

    def _array_option(self, shares: Iterable[int]) -> str:
        return f"--array={ranges(shares)}" + (f"%{self.throttle}" if self.throttle else "")

    def _log_option(self, name: str, pattern: str) -> str:
        """Slurm reads % in the path as a pattern, unless a backslash in it turns patterns off."""
        stem = str(self.logs / name)
        escaped = stem.replace("\\", "\\\\") if "\\" in stem else stem.replace("%", "%%") + pattern
        return f"--output={escaped}.log"


def module_command(package: str) -> list[str]:
    """The words that run a package in a job, where no file of the current directory may shadow a module."""
    lies_here = Path(sys.modules[package].__path__[0]).parent.resolve() == Path.cwd().resolve()
    return [sys.executable, *([] if lies_here else ["-P"]), "-m", package]


def _script(command: str) -> str:
    return f"#!/bin/sh\ncd {shlex.quote(os.getcwd())} && exec {command}\n"
