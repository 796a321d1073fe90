"""The time and the threads that planning may take, and its report of progress."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import copy_context
from typing import TypeAlias, TypeVar

from ffinx.checkpoints import Checkpoints
from ffinx.errors import SizeError, TimeError

# The same as in `reconstruct`, whose import would slow the start of the command line.
Progress: TypeAlias = Callable[[str, int, int | None], None]
Item = TypeVar("Item")
Answer = TypeVar("Answer")


class Budget:
    """Long loops call `tick`, which ends the planning once its time is spent."""

    # Whether planning that is stuck may end the whole process.
    may_end_process = False

    def __init__(
        self,
        seconds: float = float("inf"),
        terms: int = 10**9,
        progress: Progress | None = None,
        checkpoints: Checkpoints | None = None,
        threads: int = 1,
    ) -> None:
        # Nodes are numbered in 32 bits.
        self.seconds, self.terms = seconds, min(terms, 10**9)
        self._start, self._progress = time.monotonic(), progress
        self._stage, self._steps = "planning", 0
        self._total: int | None = None
        self.checkpoints, self._threads = checkpoints or Checkpoints(), threads

    def begin(self, stage: str, done: int = 0, total: int | None = None) -> None:
        """With a total, the progress stays at `done` until the next call. Otherwise it counts the ticks."""
        self._stage, self._steps, self._total = stage, done, total
        self.tick()

    def each(self, function: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
        """Map a function on several threads. It must record nothing on a tape."""
        if min(self._threads, len(items)) <= 1:
            return [function(item) for item in items]
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(self._threads) as pool:
            try:
                # A thread starts without the seed of the samples.
                context = copy_context()
                return list(pool.map(lambda item: context.copy().run(function, item), items))
            finally:
                # After an error or an interrupt, the other threads stop at their next tick.
                with self.within(0):
                    pool.shutdown()

    @contextmanager
    def at_most(self, terms: float) -> Iterator[None]:
        """A lower limit on the size of series, for a trial."""
        whole, self.terms = self.terms, int(min(self.terms, terms))
        try:
            yield
        finally:
            self.terms = whole

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        """A lower limit on the time from now on, for a trial."""
        whole, self.seconds = self.seconds, min(self.seconds, time.monotonic() - self._start + seconds)
        try:
            yield
        finally:
            self.seconds = whole

    def check_size(self, terms: int, what: str) -> None:
        if terms > self.terms:
            raise SizeError(
                f"{what} would take more than {self.terms} products a probe; use a larger cut or lower "
                "powers, or raise limits.series_terms"
            )

    def tick(self) -> None:
        self._steps += self._total is None
        if self._progress:
            self._progress(self._stage, self._steps, self._total)
        if time.monotonic() - self._start > self.seconds:
            raise TimeError(
                f"planning did not finish in {self.seconds:g} s; it stopped while {self._stage}. "
                "Use a larger cut or fewer variables, or raise limits.planning_seconds"
            )
