"""Timing a command or a function in a fresh process."""

import os
import pickle
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

Value = TypeVar("Value")

_HERE = Path(__file__).resolve().parent
# numba's message does not show for the kernels of ffinx, so its own counts too.
_COMPILED = re.compile(r"\[cache\] data saved|compiling the inner loops")
_MOST_RUNS = 3
_SECONDS_FOR_REPEATS = 10
_MOST_COMPILATIONS = 3
_CALL = """\
import logging, pickle, sys
logger = logging.getLogger("reconstruct.jit.compiler")
logger.setLevel(logging.INFO)
logger.addHandler(logging.StreamHandler())
function, arguments = pickle.load(open(sys.argv[1], "rb"))
value = function(*arguments)
with open(sys.argv[1], "wb") as file:
    pickle.dump(value, file)
"""


class NoFigureError(Exception):
    """A measurement failed, or gave a wrong value."""


class OutOfTimeError(NoFigureError):
    """A process was ended at its time limit."""


class Run(NamedTuple):
    seconds: float
    megabytes: float
    log: str


@dataclass(frozen=True)
class Runner:
    """Runs processes in a scratch folder, and ends each after `timeout` seconds."""

    folder: Path
    timeout: float

    def new_folder(self) -> str:
        return tempfile.mkdtemp(dir=self.folder)

    def once(self, command: Sequence[object], environment: Mapping[str, str] | None = None) -> Run:
        log = self.folder / "log"
        launch = [sys.executable, "-I", "-S", _HERE / "launcher.py", self.timeout, log, *command]
        report = subprocess.run(
            list(map(str, launch)),
            cwd=self.folder,
            env={**os.environ, **(environment or {})},
            capture_output=True,
            text=True,
        )
        if report.returncode:
            raise NoFigureError(f"cannot start {command[0]}: {_last_line(report.stderr)}")
        status, seconds, megabytes = map(float, report.stdout.split())
        text = log.read_text("utf-8", "replace")
        if status and seconds >= self.timeout:
            raise OutOfTimeError(f"over {self.timeout:g} s")
        if status:
            raise NoFigureError(f"exit status {status:g}: {_last_line(text)}")
        return Run(seconds, megabytes, text)

    def warm(self, command: Sequence[object]) -> Run:
        """A run in which numba compiled nothing."""
        return _warmed(lambda: self.once(command, {"NUMBA_DEBUG_CACHE": "1"}))

    def fastest(self, command: Sequence[object]) -> Run:
        """The fastest of three warm runs, or of as many as begin within ten seconds."""
        runs: list[Run] = []
        while len(runs) < _MOST_RUNS and sum(run.seconds for run in runs) < _SECONDS_FOR_REPEATS:
            runs.append(self.warm(command))
        return min(runs)

    def call(
        self, function: Callable[..., Value], *arguments: Any, environment: Mapping[str, str] | None = None
    ) -> Value:
        """The value of a function of this package, from a warm run unless it has its own `environment`."""
        parcel = self.folder / "parcel"
        root = _HERE.parents[__name__.count(".") - 1]
        path = os.pathsep.join(filter(None, [str(root), os.environ.get("PYTHONPATH")]))

        def attempt() -> Run:
            parcel.write_bytes(pickle.dumps((function, arguments)))
            settings = {"PYTHONPATH": path, **(environment or {"NUMBA_DEBUG_CACHE": "1"})}
            return self.once([sys.executable, "-c", _CALL, parcel], settings)

        _warmed(attempt)
        return pickle.loads(parcel.read_bytes())


def _warmed(attempt: Callable[[], Run]) -> Run:
    for _ in range(_MOST_COMPILATIONS + 1):
        if not _COMPILED.search((run := attempt()).log):
            return run
    raise NoFigureError("numba compiles in every run, so its cache does not work")


def _last_line(text: str) -> str:
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith("[cache]")]
    return lines[-1] if lines else "no message"
