"""Any function over many arguments, on the processes that also evaluate the box."""

from collections.abc import Callable, Iterable
from time import perf_counter
from typing import TypeVar

from reconstruct.running.signals import exit_on_sigterm
from reconstruct.running.workers.pool import START_SECONDS, check_n_jobs

T = TypeVar("T")

_GROUP_SECONDS = 0.05  # Shorter calls travel together.


def parallel_map(function: Callable[..., T], argument_tuples: Iterable[tuple], n_jobs: int) -> list[T]:
    """`function(*arguments)` for each tuple, in order.

    The first calls run in this process, and the rest go to workers once that pays.
    """
    check_n_jobs(n_jobs)
    tasks = list(argument_tuples)
    results: list[T] = []
    start = perf_counter()
    for done, arguments in enumerate(tasks, 1):
        results.append(function(*arguments))
        seconds_each = (perf_counter() - start) / done
        if n_jobs != 1 and len(tasks) - done > 1 and seconds_each * len(tasks) > START_SECONDS:
            group = max(1, int(_GROUP_SECONDS / seconds_each))
            return results + _map_on_workers(function, tasks[done:], n_jobs, group)
    return results


def _map_on_workers(function: Callable[..., T], tasks: list[tuple], n_jobs: int, group: int) -> list[T]:
    from reconstruct.running.workers.local import LocalPool

    groups = [(function, tasks[start : start + group]) for start in range(0, len(tasks), group)]
    results: dict[int, list[T]] = {}
    with exit_on_sigterm():
        pool = LocalPool(n_jobs)
        try:
            pool.run(_map_here, groups, results.__setitem__)
        finally:
            pool.close(abort=len(results) < len(groups))
    return [result for index in range(len(groups)) for result in results[index]]


def _map_here(function: Callable[..., T], tasks: list[tuple]) -> list[T]:
    return [function(*arguments) for arguments in tasks]
