"""The samplers: one evaluates all that it is asked, and one first looks in a work directory."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from reconstruct.result import Result
from reconstruct.running.batches import Piece, gaps, join
from reconstruct.running.evaluator import Batch, Evaluator
from reconstruct.running.jobs.rounds import JobArray, RoundWritten, read_round, write_round
from reconstruct.running.signals import exit_on_sigterm
from reconstruct.running.storage.directory import Workdir, fingerprint, folder_of
from reconstruct.running.storage.folder import Folder
from reconstruct.running.storage.probes import ProbeWriter, StoredProbes, request_key
from reconstruct.running.storage.results import read_result, write_result
from reconstruct.sampler import Box, Progress, Request, Samples


class LiveSampler:
    queued = False

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator

    def stored_result(self) -> Result | None:
        return None

    def keep(self, result: Result) -> Result:
        return result

    def sample(self, requests: Sequence[Request]) -> list[Samples]:
        if len(requests) == 1 and (samples := self._evaluator.evaluate_if_short(requests[0])):
            return [samples]
        found: list[Batch] = [[] for _ in requests]
        pieces = [Piece(index, 0, len(points)) for index, (points, _) in enumerate(requests) if len(points)]
        self._evaluator.evaluate(requests, pieces, lambda batch, _: _sort_into(found, batch))
        return _answers(found, self._evaluator)


class StoringSampler:
    def __init__(
        self,
        evaluator: Evaluator,
        folder: Folder,
        box_fingerprint: str,
        writer: ProbeWriter,
        array: JobArray | None,
    ) -> None:
        self._evaluator = evaluator
        self._folder = folder
        self._fingerprint = box_fingerprint
        self._writer = writer
        self._array = array
        # A run that takes over from a job array must ask the same questions, to find the shares' answers.
        self.queued = array is not None or read_round(folder) is not None

    @cached_property
    def _stored(self) -> StoredProbes:
        return StoredProbes(self._folder)

    def stored_result(self) -> Result | None:
        return read_result(self._folder, self._fingerprint)

    def keep(self, result: Result) -> Result:
        self._writer.flush()
        write_result(self._folder, self._fingerprint, result)
        return result

    def sample(self, requests: Sequence[Request]) -> list[Samples]:
        keys = [request_key(self._fingerprint, request) for request in requests]
        found: list[Batch] = [[] for _ in requests]
        for piece, samples in self._stored.load(keys):
            self._evaluator.check_outputs(samples)
            found[piece.request].append((piece, samples))
        missing = [
            gap
            for index, (points, _) in enumerate(requests)
            for gap in gaps(Piece(index, 0, len(points)), ((p.start, p.stop) for p, _ in found[index]))
        ]
        if self._array and sum(piece.size for piece in missing) > self._array.local_probes:
            self._writer.flush()
            written = write_round(
                self._folder, self._fingerprint, requests, keys, missing, self._array.shares
            )
            raise RoundWritten(written.number, len(written.shares), written.probes)

        def deliver(batch: Batch, seconds: float) -> None:
            self._writer.add(((keys[piece.request], piece.start, rows) for piece, rows in batch), seconds)
            _sort_into(found, batch)

        self._evaluator.evaluate(requests, missing, deliver)
        return _answers(found, self._evaluator)


@contextmanager
def open_sampler(
    box: Box,
    variables: Sequence[str],
    *,
    n_jobs: int = 1,
    workdir: Workdir | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Iterator[LiveSampler | StoringSampler]:
    """`scheduler` is a `JobArray`, or a Dask scheduler's address, cluster or client."""
    array = scheduler if isinstance(scheduler, JobArray) else None
    if array and workdir is None:
        raise ValueError("a job array needs a workdir")
    with ExitStack() as stack:
        if n_jobs != 1 or workdir is not None or scheduler is not None:
            stack.enter_context(exit_on_sigterm())
        evaluator = stack.enter_context(Evaluator(box, n_jobs, None if array else scheduler, progress))
        if workdir is None:
            yield LiveSampler(evaluator)
        else:
            box_fingerprint = fingerprint(box, variables)
            folder = folder_of(workdir, box_fingerprint)
            writer = stack.enter_context(ProbeWriter(folder))
            yield StoringSampler(evaluator, folder, box_fingerprint, writer, array)


def _sort_into(found: list[Batch], batch: Batch) -> None:
    for part in batch:
        found[part[0].request].append(part)


def _answers(found: list[Batch], evaluator: Evaluator) -> list[Samples]:
    outputs = evaluator.outputs or 0
    return [
        join(parts) if parts else Samples(np.zeros((0, outputs), np.uint64), np.zeros(0, np.bool_))
        for parts in found
    ]
