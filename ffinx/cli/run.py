"""`ffinx run`: solve a problem file."""

import argparse
import warnings
from typing import Any

from ffinx.cli.files import check_writable, deliver
from ffinx.cli.options import add_command, add_problem, given_problem
from ffinx.cli.terminal import progress_display
from ffinx.errors import InputError
from ffinx.model.problems import Problem
from ffinx.output.formats import FORMATS, check_names, stream
from ffinx.output.names import warn_of_renamings
from ffinx.reading.points import parse_point
from ffinx.solving.run import Run
from reconstruct.running.jobs.commands import add_run_options

_DESCRIPTION = """\
Solve a problem file, exactly or at one point.

  ffinx example bubble
  ffinx run bubble.toml
  ffinx run bubble.toml --format mathematica --output bubble.m
  ffinx run bubble.toml --at d=7/2,s=3,m2=1/7

A folder with a jobs.yaml of Kira's may stand for the problem file.
"""


def register(commands: Any) -> None:
    parser = add_command(commands, "run", _run, _DESCRIPTION)
    add_problem(parser, FORMATS)
    parser.add_argument("--at", metavar="NAME=VALUE,...", help="one point: a value for each parameter")
    parser.add_argument("--prime", type=int, metavar="P", help="with --at: give residues modulo this prime")
    text = "compute with exact rational functions and no primes: a cross-check for small problems"
    parser.add_argument("--symbolic", action="store_true", help=text)
    add_run_options(parser)


def checked_problem(options: argparse.Namespace) -> Problem:
    """The problem, once it is clear that its result can be written."""
    problem = given_problem(options)
    check_names(problem, options.format)
    check_writable(options.output, options.inputs)
    warn_of_renamings(problem, options.format)
    return problem


def write_answer(request: Run, options: argparse.Namespace, scheduler: Any) -> None:
    with progress_display() as progress:
        solution = request.answer(options.jobs, options.workdir, scheduler, progress)
    deliver(stream(solution, options.format), options.output)


def _run(options: argparse.Namespace) -> int:
    problem = checked_problem(options)
    point = None if options.at is None else parse_point(options.at, problem.parameters, limits=problem.limits)
    request = Run(problem, str(options.problem), point, options.prime)
    if options.symbolic:
        _write_symbolic_answer(request, options)
    else:
        write_answer(request, options, options.scheduler)
    return 0


def _write_symbolic_answer(request: Run, options: argparse.Namespace) -> None:
    for name, default in ("at", None), ("prime", None), ("jobs", 1), ("workdir", None), ("scheduler", None):
        if getattr(options, name) != default:
            raise InputError(f"--symbolic takes no probes, so it cannot be combined with --{name}")
    from ffinx.exact.symbolic import solve_symbolically

    with progress_display() as progress:
        plan = request.plan(progress=progress)
        for message in plan.warnings:
            warnings.warn(message, stacklevel=1)
        solution = solve_symbolically(request.problem, plan, progress)
    deliver(stream(solution, options.format), options.output)
