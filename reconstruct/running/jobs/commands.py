"""The job-array commands, for the command line of any program that reconstructs a box."""

import argparse
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from reconstruct.running.jobs import sbatch
from reconstruct.running.jobs.rounds import JobArray, MissingSharesError, RoundWritten, ranges
from reconstruct.running.jobs.shares import evaluate_share
from reconstruct.running.jobs.slurm import Chain
from reconstruct.running.jobs.status import Status, read_status
from reconstruct.running.jobs.streams import print_lines, say
from reconstruct.running.storage.directory import WorkDirectory
from reconstruct.sampler import Box

_ANOTHER_ROUND = 3  # The exit status of collect.
_SLURM_OPTIONS = ("partition", "time", "account")


class Job(NamedTuple):
    """A program's problem, as the commands need it."""

    workdir: WorkDirectory
    load_box: Callable[[], tuple[Box, Sequence[str]]]
    """Returns the box and its variables."""
    solve: Callable[[JobArray], object]
    """Reconstructs with this scheduler and `workdir`, and prints the answer."""
    program: Sequence[str]
    """The words of a command line before the command's name."""
    arguments: Sequence[str]
    """The words after it that give the same problem."""


def add_run_options(parser: argparse.ArgumentParser) -> None:
    """--jobs, --workdir and --scheduler, for the program's own command that does a whole run."""
    _add_common_options(parser, workdir_required=False)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="spread the work over this Dask cluster")


def add_job_commands(
    commands: Any,
    add_problem_arguments: Callable[[argparse.ArgumentParser], object],
    open_job: Callable[[argparse.Namespace], Job],
) -> None:
    """Add prepare, share, collect, submit and status to what `add_subparsers` returned.

    Each sets `handler`, which takes the parsed options and returns the exit status.
    """

    def add(
        name: str, action: Callable[[Job, argparse.Namespace], int], text: str
    ) -> argparse.ArgumentParser:
        parser = commands.add_parser(name, help=text, description=text)
        add_problem_arguments(parser)
        _add_common_options(parser, workdir_required=True)
        parser.set_defaults(handler=lambda options: action(open_job(options), options))
        return parser

    _add_round_options(add("prepare", _prepare, "write the next round of work for a job array"))
    share = add("share", _share, "evaluate one share of the round")
    share.add_argument("--index", type=int, required=True, metavar="I", help="which share, from 1")
    text = f"print the answer, or write another round and exit with {_ANOTHER_ROUND}"
    _add_round_options(add("collect", _collect, text))

    submit = add("submit", _submit, "submit the whole chain of rounds to Slurm")
    _add_round_options(submit)
    for name in _SLURM_OPTIONS:
        submit.add_argument(f"--{name}", help=f"the {name} of each job, as sbatch takes it")
    submit.add_argument("--throttle", type=at_least(1), metavar="N", help="run at most N shares at once")
    text = "any other option for sbatch, as in --sbatch=--mem=4G; may be repeated"
    submit.add_argument("--sbatch", action=_SbatchOption, default=[], metavar="OPTION", help=text)
    submit.add_argument("--in-chain", action="store_true", help=argparse.SUPPRESS)

    text = "show how far the work in a directory has come"
    status = commands.add_parser("status", help=text, description=text)
    status.add_argument("workdir", metavar="DIR")
    status.set_defaults(handler=_status)


def _add_common_options(parser: argparse.ArgumentParser, *, workdir_required: bool) -> None:
    text = "processes or threads to work on; -1 for one on each core (default: 1)"
    parser.add_argument("--jobs", "-j", type=_job_count, default=1, metavar="N", help=text)
    text = "keep the work here, and carry on from what is there"
    parser.add_argument("--workdir", required=workdir_required, metavar="DIR", help=text)


def _add_round_options(parser: argparse.ArgumentParser) -> None:
    text = f"jobs in a round (default: as in the last round, or {JobArray.shares})"
    parser.add_argument("--shares", type=at_least(1), metavar="N", help=text)
    text = "answer a question of up to N probes on the spot, without a round (default: %(default)s)"
    parser.add_argument(
        "--local-probes", type=at_least(0), default=JobArray.local_probes, metavar="N", help=text
    )


