"""The last resort while planning. A call into FLINT cannot be interrupted, and may take hours or all memory.

A compiled thread, which does not need the interpreter, then ends the process with a message. Only the
command line allows that, since a library has no right to.
"""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numba import types
from numpy.typing import NDArray

from ffinx.budget import Budget
from ffinx.memory import available_memory
from reconstruct.jit.compiler import njit

GRACE_SECONDS = 15
MEMORY_SHARE = 0.8

_poll = types.ExternalFunction("poll", types.intc(types.uintp, types.uintp, types.intc))
_read = types.ExternalFunction("read", types.intp(types.intc, types.uintp, types.uintp))
_write = types.ExternalFunction("write", types.intp(types.intc, types.uintp, types.uintp))
_usage = types.ExternalFunction("getrusage", types.intc(types.intc, types.uintp))
_exit = types.ExternalFunction("_exit", types.void(types.intc))


@contextmanager
def watched(budget: Budget) -> Iterator[None]:
    if not (
        Budget.may_end_process
        and os.name == "posix"
        and threading.current_thread() is threading.main_thread()
    ):
        yield
        return
    memory = int(MEMORY_SHARE * available_memory())
    texts = (
        f"error: planning did not finish in {budget.seconds:g} s; it stopped inside one resultant or "
        "factorisation. Use a larger cut or fewer variables, or raise limits.planning_seconds",
        f"error: planning took more than {memory >> 20} MB, which is most of what this machine or job allows",
        "interrupted",
    )
    late, large, stopped = (np.frombuffer(f"ffinx: {text}\n".encode(), np.uint8) for text in texts)
    source, sink = os.pipe()
    os.set_blocking(sink, False)
    usual_sink = signal.set_wakeup_fd(sink)
    seconds, peak = (
        float(budget.seconds + GRACE_SECONDS),
        memory if sys.platform == "darwin" else memory >> 10,
    )
    # The first call loads the compiled code, which must not race with the planner's own loading.
    os.write(sink, b"\0")
    buffers = np.zeros(2, np.int32), np.zeros(1, np.uint8), np.zeros(32, np.int64)
    _watch(*(arguments := (source, seconds, peak, late, large, stopped, *buffers)))
    thread = threading.Thread(target=_watch, args=arguments, daemon=True)
    thread.start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(usual_sink)
        os.write(sink, b"\0")
        thread.join()
        os.close(source)
        os.close(sink)


@njit(cache=True, nogil=True)
def _watch(
    pipe: int,
    seconds: float,
    peak: int,
    late: NDArray[np.uint8],
    large: NDArray[np.uint8],
    stopped: NDArray[np.uint8],
    request: NDArray[np.int32],
    byte: NDArray[np.uint8],
    usage: NDArray[np.int64],
) -> None:
    """Wait for a zero on the pipe. Any other byte is a signal, which Python gets three seconds to handle."""
    request[0], request[1] = pipe, 1
    message, status = late, 1
    while seconds > 0:
        if _poll(request.ctypes.data, 1, 250) > 0 and _read(pipe, byte.ctypes.data, 1) == 1:
            if byte[0] == 0:
                return
            if byte[0] in (2, 15):
                message, status, seconds = stopped, 128 + byte[0], min(seconds, 3.0)
        seconds -= 0.25
        if _usage(0, usage.ctypes.data) == 0 and usage[4] > peak:
            message, status, seconds = large, 1, 0.0
    _write(2, message.ctypes.data, len(message))
    _exit(status)
