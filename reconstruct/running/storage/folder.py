"""The records of one problem, under one path."""

import os
import tempfile
import time
import warnings
from collections.abc import Callable, Container, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from reconstruct.running.errors import MALFORMED, RunWarning, WorkDirectoryError, write_error
from reconstruct.running.storage.records import (
    PARTIAL_SUFFIX,
    DamagedRecordError,
    Record,
    read_record,
    write_record,
)

T = TypeVar("T")

LOGS = "logs"
_IDENTITY = "workdir-identity"
_FOLDERS = ("records", "probes", "results", "jobs")
_ABANDONED_SECONDS = 3600


class Folder:
    """Every record names its owner and appears whole or not at all, so several runs need no lock."""

    def __init__(self, path: Path, owner: str, *, read_only: bool = False) -> None:
        self.path = path
        self._owner = owner
        self._read_only = read_only

    def write(self, name: str, record: Record) -> None:
        write_record(self.path / name, self._owner, record)

    def read(self, name: str, only: Container[str] | None = None) -> Record | None:
        """The record, or None if it is absent. A damaged one is removed, with a warning."""
        try:
            owner, record = read_record(self.path / name, only)
        except FileNotFoundError:
            return None
        except DamagedRecordError as damage:
            self._discard(name, damage)
            return None
        if owner != self._owner:
            _warn(f"{self.path / name} belongs to another problem and is ignored")
            return None
        return record

    def parse(self, name: str, parser: Callable[[Record], T], only: Container[str] | None = None) -> T | None:
        """What the parser makes of the record. One on which it fails counts as damaged."""
        if (record := self.read(name, only)) is None:
            return None
        try:
            return parser(record)
        except MALFORMED:
            self._discard(name, "is malformed")
            return None

    def _discard(self, name: str, damage: object) -> None:
        _warn(f"{self.path / name} {damage}; what it held will be computed again")
        self.remove(name)

    def remove(self, name: str) -> None:
        if not self._read_only:
            with suppress(OSError):
                (self.path / name).unlink()

    def names(self, folder: str) -> list[str]:
        return [f"{folder}/{name}" for name in _visible(self.path / folder)]


def claim_folder(path: Path, owner: str) -> Folder:
    """Open or create the work directory of `owner`. Anything else is refused before a byte is written."""
    if find_owner(path) is None:
        present = set(_visible(path)) - {"lost+found"}
        if present - ({_IDENTITY, *_FOLDERS, LOGS} if _IDENTITY in present else set()):
            raise WorkDirectoryError(f"{path} is not empty and not a work directory; choose a new one")
        write_record(path / _IDENTITY, owner, Record({}, {}), replace=False)
    if find_owner(path) not in (owner, None):
        raise WorkDirectoryError(f"{path} holds the work of another problem; choose another directory")
    if _owner_of(path / _IDENTITY) is None:
        _warn(f"{path / _IDENTITY} is missing or corrupt, and is written again")
        write_record(path / _IDENTITY, owner, Record({}, {}))
    _remove_abandoned_files(path)
    return Folder(path, owner)


def set_aside(path: Path) -> Path:
    """Move all work into a new folder within the directory, which is then free for another problem."""
    try:
        aside = Path(tempfile.mkdtemp(prefix=".earlier-", dir=path))
        for name in {*_FOLDERS, LOGS, _IDENTITY}.intersection(_visible(path)):
            (path / name).rename(aside / name)
    except OSError as error:
        raise write_error(path, error) from error
    return aside


def inspect_folder(path: Path) -> Folder:
    owner = find_owner(path)
    if owner is None:
        raise WorkDirectoryError(f"{path} is not a work directory")
    return Folder(path, owner, read_only=True)


def find_owner(path: Path) -> str | None:
    """The owner that the identity file names or, if that is damaged, any intact record."""
    return next((owner for file in _files(path) if (owner := _owner_of(file)) is not None), None)


def _files(path: Path) -> Iterator[Path]:
    yield path / _IDENTITY
    for folder in _FOLDERS:
        yield from (path / folder / name for name in _visible(path / folder))


def _owner_of(file: Path) -> str | None:
    try:
        return read_record(file, only=())[0]
    except (FileNotFoundError, DamagedRecordError):
        return None


def _visible(path: Path) -> list[str]:
    try:
        return sorted(name for name in os.listdir(path) if not name.startswith("."))
    except FileNotFoundError:
        return []
    except OSError as error:
        raise WorkDirectoryError(f"cannot list {path}: {error.strerror}") from error


def _remove_abandoned_files(path: Path) -> None:
    """A run that is killed while it writes leaves a partial file. A recent one may still have a writer."""
    for folder in (".", *_FOLDERS):
        for file in (path / folder).glob(f".*{PARTIAL_SUFFIX}"):
            with suppress(OSError):
                if time.time() - file.stat().st_mtime > _ABANDONED_SECONDS:
                    file.unlink()


def _warn(message: str) -> None:
    warnings.warn(message, RunWarning, stacklevel=1)
