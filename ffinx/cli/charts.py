"""`ffinx charts`: list the contributing charts, and draw them."""

import argparse
import re
from pathlib import Path
from typing import Any

from ffinx.cli.files import check_writable, deliver, written_whole
from ffinx.cli.options import add_command, add_problem, given_problem
from ffinx.cli.terminal import progress_display
from ffinx.errors import InputError
from ffinx.model.problems import TwistProblem
from ffinx.output.chart_tables import CHART_FORMATS
from ffinx.output.plot import check_plot, plot, plotted_parameters
from ffinx.reading.points import parse_point

_DESCRIPTION = """\
List the charts that can contribute, with the exponents of the twist in each.

  ffinx example sunrise
  ffinx charts sunrise.toml
  ffinx charts sunrise.toml --plot sunrise.png --at s=1
"""


def register(commands: Any) -> None:
    parser = add_command(commands, "charts", _charts, _DESCRIPTION)
    add_problem(parser, tuple(CHART_FORMATS))
    text = "in two variables: draw the singular curves and the points (.png, .pdf or .svg)"
    parser.add_argument("--plot", type=Path, metavar="FILE", help=text)
    text = "with --plot: a value for each parameter in the curves"
    parser.add_argument("--at", default="", metavar="NAME=VALUE,...", help=text)


def _charts(options: argparse.Namespace) -> int:
    problem = given_problem(options)
    check_writable(options.output, options.inputs)
    if options.plot is not None:
        check_plot(problem, options.plot)
        check_writable(options.plot, options.inputs)
        if options.output is not None and options.output.resolve() == options.plot.resolve():
            raise InputError(f"cannot write both the list and the picture to {options.plot}")
    elif options.at:
        raise InputError("--at gives the values for a picture, so it needs --plot")

    def values(needed: set[str]) -> dict[str, Any]:
        """A parameter that moves no curve may have a value, but needs none."""
        names = [n for n in problem.parameters if n in needed or re.search(rf"(?<!\w){n}(?!\w)", options.at)]
        if missing := [name for name in names if not re.search(rf"(?<!\w){name}(?!\w)", options.at)]:
            raise InputError(
                f"the picture depends on {', '.join(missing)}; give values, as in --at {missing[0]}=2"
            )
        return parse_point(options.at, names, limits=problem.limits)

    if options.plot is not None and isinstance(problem, TwistProblem):
        values(plotted_parameters([(problem.twist.ring, problem.twist.factors)]))
    with progress_display() as progress:
        from ffinx.solving.survey import find_charts

        tables = find_charts(problem, progress)
    if options.plot is not None:
        planar = [table for table in tables if len(table.twist.ring.variables) == 2]
        point = values(plotted_parameters((t.twist.ring, t.curves) for t in planar))
        with written_whole(options.plot) as place:
            plot(planar, point, place)
    deliver(CHART_FORMATS[options.format](tables), options.output)
    return 0
