"""`python -m reconstruct`: reconstruct a box that is named as module:attribute."""

import argparse
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from reconstruct import ReconstructionError, reconstruct
from reconstruct.limits import PRIME_BITS
from reconstruct.running import WorkDirectory
from reconstruct.running.jobs.commands import Job, add_job_commands, add_run_options, at_least
from reconstruct.sampler import Box

_PASSED_ON = ("seed", "prime_bits", "batch")


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
            return options.handler(options)
    except ReconstructionError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m reconstruct", description="Exact rational functions from their values modulo primes."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    text = "reconstruct the box and print one function on each line"
    run = commands.add_parser("run", help=text, description=text)
    _add_box_arguments(run)
    add_run_options(run)
    run.set_defaults(handler=_run)
    add_job_commands(commands, _add_box_arguments, _open_job)
    return parser


def _add_box_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("box", metavar="MODULE:BOX", help="a callable box(points, prime)")
    parser.add_argument("variables", nargs="+", metavar="VARIABLE", action=_Distinct)
    parser.add_argument("--seed", type=at_least(0), help="chooses the points and primes")
    parser.add_argument(
        "--prime-bits", type=int, choices=PRIME_BITS, metavar="BITS", help="the size of the primes"
    )
    parser.add_argument(
        "--batch", type=at_least(1), metavar="N", help="the box evaluates N points for the price of one"
    )


class _Distinct(argparse.Action):
    def __call__(self, parser: Any, options: argparse.Namespace, names: Any, flag: str | None = None) -> None:
        if len(set(names)) < len(names):
            raise argparse.ArgumentError(self, "the variables must be distinct")
        setattr(options, self.dest, names)


def _run(options: argparse.Namespace) -> int:
    _solve(_load_box(options.box), options, options.workdir, options.scheduler)
    return 0


def _open_job(options: argparse.Namespace) -> Job:
    box = _load_box(options.box)
    workdir = WorkDirectory.for_box(options.workdir, box, options.variables)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in _settings(options).items()]
    return Job(
        workdir,
        load_box=lambda: (box, options.variables),
        solve=lambda array: _solve(box, options, workdir, array),
        program=[sys.executable, "-m", "reconstruct"],
        arguments=[options.box, *options.variables, *flags],
    )


def _solve(box: Box, options: argparse.Namespace, workdir: Any, scheduler: Any) -> None:
    result = reconstruct(
        box,
        options.variables,
        n_jobs=options.jobs,
        workdir=workdir,
        scheduler=scheduler,
        **_settings(options),
    )
    for function in result.functions:
        print(function)


def _settings(options: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in _PASSED_ON if (value := getattr(options, name)) is not None}


def _load_box(name: str) -> Box:
    try:
        box = pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        raise ReconstructionError(f"cannot load the box {name} (as MODULE:BOX): {error}") from error
    if not callable(box):
        raise ReconstructionError(f"{name} is not a box: it cannot be called")
    return box


if __name__ == "__main__":
    sys.exit(main())