def at_least(smallest: int) -> Callable[[str], int]:
    def integer(text: str) -> int:
        if int(text) < smallest:
            raise argparse.ArgumentTypeError(f"must be at least {smallest}")
        return int(text)

    return integer


def _job_count(text: str) -> int:
    if text != "-1" and not (text.isdecimal() and int(text)):
        raise argparse.ArgumentTypeError("must be a positive integer, or -1")
    return int(text)


class _SbatchOption(argparse.Action):
    def __call__(self, parser: Any, options: argparse.Namespace, word: Any, flag: str | None = None) -> None:
        options.sbatch = [*options.sbatch, word]
        try:
            sbatch.check_options(options.sbatch)
        except ValueError as error:
            raise argparse.ArgumentError(self, str(error)) from None


def _prepare(job: Job, options: argparse.Namespace) -> int:
    _advance(job, _job_array(options, read_status(job.workdir.path)))
    return 0


def _share(job: Job, options: argparse.Namespace) -> int:
    probes = evaluate_share(*job.load_box(), job.workdir, options.index, n_jobs=options.jobs)
    say(f"share {options.index} is done, after {probes} new probes")
    return 0


def _collect(job: Job, options: argparse.Namespace) -> int:
    status = read_status(job.workdir.path)
    if status.missing_shares:
        raise MissingSharesError(
            f"round {status.round} lacks shares {ranges(status.missing_shares)} of {status.shares}; "
            "run `share --index I` for each, then collect again"
        )
    return 0 if _advance(job, _job_array(options, status)) else _ANOTHER_ROUND


def _submit(job: Job, options: argparse.Namespace) -> int:
    status = read_status(job.workdir.path)
    array = _job_array(options, status)
    collect_here = status.finished or (options.in_chain and not status.missing_shares)
    if collect_here and _advance(job, array):
        return 0
    chain = _chain(job, options, array)
    jobs = chain.extend() if options.in_chain else chain.start(array.shares)
    say(f"submitted Slurm job {' and '.join(jobs)}; logs go to {chain.logs}")
    return 0


def _status(options: argparse.Namespace) -> int:
    print_lines([read_status(options.workdir)])
    return 0


def _advance(job: Job, array: JobArray) -> bool:
    """Go as far as the stored probes allow, and tell whether that was the end."""
    try:
        job.solve(array)
    except RoundWritten as written:
        say(str(written))
        return False
    return True


def _job_array(options: argparse.Namespace, status: Status) -> JobArray:
    return JobArray(options.shares or status.shares or JobArray.shares, options.local_probes)


def _chain(job: Job, options: argparse.Namespace, array: JobArray) -> Chain:
    given = [f"--{name}={value}" for name in _SLURM_OPTIONS if (value := getattr(options, name))]
    given += options.sbatch
    common = [f"--workdir={job.workdir.path}", f"--jobs={options.jobs}"]
    rounds = [f"--shares={array.shares}", f"--local-probes={array.local_probes}"]
    rounds += [f"--throttle={options.throttle}"] * bool(options.throttle)
    # What the first link waits for is over by the next, and Slurm may have forgotten it.
    passed_on = [f"--sbatch={option}" for option in sbatch.without("dependency", given)]
    return Chain(
        job.workdir,
        share_command=[*job.program, "share", *job.arguments, *common, "--index"],
        step_command=[*job.program, "submit", *job.arguments, *common, *rounds, *passed_on, "--in-chain"],
        options=_cpu_options(options.jobs, given) + given,
        throttle=options.throttle,
    )


def _cpu_options(jobs: int, given: list[str]) -> list[str]:
    """-1 takes every core that the job has, so it asks for a whole node unless the user names a number."""
    if jobs == -1 and sbatch.without("cpus-per-task", given) == given:
        return ["--nodes=1", "--exclusive"]
    return [f"--cpus-per-task={jobs}"] * (jobs > 1)
