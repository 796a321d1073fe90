"""How far the work in a directory has come."""

import os
from dataclasses import dataclass
from pathlib import Path

from reconstruct.running.jobs.rounds import ranges, read_round
from reconstruct.running.storage.folder import inspect_folder
from reconstruct.running.storage.probes import StoredProbes
from reconstruct.running.storage.results import has_result


@dataclass(frozen=True)
class Status:
    finished: bool
    probes: int
    """How many are stored."""
    round: int = 0
    """The number of the latest round, or 0 if no job array has been prepared."""
    shares: int = 0
    missing_shares: tuple[int, ...] = ()
    missing_probes: int = 0

    def __str__(self) -> str:
        lines = [f"state: {self._state()}", f"probes stored: {self.probes}"]
        if self.round:
            lines.append(f"round: {self.round}")
        if self.round and not self.finished:
            lines.append(f"shares done: {self.shares - len(self.missing_shares)} of {self.shares}")
        if self.missing_shares:
            lines.append(f"shares missing: {ranges(self.missing_shares)} ({self.missing_probes} probes)")
        return "\n".join(lines)

    def _state(self) -> str:
        if self.finished:
            return "finished"
        if not self.round:
            return "unfinished"
        return "waiting for shares" if self.missing_shares else "ready to collect"


def read_status(path: str | os.PathLike[str]) -> Status:
    """Needs no box and changes nothing."""
    folder = inspect_folder(Path(path))
    current, stored = read_round(folder), StoredProbes(folder)
    if current is None:
        return Status(has_result(folder), stored.count())
    finished = has_result(folder, current.box_fingerprint)
    missing = {} if finished else current.missing(stored)
    return Status(
        finished, stored.count(), current.number, len(current.shares), tuple(missing), sum(missing.values())
    )
