"""What several commands share: their help, their problem file and its options."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ffinx.model.problems import METHODS, Problem
from ffinx.reading.sources.files import files_read
from ffinx.requests.reader import load_problem

_STORED = ("records", "probes", "results", "jobs")


def add_command(
    commands: Any, name: str, handler: Callable[[argparse.Namespace], int], description: str
) -> argparse.ArgumentParser:
    """`description` opens the command's help, and keeps its line breaks."""
    parser = commands.add_parser(
        name, description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.set_defaults(handler=handler)
    return parser


def add_problem(parser: argparse.ArgumentParser, formats: Sequence[str]) -> None:
    """The problem file, --format, --output and --method."""
    text = "the problem file, or a folder of Kira's"
    parser.add_argument("problem", type=Path, metavar="PROBLEM.toml", help=text)
    parser.add_argument("--format", choices=formats, default="text", help="of the result (default: text)")
    text = "write the result here, not to standard output"
    parser.add_argument("--output", "-o", type=_output_path, metavar="FILE", help=text)
    add_method(parser)


def _output_path(text: str) -> Path | None:
    """A dash is standard output, as for `ffinx example`."""
    return None if text == "-" else Path(text)


def add_method(parser: argparse.ArgumentParser) -> None:
    text = "the route to the coefficients of masters (default: auto)"
    parser.add_argument("--method", choices=METHODS, default="auto", help=text)


def given_problem(options: argparse.Namespace) -> Problem:
    """The problem. Its files, and those of the work directory, become `options.inputs`."""
    with files_read() as options.inputs:
        problem = load_problem(options.problem)
    if workdir := getattr(options, "workdir", None):
        options.inputs += Path(workdir).glob("workdir-identity")
        options.inputs += (path for part in _STORED for path in Path(workdir).glob(f"{part}/*"))
    return replace(problem, method=options.method)
