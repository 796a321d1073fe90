"""A work directory as its user sees it."""

import hashlib
import json
import os
import re
from collections.abc import Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np
from flint import fmpz

from reconstruct.running.errors import BoxError
from reconstruct.running.probing import probe
from reconstruct.running.storage.folder import Folder, claim_folder, find_owner, inspect_folder
from reconstruct.running.storage.records import Record
from reconstruct.sampler import Box, Request

# These are part of the stored format. The primes have 28 bits, which every box must take.
_TEST_PRIMES = (191234579, 231234569, 151234571, 261234583)
_TEST_POINTS = 4
_FURTHER_PRIMES = 8


class WorkDirectory:
    """Keeps the work on the problem with the given identity, which is any text that determines it.

    The directory is created if need be. One that belongs to another problem is refused, untouched.
    """

    def __init__(self, path: str | os.PathLike[str], identity: str) -> None:
        self.path = Path(path).absolute()
        self._folder = claim_folder(self.path, _owner(identity))

    @classmethod
    def for_box(cls, path: str | os.PathLike[str], box: Box, variables: Sequence[str]) -> Self:
        """The directory that a bare path stands for: its identity is the box's values at fixed points."""
        return cls(path, fingerprint(box, variables))

    def save(self, name: str, arrays: Mapping[str, np.ndarray], metadata: Any = None) -> None:
        """Keep arrays of plain numbers or strings, and whatever JSON can hold, under a name."""
        self._folder.write(_record_name(name), Record(dict(arrays), metadata))

    def load(self, name: str) -> Record | None:
        """What was saved, as `(arrays, metadata)`. None if nothing was, or (with a warning) if damaged."""
        return self._folder.read(_record_name(name))


Workdir: TypeAlias = WorkDirectory | str | os.PathLike[str]


def folder_of(workdir: Workdir, box_fingerprint: str) -> Folder:
    if not isinstance(workdir, WorkDirectory):
        workdir = WorkDirectory(workdir, box_fingerprint)
    return workdir._folder


def foreign_record(path: Path, identity: str, name: str) -> Record | None:
    """A record of the directory, if that belongs to another problem."""
    foreign = path.is_dir() and find_owner(path) not in (None, _owner(identity))
    return inspect_folder(path).read(_record_name(name), only=()) if foreign else None


def forget_records(workdir: WorkDirectory, prefix: str) -> None:
    """Remove those whose names begin so."""
    for name in workdir._folder.names("records"):
        if name.startswith(_record_name(prefix)):
            workdir._folder.remove(name)


def forget_results(workdir: WorkDirectory) -> None:
    """Remove what was finished and any round of jobs. Probes stay, since they are kept with their box."""
    for name in *workdir._folder.names("results"), "jobs/round":
        workdir._folder.remove(name)


def fingerprint(box: Box, variables: Sequence[str]) -> str:
    """A digest of the variables and of the box's values at fixed points, at two primes where it has some."""
    digest = hashlib.sha256(json.dumps([str(variable) for variable in variables]).encode())
    primes_with_values = 0
    # A box may have all of the first primes in a denominator.
    further = (n for n in range(_TEST_PRIMES[-1] + 2, 2**28, 2) if fmpz(n).is_prime())
    for tried, prime in enumerate(chain(_TEST_PRIMES, islice(further, _FURTHER_PRIMES)), 1):
        stream = hashlib.shake_256(str(prime).encode()).digest(8 * _TEST_POINTS * len(variables))
        points = np.frombuffer(stream, "<u8").reshape(_TEST_POINTS, len(variables)) % np.uint64(prime)
        samples = probe(box, Request(points, prime))
        digest.update(samples.values.astype("<u8").tobytes() + samples.valid.tobytes())
        primes_with_values += bool(samples.valid.any())
        if primes_with_values >= (2 if tried < len(_TEST_PRIMES) else 1):
            break
    if not primes_with_values:
        raise BoxError("the box has no value at any test point, so a work directory cannot recognise it")
    return digest.hexdigest()


def _owner(identity: str) -> str:
    return hashlib.sha256(identity.encode()).hexdigest()


def _record_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w.-]*", name, re.ASCII):
        raise ValueError(f"a record's name must consist of letters, digits, '_', '.' and '-', not {name!r}")
    return f"records/{name}"
