"""The time that planning may take, and its report of progress."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from ffinx.errors import MethodError

# The same as in `reconstruct`, whose import would slow the start of the command line.
Progress: TypeAlias = Callable[[str, int, int | None], None]


class BudgetError(MethodError):
    """Planning ran past a limit, so no other approach is tried."""


class SizeError(BudgetError):
    """A series or a program is too long."""


class Budget:
    """Long loops call `tick`, which ends the planning once its time is spent."""

    # Whether planning that is stuck may end the whole process.
    may_end_process = False

    def __init__(
        self, seconds: float = float("inf"), terms: int = 10**9, progress: Progress | None = None
    ) -> None:
        # Nodes are numbered in 32 bits.
        self.seconds, self.terms = seconds, min(terms, 10**9)
        self._start, self._progress = time.monotonic(), progress
        self._stage, self._steps = "planning", 0

    def begin(self, stage: str) -> None:
        self._stage, self._steps = stage, 0
        self.tick()

    @contextmanager
    def at_most(self, terms: float) -> Iterator[None]:
        """A lower limit on the size of series, for a trial."""
        whole, self.terms = self.terms, int(min(self.terms, terms))
        try:
            yield
        finally:
            self.terms = whole

    def check_size(self, terms: int, what: str) -> None:
        if terms > self.terms:
            raise SizeError(
                f"{what} would take more than {self.terms} products a probe; use a larger cut or lower "
                "powers, or raise limits.series_terms"
            )

    def tick(self) -> None:
        self._steps += 1
        if self._progress:
            self._progress(self._stage, self._steps, None)
        if time.monotonic() - self._start > self.seconds:
            raise BudgetError(
                f"planning did not finish in {self.seconds:g} s; it stopped while {self._stage}. "
                "Use a larger cut or fewer variables, or raise limits.planning_seconds"
            )
