"""The workers of a Dask cluster, for the long searches of a planning."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from ffinx.budget import Elsewhere
from reconstruct.running import JobArray


@contextmanager
def workers_of(scheduler: Any) -> Iterator[Elsewhere | None]:
    """They are contacted only once there is work for them. The jobs of an array take probes alone."""
    with ExitStack() as stack:

        @cache
        def pool() -> Any:
            from reconstruct.running.evaluator import connect

            stack.callback((connected := connect(scheduler)).close, abort=False)
            return connected

        def run(function: Callable[..., Any], tasks: Sequence[tuple], deliver: Callable[[Any], None]) -> None:
            pool().run(function, tasks, lambda _, result: deliver(result))

        yield None if scheduler is None or isinstance(scheduler, JobArray) else run
