"""Work in a process of its own, which can be ended even inside a call into FLINT.

FLINT cannot be interrupted, and aborts when memory runs out. Planning alone cannot go this way, since its
results do not cross to another process: `planner/watchdog.py` ends the whole command instead.
"""

import os
import pickle
import selectors
import signal
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn, TypeVar

Value = TypeVar("Value")


def apart(work: Callable[[], Value], seconds: float, megabytes: int | None = None) -> Value:
    """The value, which must be picklable. `TimeoutError`, or `MemoryError` if the process is ended.

    On a system that cannot fork, the work is done here and has no bounds.
    """
    if not hasattr(os, "fork"):
        return work()
    source, sink = os.pipe()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # The work takes no lock.
        if not (child := os.fork()):
            _serve(work, sink, megabytes)
    os.close(sink)
    try:
        with open(source, "rb") as pipe, selectors.DefaultSelector() as selector:
            selector.register(pipe, selectors.EVENT_READ)
            # Longer times overflow the system call.
            if not selector.select(min(seconds, 1e6)):
                raise TimeoutError
            failed, answer = pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError):
        raise MemoryError from None
    finally:
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    if failed:
        raise answer
    return answer


def _serve(work: Callable[[], object], sink: int, megabytes: int | None) -> NoReturn:
    try:
        if megabytes is not None:
            _bound_memory(megabytes)
        try:
            report = False, work()
        except BaseException as error:
            report = True, error
        with open(sink, "wb") as pipe:
            pickle.dump(report, pipe)
    finally:
        os._exit(0)


def _bound_memory(megabytes: int) -> None:
    """To so much more than the process has, where the system tells that. FLINT then aborts in silence."""
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    for stream in 1, 2:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    with suppress(OSError, OverflowError, ValueError):
        used = int(Path("/proc/self/statm").read_text().split()[5]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_DATA, (used + (megabytes << 20),) * 2)
