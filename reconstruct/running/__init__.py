"""Evaluating a black box: in this process, on workers, or in the jobs of a cluster."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from reconstruct.running.probing import probe
from reconstruct.sampler import Box, Request, Sampler, Samples

T = TypeVar("T")


class _DirectSampler:
    queued = False

    def __init__(self, box: Box) -> None:
        self._box = box

    def sample(self, requests: Sequence[Request]) -> list[Samples]:
        return [probe(self._box, request) for request in requests]


@contextmanager
def open_sampler(
    box: Box,
    variables: Sequence[str],
    *,
    n_jobs: int = 1,
    workdir: Any = None,
    scheduler: Any = None,
    progress: Callable[[str, int, int | None], None] | None = None,
) -> Iterator[Sampler]:
    if workdir is not None or scheduler is not None:
        raise NotImplementedError("work directories and schedulers are not supported")
    yield _DirectSampler(box)


def parallel_map(function: Callable[..., T], argument_tuples: Iterable[tuple], n_jobs: int) -> list[T]:
    """`function(*arguments)` for each tuple, in order."""
    if n_jobs == 1:
        return [function(*arguments) for arguments in argument_tuples]
    from joblib import Parallel, delayed

    return Parallel(n_jobs)(delayed(function)(*arguments) for arguments in argument_tuples)
