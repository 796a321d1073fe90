"""`ffinx check`: test the solver on a problem, or compare a result with it."""

import argparse
import random
from pathlib import Path
from typing import Any

from ffinx.cli.files import deliver
from ffinx.cli.options import add_command, add_method, given_problem
from ffinx.cli.terminal import progress_display
from ffinx.errors import InputError
from ffinx.verify.report import table

_DESCRIPTION = """\
Check the solver on a problem, or compare a result with it at fresh points and primes.

  ffinx check box.toml              the solver against identities and other routes
  ffinx check box.toml box.json     a result of ffinx, in JSON, Mathematica or FORM
  ffinx check box.toml kira_box.m   a table of Kira, FIRE, LiteRed, FeynCalc or Reduze
  ffinx check box.toml paper.txt    a formula or a matrix, as SymPy or Mathematica spells it
"""
_SECONDS = 60


def register(commands: Any) -> None:
    parser = add_command(commands, "check", _check, _DESCRIPTION)
    parser.add_argument(
        "problem", type=Path, metavar="PROBLEM.toml", help="the problem file, or a folder of Kira's"
    )
    parser.add_argument("result", type=Path, nargs="?", metavar="RESULT", help="a file to compare with")
    text = f"without a result: skip a check that takes longer (default: {_SECONDS})"
    parser.add_argument("--seconds", type=int, default=_SECONDS, metavar="N", help=text)
    add_method(parser)


def _check(options: argparse.Namespace) -> int:
    if not 0 < options.seconds < 10**9:
        raise InputError(f"--seconds must be a positive integer below 10^9, not {options.seconds}")
    problem, draws = given_problem(options), random.Random()
    with progress_display() as progress:
        if options.result is None:
            from ffinx.verify.solver.suite import check_solver

            outcomes = check_solver(problem, options.seconds, draws, progress)
        else:
            from ffinx.verify.results.compare import check_result
            from ffinx.verify.results.reader import load_result

            outcomes = check_result(problem, load_result(options.result, problem), draws, progress)
    deliver(table(outcomes), None)
    return int(any(outcome.status == "failed" for outcome in outcomes))
