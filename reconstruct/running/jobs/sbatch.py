"""Slurm's commands, and which of sbatch's options a chain of jobs can take."""

import os
import re
import subprocess
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reconstruct.running.errors import RunWarning, WorkerError

_SUBMITS_NOTHING = "would submit nothing"
_UNFIT = {
    "array": "would make an array of the collecting job too; --shares and --throttle shape the array",
    "wrap": "would replace the jobs' script",
    "wait": "would make each job hold its CPUs until the next has ended",
    "quiet": "would hide the job numbers that link the chain",
    **dict.fromkeys(("test-only", "help", "usage", "version"), _SUBMITS_NOTHING),
}
_LETTERS = {
    "a": "array",
    "c": "cpus-per-task",
    "d": "dependency",
    "h": "help",
    "Q": "quiet",
    "V": "version",
    "W": "wait",
}
# sbatch takes these as it takes the options.
_UNFIT_VARIABLES = ("SBATCH_ARRAY_INX", "SBATCH_WAIT")


def check_options(words: Sequence[str]) -> None:
    """Raise ValueError for an option that would break the chain."""
    for first, *values in _grouped(words):
        if not first.startswith("-") or first in ("-", "--") or values[1:] or (values and "=" in first):
            raise ValueError(f"sbatch would take {(values or [first])[-1]!r} for the job's script")
        for name, reason in _UNFIT.items():
            if _spells(first, name):
                raise ValueError(f"sbatch's --{name} {reason}")


def without(name: str, words: Sequence[str]) -> list[str]:
    """The options but for the one with this long name."""
    return [word for group in _grouped(words) if not _spells(group[0], name) for word in group]


def _grouped(words: Sequence[str]) -> Iterator[list[str]]:
    """Each option, with the words after it that are none."""
    starts = [i for i, word in enumerate(words) if word.startswith("-") or i == 0]
    return (list(words[start:stop]) for start, stop in zip(starts, [*starts[1:], None], strict=False))


def _spells(word: str, name: str) -> bool:
    """sbatch takes any unambiguous start of a long name, and a letter after others that take no value."""
    if long := re.match(r"--([\w-]+)", word):
        return name.startswith(long[1])
    short = re.match(r"-[HOsv]*(\w)", word)
    return bool(short and _LETTERS.get(short[1]) == name)


class Queued(NamedTuple):
    """A job. sbatch names its cluster where there are several, and its number means nothing on another."""

    number: str
    cluster: str | None = None

    @property
    def place(self) -> list[str]:
        """The option that takes a command of Slurm's to its cluster."""
        return [f"--clusters={self.cluster}"] if self.cluster else []


def submit(script: str, options: Sequence[str]) -> Queued:
    done = _run(["sbatch", *options, "--parsable"], script)
    number = re.search(r"^(\d+)(?:;(\S*))?\s*$", done.stdout, re.MULTILINE)
    if done.returncode or not number:
        raise WorkerError(f"sbatch refused the job: {' '.join((done.stderr or done.stdout).split())}")
    return Queued(number[1], number[2] or None)


def try_out(script: str, options: Sequence[str]) -> None:
    """Raise what `submit` would, and leave nothing in the queue."""
    # The dry run also fails where a job would only wait, as while no node is up. A held job settles it.
    if _run(["sbatch", *options, "--test-only"], script).returncode:
        cancel([submit(script, [*options, "--hold"])])


def cancel_command(jobs: Sequence[Queued]) -> list[str]:
    """For jobs of one cluster."""
    return ["scancel", *jobs[0].place, *(job.number for job in jobs)]


def cancel(jobs: Sequence[Queued]) -> None:
    if jobs and _run(command := cancel_command(jobs)).returncode:
        warnings.warn(f"a job may be left in the queue; run: {' '.join(command)}", RunWarning, stacklevel=1)


def in_queue(jobs: Sequence[Queued]) -> list[Queued]:
    """Those of the jobs of one cluster that are waiting or running."""
    numbers = ",".join(job.number for job in jobs)
    done = _run(["squeue", *jobs[0].place, "--noheader", "--format=%F", f"--jobs={numbers}"])
    # squeue fails on a job that it has forgotten, which is then not in the queue either.
    if done.returncode and "Invalid job id" not in done.stderr:
        raise WorkerError(
            f"squeue cannot tell whether the jobs {numbers} are still at work, so no others are submitted: "
            f"{' '.join((done.stderr or done.stdout).split())}"
        )
    return [job for job in jobs if job.number in done.stdout.split()]


def _run(command: list[str], text: str = "") -> subprocess.CompletedProcess[str]:
    environment = {name: value for name, value in os.environ.items() if name not in _UNFIT_VARIABLES}
    try:
        return subprocess.run(
            command, input=text, capture_output=True, text=True, errors="surrogateescape", env=environment
        )
    except OSError as error:
        raise WorkerError(f"cannot run {command[0]}: {error.strerror}; is this a Slurm cluster?") from error
