"""Deciding where each batch of probes runs: in this process or on workers."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self, TypeAlias

from reconstruct.cores import thread_count
from reconstruct.running.batches import CALL_SECONDS, Pace, Piece, take_first
from reconstruct.running.errors import BoxError, WorkerError
from reconstruct.running.probing import shipped_probes, timed_probes
from reconstruct.running.workers.pool import START_SECONDS, Pool, check_n_jobs
from reconstruct.running.workers.threads import ThreadPool
from reconstruct.sampler import Box, Progress, Request, Samples

Batch: TypeAlias = list[tuple[Piece, Samples]]

# Shorter questions take less time here than with a trip to the workers.
_WORTH_THREADS_SECONDS = 0.002
_WORTH_PROCESSES_SECONDS = 0.01
_WORTH_CLUSTER_SECONDS = 0.04
_WORTH_SHOWING_SECONDS = 0.1
_SHORTEST_BATCH_SECONDS = 0.015
_BATCHES_PER_SECOND = 8  # On a large pool batches grow, to spare the driver and its disk.
_VALUES_AT_ONCE = 2**20


class Evaluator:
    def __init__(
        self, box: Box, n_jobs: int, scheduler: Any, progress: Progress | None, batch: int = 1
    ) -> None:
        check_n_jobs(n_jobs)
        self.outputs: int | None = None
        self._box = box
        self._n_jobs = n_jobs
        self._scheduler = scheduler
        self._progress = progress
        self._batch = max(batch, getattr(box, "batch", 1))
        self._threaded = scheduler is None and getattr(box, "releases_gil", False)
        locally = _WORTH_THREADS_SECONDS if self._threaded else _WORTH_PROCESSES_SECONDS
        self._worth_sending = locally if scheduler is None else _WORTH_CLUSTER_SECONDS
        self._pace = Pace()
        self._shareable_seconds = 0.0
        self._shipped: Callable[[], Box] | None = None
        self._pool: Pool | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if self._pool is not None:
            self._pool.close(abort=error_type is not None)

    def evaluate(
        self, requests: Sequence[Request], pieces: Iterable[Piece], deliver: Callable[[Batch, float], None]
    ) -> None:
        """Deliver each batch as it finishes, with the seconds that the box spent on it."""
        waiting = deque(pieces)
        total = points = sum(piece.size for piece in waiting)
        done, box_seconds = 0, 0.0

        def receive(batch: list[Piece], answers: list[tuple[Samples, float]]) -> float:
            nonlocal done, box_seconds
            finished, batch_seconds = [], 0.0
            for piece, (samples, seconds) in zip(batch, answers, strict=True):
                self.check_outputs(requests[piece.request], samples)
                self._pace.record(piece.size, seconds)
                finished.append((piece, samples))
                done += piece.size
                batch_seconds += seconds
            deliver(finished, batch_seconds)
            box_seconds += batch_seconds
            if self._progress and box_seconds > _WORTH_SHOWING_SECONDS:
                self._progress("probes", done, total)
            return batch_seconds

        while waiting:
            estimate = self._pace.shareable_seconds(points, len(waiting))
            shareable = estimate > self._worth_sending
            if shareable and (pool := self._pool_if_it_pays(estimate)):
                self._send(pool, requests, self._batches(requests, waiting, points, pool.workers), receive)
                return
            batch = [take_first(waiting, self._fitting(requests[waiting[0].request], self._pace.call_points))]
            points -= batch[0].size
            if self._scheduler is not None and not self._pace.calls:
                # A wrong address, or a box that fails on the cluster, shows at once.
                self._pool = connect(self._scheduler)
                self._send(self._pool, requests, [batch], receive)
            else:
                seconds = receive(batch, timed_probes(self._box, _parts(requests, batch)))
                self._shareable_seconds += seconds if shareable else 0

    def evaluate_if_short(self, request: Request) -> Samples | None:
        """A shortcut for the many small questions of a scan."""
        points, pace = len(request.points), self._pace
        if not (pace.calls and 0 < points <= self._fitting(request, pace.call_points)):
            return None
        if pace.shareable_seconds(points, 1) > self._worth_sending:
            return None
        [(samples, seconds)] = timed_probes(self._box, [request])
        self.check_outputs(request, samples)
        pace.record(points, seconds)
        return samples

    def check_outputs(self, request: Request, samples: Samples) -> None:
        outputs = samples.values.shape[1]
        if request.columns is not None:
            if outputs != len(request.columns):
                raise BoxError(
                    f"the box was asked for {len(request.columns)} outputs, but returned {outputs}"
                )
        elif self.outputs is None:
            self.outputs = outputs
        elif outputs != self.outputs:
            raise BoxError(f"the box returned {self.outputs} outputs for each point, and later {outputs}")

    def _fitting(self, request: Request, points: int) -> int:
        """About so many points, in whole batches of the box, unless their values take too much memory."""
        outputs = self.outputs or 1
        if request.columns is not None and (hasattr(self._box, "evaluate_outputs") or not self.outputs):
            outputs = len(request.columns)
        return -(-min(points, 1 + _VALUES_AT_ONCE // outputs) // self._batch) * self._batch

    def _pool_if_it_pays(self, estimate: float) -> Pool | None:
        if self._pool is not None or self._n_jobs == 1:
            return self._pool
        if self._threaded:
            self._pool = ThreadPool(thread_count(self._n_jobs))
        elif self._shareable_seconds + estimate > START_SECONDS:
            from reconstruct.running.workers.local import LocalPool

            self._pool = LocalPool(self._n_jobs)
        return self._pool

    def _batches(
        self, requests: Sequence[Request], waiting: deque[Piece], points: int, workers: int
    ) -> list[list[Piece]]:
        """Waves of a batch for each worker. They shrink towards the end, so that all finish together."""
        pace = self._pace
        longest = max(pace.call_points, pace.points(max(CALL_SECONDS, workers / _BATCHES_PER_SECOND)))
        shortest = max(pace.points(_SHORTEST_BATCH_SECONDS), pace.call_points // 16)
        batches = []
        while waiting:
            share = -(-points // workers)
            size = min(longest, share // 2 if share >= 4 * shortest else share)
            for _ in range(workers):
                if batch := self._take(requests, waiting, size):
                    batches.append(batch)
                    points -= sum(piece.size for piece in batch)
        return batches

    def _take(self, requests: Sequence[Request], waiting: deque[Piece], points: int) -> list[Piece]:
        """Remove a batch of about so many points from the front, in pieces of one call each."""
        batch, taken = [], 0
        while waiting:
            request = requests[waiting[0].request]
            if (room := self._fitting(request, points) - taken) <= 0:
                break
            batch.append(take_first(waiting, min(room, self._fitting(request, self._pace.call_points))))
            taken += batch[-1].size
        return batch

    def _send(
        self, pool: Pool, requests: Sequence[Request], batches: list[list[Piece]], receive: Callable[..., Any]
    ) -> None:
        if self._shipped is None:
            self._shipped = pool.ship(self._box)
        tasks = [(self._shipped, _parts(requests, batch)) for batch in batches]
        pool.run(shipped_probes, tasks, lambda index, answers: receive(batches[index], answers))


def _parts(requests: Sequence[Request], batch: list[Piece]) -> list[Request]:
    return [piece.of(requests[piece.request]) for piece in batch]


def connect(scheduler: Any) -> Pool:
    try:
        from reconstruct.running.workers.dask import DaskPool
    except ImportError as error:
        raise WorkerError(f"a scheduler needs Dask: pip install 'dask[distributed]' ({error})") from error
    return DaskPool(scheduler)
