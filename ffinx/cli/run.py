"""`ffinx run`: solve a problem file."""

import argparse
from typing import Any

from ffinx.cli.options import add_command, add_problem, check_writable, deliver
from ffinx.cli.terminal import progress_display
from ffinx.exact.request import Request
from ffinx.output.formats import check_names, render
from ffinx.problem.points import parse_point
from ffinx.problem.reader import load_problem
from reconstruct.running.jobs.commands import add_run_options

_EXAMPLES = """\
  ffinx example bubble
  ffinx run bubble.toml
  ffinx run bubble.toml --format mathematica --output bubble.m
  ffinx run bubble.toml --at d=7/2,s=3,m2=1/7
"""


def register(commands: Any) -> None:
    parser = add_command(commands, "run", _run, "solve a problem file", _EXAMPLES)
    add_problem(parser)
    parser.add_argument(
        "--at", metavar="NAME=VALUE,...", help="solve at one point: a value for each parameter"
    )
    parser.add_argument("--prime", type=int, metavar="P", help="with --at: give residues modulo this prime")
    add_run_options(parser)


def _run(options: argparse.Namespace) -> int:
    problem = load_problem(options.problem)
    check_names(problem, options.format)
    check_writable(options.output, options.problem)
    point = None if options.at is None else parse_point(options.at, problem.parameters, limits=problem.limits)
    request = Request(problem, str(options.problem), point, options.prime)
    with progress_display() as progress:
        solution = request.answer(options.jobs, options.workdir, options.scheduler, progress)
    deliver(render(solution, options.format), options.output)
    return 0
