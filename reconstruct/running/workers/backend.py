"""Running tasks through joblib, and hearing of each result at once."""

import threading
import warnings
from collections.abc import Callable, Iterable
from typing import Any

from joblib import Parallel, ParallelBackendBase


class PromptBackend(ParallelBackendBase):
    """joblib looks for results every 10 ms, as long as many a question takes. This wakes up sooner."""

    def __init__(self) -> None:
        super().__init__(nesting_level=0)
        self._finished = threading.Semaphore(0)

    def run(self, calls: Iterable[tuple], count: int, deliver: Callable[[Any], None], **options: Any) -> None:
        """Deliver the results of `count` delayed calls as they arrive, and cancel the rest on an error."""
        results = Parallel(backend=self, return_as="generator_unordered", batch_size=1, **options)(calls)
        try:
            self._finished.acquire(timeout=0.1)
            for delivered, result in enumerate(results, 1):
                deliver(result)
                if delivered < count:
                    self._finished.acquire(timeout=0.1)
        finally:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # joblib warns of the tasks that it cancels.
                results.close()

    def announcing(self, callback: Callable[[Any], None]) -> Callable[[Any], None]:
        """Wraps the callback that joblib passes to `submit`."""

        def announce(future: Any) -> None:
            callback(future)
            self._finished.release()

        return announce
