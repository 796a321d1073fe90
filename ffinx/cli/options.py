"""What several commands share: their help, their problem file and the place of their result."""

import argparse
import errno
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ffinx.errors import InputError
from ffinx.model.problems import METHODS, Problem
from ffinx.reading.reader import load_problem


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
    return replace(load_problem(options.problem), method=options.method)


def check_writable(path: Path | None, problem: Path | None = None) -> None:
    """Refuse now what would otherwise fail after the work."""
    if path is None:
        return
    folder = Path(os.path.realpath(path)).parent
    if os.path.isdir(path):
        fault = "it is a folder"
    elif os.path.exists(path):
        fault = "" if os.access(path, os.W_OK) else "permission denied"
        if problem and path.samefile(problem):
            fault = "it is the problem file"
    elif not os.path.isdir(folder):
        fault = f"there is no folder {folder}"
    else:
        fault = "" if os.access(folder, os.W_OK | os.X_OK) else "permission denied"
    if fault:
        raise InputError(f"cannot write {path}: {fault}")


def deliver(text: str | Iterable[str], path: Path | None) -> None:
    """Write a text, whole or piece by piece, to a file, or without one to standard output."""
    pieces = [text] if isinstance(text, str) else text
    if path is None:
        if not sys.stdout:
            raise BrokenPipeError(errno.EPIPE)
        sys.stdout.writelines(pieces)
        return
    try:
        _write(pieces, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error


def _write(pieces: Iterable[str], path: Path) -> None:
    """Half a result can pass for a whole one, so a file is replaced in one step where that is possible."""
    real = Path(os.path.realpath(path))
    if (path.exists() and not real.is_file()) or not os.access(real.parent, os.W_OK):
        _fill(path, pieces)
        return
    partial = real.with_name(f".ffinx-{os.urandom(6).hex()}.partial")
    try:
        _fill(partial, pieces)
        with suppress(FileNotFoundError):
            shutil.copymode(real, partial)
        partial.replace(real)
    finally:
        partial.unlink(missing_ok=True)


def _fill(path: Path, pieces: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(pieces)
