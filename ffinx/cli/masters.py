"""`ffinx masters`: list the masters of a problem file."""

import argparse
import warnings
from typing import Any

from ffinx.cli.files import deliver
from ffinx.cli.options import add_command, add_problem
from ffinx.cli.run import checked_problem
from ffinx.cli.terminal import progress_display
from ffinx.output.formats import FORMATS, render

_DESCRIPTION = """\
List the masters that `ffinx run` would use; for a family, by sector.

  ffinx example kite
  ffinx masters kite.toml

A family's top sectors are those of its targets and listed masters, and family.top_sectors.
"""


def register(commands: Any) -> None:
    add_problem(add_command(commands, "masters", _masters, _DESCRIPTION), FORMATS)


def _masters(options: argparse.Namespace) -> int:
    problem = checked_problem(options)
    with progress_display() as progress:
        from ffinx.solving.survey import find_masters

        solution = find_masters(problem, progress)
    for message in solution.warnings or ():
        warnings.warn(message, stacklevel=1)
    deliver(render(solution, options.format), options.output)
    return 0
