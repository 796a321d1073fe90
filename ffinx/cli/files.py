"""The files that a command writes. None is left half written, and none takes the place of an input."""

import errno
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ffinx.errors import InputError


def check_writable(path: Path | None, inputs: Iterable[Path] = ()) -> None:
    """Refuse now what would otherwise fail after the work."""
    if path is None:
        return
    folder = Path(os.path.realpath(path)).parent
    if os.path.isdir(path):
        fault = "it is a folder"
    elif os.path.exists(path):
        fault = "" if os.access(path, os.W_OK) else "permission denied"
        if path.is_file() and any(each.exists() and path.samefile(each) for each in inputs):
            fault = "it is the problem file, or another input"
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
        with written_whole(path) as place, place.open("w", encoding="utf-8") as file:
            file.writelines(pieces)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Where to write. Half a result can pass for a whole one, so the file is replaced in one step."""
    real = Path(os.path.realpath(path))
    if path.exists() and not real.is_file():
        yield path
    elif not os.access(real.parent, os.W_OK):
        try:
            yield path
        except BaseException:
            with suppress(OSError):
                os.truncate(real, 0)
            raise
    else:
        partial = real.with_name(f".ffinx-{os.urandom(6).hex()}.partial{path.suffix[:10]}")
        try:
            yield partial
            with suppress(FileNotFoundError):
                shutil.copymode(real, partial)
            partial.replace(real)
        finally:
            partial.unlink(missing_ok=True)
