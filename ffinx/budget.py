"""The time and the threads that planning may take, and its report of progress."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any, TypeAlias, TypeVar

from ffinx.checkpoints import Checkpoints
from ffinx.errors import SizeError, TimeError
from ffinx.memory import usable_memory

# The same as in `reconstruct`, whose import would slow the start of the command line.
Progress: TypeAlias = Callable[[str, int, int | None], None]
# Calls a function on a cluster's workers, once with each tuple, and hands each result to the last argument.
Elsewhere: TypeAlias = Callable[[Callable[..., Any], Sequence[tuple], Callable[[Any], None]], None]
Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Sizes are counted in products of a program, which take two indices of four bytes.
BYTES_OF_A_PRODUCT = 8
WORTH_THREADS = 20_000


class Budget:
    """Long loops call `tick`, which ends the planning once its time is spent. `memory` is in bytes."""

    # Whether planning that is stuck may end the whole process.
    may_end_process = False

    def __init__(
        self,
        seconds: float = float("inf"),
        terms: int = 10**9,
        progress: Progress | None = None,
        checkpoints: Checkpoints | None = None,
        threads: int = 1,
        memory: float = float("inf"),
        elsewhere: Elsewhere | None = None,
    ) -> None:
        # Nodes are numbered in 32 bits.
        self.seconds, self.terms = seconds, min(terms, 10**9)
        self._start, self._progress = time.monotonic(), progress
        self._stage, self._steps = "planning", 0
        self._total: int | None = None
        self.checkpoints, self._threads = checkpoints or Checkpoints({} if elsewhere else None), threads
        self.memory, self.elsewhere = memory, elsewhere

    def begin(self, stage: str, done: int = 0, total: int | None = None) -> None:
        """With a total, the progress stays at `done` until the next call. Otherwise it counts the ticks."""
        self._stage, self._steps, self._total = stage, done, total
        self.tick()

    def prepare_elsewhere(self, works: Sequence[Callable[["Budget"], object]]) -> None:
        """Let the cluster do some work, so that it is among the checkpoints when it is done here."""
        if self.elsewhere and works:
            seconds = self.seconds - (time.monotonic() - self._start)
            try:
                self.elsewhere(_findings, [(work, seconds, self.terms) for work in works], self._adopt)
            except TimeError:
                raise self._late() from None

    def _adopt(self, findings: dict[str, Any]) -> None:
        self.checkpoints.adopt(findings)
        self.tick()

    def each(
        self,
        function: Callable[[Item], Answer],
        items: Sequence[Item],
        size: Callable[[Item], int] | None = None,
    ) -> list[Answer]:
        """Map a function on several threads. It must record nothing on a tape.

        Items whose `size` in entries is small on average would only contend for the interpreter.
        """
        if min(self._threads, len(items)) <= 1 or (
            size and sum(map(size, items)) < WORTH_THREADS * len(items)
        ):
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

    def check_size(self, terms: int, what: str, copies: float = 1) -> None:
        """The work holds so many `copies` of that size in memory."""
        if terms > self.terms:
            raise SizeError(
                f"{what} would take more than {self.terms} products a probe; use a larger cut or lower "
                "powers, or raise limits.series_terms"
            )
        if BYTES_OF_A_PRODUCT * copies * terms > self.memory:
            raise self.too_large(what)

    def too_large(self, what: str) -> SizeError:
        amount = f"the {self.memory / 2**30:.1f} GB of memory" if self.memory < float("inf") else "the memory"
        return SizeError(
            f"{what} would take more than {amount} that this machine or job leaves; use a larger cut, lower "
            "powers or fewer targets",
            limit=None,
        )

    def tick(self) -> None:
        self._steps += self._total is None
        if self._progress:
            self._progress(self._stage, self._steps, self._total)
        if time.monotonic() - self._start > self.seconds:
            raise self._late()

    def _late(self) -> TimeError:
        return TimeError(
            f"planning did not finish in {self.seconds:g} s; it stopped while {self._stage}. "
            "Use a larger cut or fewer variables, or raise limits.planning_seconds"
        )


def _findings(work: Callable[[Budget], object], seconds: float, terms: int) -> dict[str, Any]:
    """What some work notes, on a worker."""
    findings: dict[str, Any] = {}
    checkpoints = Checkpoints({}, findings.update)
    work(Budget(seconds, terms, checkpoints=checkpoints, memory=usable_memory()))
    checkpoints.flush()
    return findings
