"""The command line. Only the module of the command that is called gets imported, so help is instant."""

import argparse
import atexit
import gc
import importlib
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from ffinx import __version__
from ffinx.budget import Budget
from ffinx.cli.terminal import announce_compiling, say
from ffinx.errors import FfinxError, InputError

# Each command's module, which has a function `register(commands)`, and its line in the help.
_COMMANDS = {
    "example": ("example", "write a starter problem, or list the starters"),
    "run": ("run", "solve a problem file"),
    "check": ("check", "check the solver, or compare a result with it"),
    "masters": ("masters", "list the masters"),
    "charts": ("charts", "list the contributing charts, and draw them"),
    "status": ("cluster", "show how far the work in a directory has come"),
    "submit": ("cluster", "solve a problem in a chain of Slurm jobs"),
    "prepare": ("cluster", "job arrays: write the next round of work"),
    "share": ("cluster", "job arrays: evaluate one share of the round"),
    "collect": ("cluster", "job arrays: give the answer, or write another round"),
}

_DESCRIPTION = """\
Exact intersection numbers, master decompositions and differential equations.

  ffinx example sunrise       write the problem file sunrise.toml
  ffinx run sunrise.toml      solve it
"""
_EPILOG = """\
`ffinx COMMAND --help` describes a command. The exit status is 0 on success, 1 if
a check fails or the problem is beyond the method, and 2 for bad input.
"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Names may be Greek and paths any bytes, whatever the locale.
        # Without a buffer a full disk would strike inside argparse, which hides it.
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape", write_through=False)
    Budget.may_end_process = arguments is None
    if arguments is None:
        announce_compiling()
        _spare_the_collector()
        if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            signal.signal(signal.SIGTERM, _terminate)
    usual_hook, sys.unraisablehook = sys.unraisablehook, _stop_at_lost_interrupt
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"ffinx: warning: {message}")
            return _dispatch(sys.argv[1:] if arguments is None else arguments)
    except (Exception, KeyboardInterrupt) as error:
        if (failure := _failure(error)) is None:
            raise
        say(f"ffinx: {failure[1]}")
        _drop_unwritable_output()
        return failure[0]
    finally:
        sys.unraisablehook = usual_hook


class _Terminated(KeyboardInterrupt):
    """SIGTERM takes the way of Ctrl-C, on which work is saved and partial files are removed."""


def _terminate(*_: object) -> None:
    raise _Terminated


def _spare_the_collector() -> None:
    """Searching the imported modules for garbage, as they load and at exit, is a sixth of a short run."""
    gc.set_threshold(10_000)
    atexit.register(gc.freeze)


def _dispatch(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="ffinx",
        description=_DESCRIPTION,
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"ffinx {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    if arguments and arguments[0] in _COMMANDS:
        importlib.import_module(f"ffinx.cli.{_COMMANDS[arguments[0]][0]}").register(commands)
    else:
        for name, (_, summary) in _COMMANDS.items():
            commands.add_parser(name, help=summary)
    if not arguments:
        parser.print_help(sys.stderr)
        return 2
    try:
        options = parser.parse_args(arguments)
        if "handler" not in options:
            parser.error("the command must come first")
        return options.handler(options)
    finally:
        if sys.stdout:
            sys.stdout.flush()


def _failure(error: BaseException) -> tuple[int, str] | None:
    """The exit status and the message, or `None` for a fault in ffinx, which keeps its traceback."""
    if status := _interrupt_status(error):
        return status, "interrupted"
    from reconstruct import ReconstructionError
    from reconstruct.running.errors import is_full, write_error

    match error:
        case InputError():
            return 2, f"error: {error}"
        case FfinxError() | ReconstructionError():
            return 1, f"error: {error}"
        case MemoryError():
            return 1, "error: out of memory; try fewer targets, a larger cut, or numbers for some parameters"
        case BrokenPipeError():
            return 1, "error: the output was closed before all of it was written"
        case OSError() if is_full(error):
            return 1, f"error: {write_error(error.filename or 'the output', error)}"
        case OSError():
            place = f"{error.filename}: " if error.filename else ""
            return 1, f"error: {place}{error.strerror or error}"
    return None


def _interrupt_status(error: BaseException | None) -> int | None:
    """Compiled code and imports pass Ctrl-C on as the cause of some other exception."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return None if error is None else 143 if isinstance(error, _Terminated) else 130


def _stop_at_lost_interrupt(unraisable: Any) -> None:
    """Ctrl-C in a callback of the compiler cannot be raised, and leaves the compiler unfit to go on."""
    if isinstance(unraisable.exc_value, KeyboardInterrupt):
        say("ffinx: interrupted")
        os._exit(_interrupt_status(unraisable.exc_value) or 130)
    sys.__unraisablehook__(unraisable)


def _drop_unwritable_output() -> None:
    """Python would try again at exit, and report the failure a second time."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
