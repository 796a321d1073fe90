"""`ffinx example`: write a starter problem."""

import argparse
import os
import shlex
from importlib.resources import files
from pathlib import Path
from typing import Any

from ffinx.cli.files import check_writable, deliver
from ffinx.cli.options import add_command
from ffinx.cli.terminal import say
from ffinx.errors import InputError
from ffinx.reading.messages import suggestion

_DESCRIPTION = """\
Write a starter problem, or without a name list the starters.

  ffinx example
  ffinx example gauss
  ffinx run gauss.toml
"""


def register(commands: Any) -> None:
    parser = add_command(commands, "example", _example, _DESCRIPTION)
    parser.add_argument("name", nargs="?", metavar="NAME", help="which starter")
    text = "a new file, or - for standard output (default: NAME.toml)"
    parser.add_argument("--output", "-o", metavar="FILE", help=text)


def _example(options: argparse.Namespace) -> int:
    starters = _starters()
    if options.name is None:
        if options.output is not None:
            raise InputError(f"--output needs the name of a starter: {', '.join(starters)}")
        deliver(_listing(starters), None)
        return 0
    name = options.name.removesuffix(".toml")
    if name not in starters:
        raise InputError(f"there is no starter {name!r}{suggestion(name, starters)}")
    if options.output == "-":
        deliver(starters[name], None)
        return 0
    path = Path(options.output or f"{name}.toml")
    if os.path.lexists(path):
        raise InputError(f"{path} exists already; remove it, or name another file with --output")
    check_writable(path)
    deliver(starters[name], path)
    say(f"wrote {path}; solve it with: ffinx run {shlex.quote(str(path))}")
    return 0


def _starters() -> dict[str, str]:
    found = sorted((files("ffinx") / "examples").iterdir(), key=lambda file: file.name)
    return {f.name.removesuffix(".toml"): f.read_text("utf-8") for f in found if f.name.endswith(".toml")}


def _listing(starters: dict[str, str]) -> str:
    """The first line of a starter is a comment that sums it up."""
    width = max(map(len, starters))
    return "".join(
        f"{name:{width}}  {text.splitlines()[0].lstrip('# ')}\n" for name, text in starters.items()
    )
