"""`launcher.py SECONDS LOG COMMAND...` runs a command, and prints its exit status, time and peak memory.

A process starts with the peak memory of its parent, so the parent must be this small one.
"""

import os
import signal
import sys
import time


def _launch(seconds: float, log: str, command: list[str]) -> None:
    output = [(os.POSIX_SPAWN_OPEN, 1, log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)]
    start = time.perf_counter()
    child = os.posix_spawn(
        command[0], command, os.environ, file_actions=[*output, (os.POSIX_SPAWN_DUP2, 1, 2)]
    )
    # Inside FLINT a process heeds no other signal.
    for cause in signal.SIGALRM, signal.SIGINT, signal.SIGTERM:
        signal.signal(cause, lambda *_: os.kill(child, signal.SIGKILL))
    signal.setitimer(signal.ITIMER_REAL, seconds)
    _, status, usage = os.wait4(child, 0)
    signal.setitimer(signal.ITIMER_REAL, 0)
    unit = 1 if sys.platform == "darwin" else 1024
    print(os.waitstatus_to_exitcode(status), time.perf_counter() - start, usage.ru_maxrss * unit / 1e6)


if __name__ == "__main__":
    _launch(float(sys.argv[1]), sys.argv[2], sys.argv[3:])
